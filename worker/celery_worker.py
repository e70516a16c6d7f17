"""The Celery worker: each message hands a fit's id to the runner."""

import os

from celery import Celery, signals

from services.broker import RUN_FIT
from worker.runner import Runner


def consume(app: Celery, runner: Runner) -> int:
    """Work until told to stop, and return the exit status."""

    @app.task(name=RUN_FIT, shared=False)
    def run_fit(fit_id: str) -> None:
        runner.run(fit_id)

    signals.worker_shutting_down.connect(lambda **_: runner.interrupt(), weak=False)
    # With a receiver here, Celery leaves the logging as it is.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    # A thread, not a forked pool: the sampler process already gives isolation and time limits.
    worker = app.Worker(
        hostname=f"broodline-{os.getpid()}@%h",
        pool="threads",
        concurrency=1,
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    worker.start()
    return worker.exitcode or 0
