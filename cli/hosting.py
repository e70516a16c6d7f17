"""Puts the service, the API and the runner together in one process."""

from collections.abc import Iterator
from contextlib import contextmanager

from fastapi import FastAPI

from api.app import create_app
from services.service import Service
from services.settings import Settings
from worker.runner import Runner
from worker.sampler import Sampler


@contextmanager
def hosted(
    settings: Settings, sampler: Sampler | None, own_only: bool = False
) -> Iterator[FastAPI]:
    """The application. With a sampler, this process also runs fits: see `Runner`."""
    with Service(settings) as service:
        if sampler is None:
            yield create_app(service)
            return
        with Runner(service.database, settings, sampler, own_only) as runner:
            service.fits.listeners.append(runner.wake)
            yield create_app(service)
