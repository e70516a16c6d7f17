"""Commands that run the service: `serve`, `demo`, `worker` and `migrate`."""

import signal
import socket
import sys
import tempfile
import threading
from contextlib import ExitStack
from pathlib import Path

import click

from cli import fitting
from cli.client import Refused, connect

_GRACE_SECONDS = 5


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True)
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0: any free."
)
def serve(host: str, port: int) -> None:
    """Serve the API. With no broker set, also run the fits."""
    from cli.logs import start_logging
    from services.settings import load_settings
    from worker.sampler import Sampler

    settings = load_settings()
    start_logging(settings)
    # Uvicorn raises the signal again once it has stopped. Unhandled, that would skip the clean-up.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: sys.exit(0))
    with ExitStack() as stack:
        sampler = None if settings.broker_url else stack.enter_context(Sampler())
        import uvicorn

        from cli.hosting import hosted

        app = stack.enter_context(hosted(settings, sampler))
        listener = stack.enter_context(_listen(host, port))
        url = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
        click.echo(f"Broodline is at {url} (try {url}/docs). Ctrl-C stops it.", err=True)
        config = uvicorn.Config(app, log_config=None, timeout_graceful_shutdown=_GRACE_SECONDS)
        uvicorn.Server(config).run([listener])


@click.command()
@click.argument("example", required=False)
def demo(example: str | None) -> None:
    """Start the service, send an example through it over HTTP, and stop. Nothing is kept."""
    from worker.sampler import Sampler

    with ExitStack() as stack:
        sampler = stack.enter_context(Sampler())
        import uvicorn

        from cli.hosting import hosted
        from services.examples import get_example, list_examples
        from services.settings import load_settings

        chosen = get_example(example) if example else list_examples()[0]
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        embedded = {"data_dir": folder, "database_url": None, "broker_url": None}
        app = stack.enter_context(hosted(load_settings().model_copy(update=embedded), sampler))
        listener = stack.enter_context(_listen("127.0.0.1", 0))
        server = uvicorn.Server(uvicorn.Config(app, log_config=None))
        serving = threading.Thread(target=server.run, args=([listener],))
        serving.start()
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        click.echo(f"Sending {chosen.name} to a service at {url}", err=True)
        try:
            with connect(url) as client:
                goal = dict(zip(("lower", "upper"), chosen.goal or (), strict=False))
                fitting.show(client, fitting.fit_example(client, chosen.name), goal, "mean", False)
        finally:
            server.should_exit = True
            serving.join()


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise Refused(f"Cannot listen on {host}, port {port}: {error.strerror}.") from None
    # Asyncio sets this only on sockets that it made. Without it each answer waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


@click.command()
def worker() -> None:
    """Run fits as a Celery worker. Needs BROODLINE_BROKER_URL."""
    from cli.logs import start_logging
    from services.settings import load_settings
    from worker.sampler import Sampler

    settings = load_settings()
    if not settings.broker_url:
        raise Refused(
            "A worker needs BROODLINE_BROKER_URL, and the server's BROODLINE_DATABASE_URL. "
            "Without a broker, `broodline serve` runs the fits itself."
        )
    start_logging(settings)
    with Sampler() as sampler:
        from services.broker import celery_app
        from services.store.database import Database
        from services.store.schema import migrate
        from worker.celery_worker import consume
        from worker.runner import Runner

        app, database = celery_app(settings.broker_url), Database(settings)
        migrate(database)
        with Runner(database, settings, sampler) as runner:
            status = consume(app, runner)
    sys.exit(status)


@click.command("migrate")
def migrate_command() -> None:
    """Bring the database's tables up to this release."""
    from services.settings import load_settings
    from services.store.database import Database
    from services.store.schema import migrate

    database = Database(load_settings())
    click.echo(f"{database.engine.url} is at revision {migrate(database)}.")
