"""Running the installed `broodline` command."""

import os
import subprocess
import sysconfig
from pathlib import Path

BROODLINE = str(Path(sysconfig.get_path("scripts")) / "broodline")


def environment(**settings):
    """The tests' environment, with settings such as `data_dir=...` added."""
    return os.environ | {f"BROODLINE_{key.upper()}": str(value) for key, value in settings.items()}


def run(*arguments, cwd=None, **settings):
    """A real process."""
    return subprocess.run(
        [BROODLINE, *map(str, arguments)],
        capture_output=True,
        text=True,
        cwd=cwd,
        env=environment(**settings),
        timeout=600,
    )


def invoke(*arguments, **settings):
    """Within this process, which is quicker. An error that would show a traceback is raised."""
    from click.testing import CliRunner

    from cli.main import main

    runner = CliRunner(env=environment(**settings), catch_exceptions=False)
    return runner.invoke(main, list(map(str, arguments)))
