"""Logging to stderr."""

import logging

from services.settings import Settings


def start_logging(settings: Settings, quiet: bool = False) -> None:
    """A `quiet` command, whose stderr is for people, logs only if BROODLINE_LOG_LEVEL is set."""
    silent = quiet and "log_level" not in settings.model_fields_set
    logging.basicConfig(
        level=logging.CRITICAL if silent else settings.log_level.upper(),
        format="%(asctime)s %(levelname)s %(name)s: %(message)s",
    )
    for chatty in (
        "alembic",
        "celery.app.trace",
        "celery.worker.strategy",
        "httpx2",
        "uvicorn.error",
    ):
        logging.getLogger(chatty).setLevel(max(logging.WARNING, logging.root.level))
