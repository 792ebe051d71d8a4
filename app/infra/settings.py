"""Settings, read from `SLOTWISE_*` environment variables."""

import re
from pathlib import Path
from typing import Literal

from platformdirs import user_data_path
from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from app.infra.errors import Invalid
from app.infra.redis_address import RedisAddress

SHORTEST_KEY = 16
LEASE_SECONDS = 30
BASE_URL = re.compile(r"https?://[\w.:\[\]-]{1,260}(/[\w.~%/-]{0,200})?", re.ASCII)


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="SLOTWISE_", env_ignore_empty=True, frozen=True)

    database_url: str | None = Field(default=None, repr=False)
    redis_url: str | None = Field(default=None, repr=False)
    data_dir: Path = Field(default_factory=lambda: user_data_path("slotwise", appauthor=False))
    api_key: SecretStr | None = None
    public_url: str | None = None
    burst_limit: int = Field(default=600, ge=0)
    cache_seconds: int = Field(default=2, ge=0, le=3600)
    country_header: str | None = Field(default=None, pattern=r"^[A-Za-z0-9_-]{1,100}$")
    warm_up: bool = True
    solver_threads: int = Field(default=2, ge=1, le=64)
    solver_memory_mb: int | None = Field(default=None, ge=64)
    lease_seconds: float = Field(default=LEASE_SECONDS, ge=2, le=3600)
    max_body_bytes: int = Field(default=64 * 2**20, ge=1024)
    keep_days: int = Field(default=30, ge=1, le=36_500)
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("database_url")
    @classmethod
    def _is_database(cls, url: str | None) -> str | None:
        if url and not url.startswith(("postgresql://", "postgres://", "postgresql+psycopg://", "sqlite:///")):
            raise ValueError("must begin with postgresql:// or sqlite:///")
        return url

    @field_validator("redis_url")
    @classmethod
    def _is_redis(cls, url: str | None) -> str | None:
        if url:
            RedisAddress.parse(url)
        return url

    @field_validator("public_url")
    @classmethod
    def _is_base(cls, url: str | None) -> str | None:
        if url and not BASE_URL.fullmatch(url):
            raise ValueError("must be an address such as https://ads.example.com, with no query")
        return url and url.rstrip("/")

    @field_validator("api_key")
    @classmethod
    def _is_key(cls, key: SecretStr | None) -> SecretStr | None:
        text = key.get_secret_value() if key else None
        if text is not None and (len(text) < SHORTEST_KEY or not all("!" <= character <= "~" for character in text)):
            raise ValueError(f"must be {SHORTEST_KEY} or more ASCII characters with no spaces")
        return key

    @property
    def database(self) -> str:
        return self.database_url or f"sqlite:///{self.folder / 'slotwise.db'}"

    @property
    def folder(self) -> Path:
        return self.data_dir.expanduser().absolute()

    def environment(self) -> dict[str, str]:
        """The variables that give a child process these settings, without the key, which it has no use for."""
        values = self.model_dump() | {"api_key": None}
        return {f"SLOTWISE_{name.upper()}": "" if value is None else str(value) for name, value in values.items()}


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        # Pydantic's own message repeats the value, which may be a secret.
        first = error.errors()[0]
        name = f"SLOTWISE_{first['loc'][0]}".upper()
        raise Invalid(first["msg"].removeprefix("Value error, "), field=name) from None
