"""Settings, read from `BROODLINE_*` environment variables."""

from pathlib import Path
from typing import Annotated, Literal

import platformdirs
from pydantic import AfterValidator, BeforeValidator, Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from models.errors import BroodlineError

_Folder = Annotated[Path, AfterValidator(lambda path: path.expanduser().absolute())]
_Level = Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(str.lower)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="BROODLINE_", env_ignore_empty=True, frozen=True)

    data_dir: _Folder = platformdirs.user_data_path("broodline", appauthor=False)
    """Holds the SQLite database when there is no `database_url`."""
    cache_dir: _Folder = platformdirs.user_cache_path("broodline", appauthor=False)
    """Holds compiled models."""
    database_url: str | None = Field(None, repr=False)
    broker_url: str | None = Field(None, repr=False)
    """With a broker, the server leaves the fits to `broodline worker`."""
    sampler_threads: int | None = Field(None, ge=1, le=256)
    """Chains that are sampled at once; by default as many as there are cores."""
    fit_timeout_seconds: float = Field(3600, gt=0, le=1e7)
    max_queued_fits: int = Field(1000, ge=1, le=1_000_000)
    lease_seconds: float = Field(30, ge=1, le=86_400)
    """A fit whose worker has been silent for this long is given to another."""
    max_attempts: int = Field(3, ge=1, le=100)
    poll_seconds: float = Field(1, gt=0, le=3600)
    """How often an idle worker looks for expired leases and for fits that it was not told of."""
    log_level: _Level = "info"
    log_format: Literal["json", "text"] | None = None
    """By default text on a terminal, and otherwise JSON."""


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        faults = (f"BROODLINE_{str(e['loc'][0]).upper()}: {e['msg']}" for e in error.errors())
        raise BroodlineError("\n".join(faults)) from None
