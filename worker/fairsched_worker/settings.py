"""The service's settings, from `FAIRSCHED_*` variables."""

import base64
import re
from pathlib import Path
from typing import Literal

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from fairsched.core.errors import RequestError
from fairsched.core.limits import PREFIX, bad_setting
from fairsched_worker.address import read_address

DEFAULT_OWNER = "default"
"""Owns the runs that come with no token: over HTTP where none are set, and from Celery producers."""
OWNER_PATTERN = re.compile(r"[A-Za-z0-9_.-]{1,64}")


class Settings(BaseSettings):
    """What an operator can set, besides the limits on a request."""

    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)

    redis_url: SecretStr | None = Field(None, description="Unset, `up` and `demo` start an embedded server.")
    tokens: SecretStr | None = Field(None, description="`name:secret,...`. Each name has its own runs and schedules.")
    allow_unauthenticated: bool = Field(
        False, description="Lets the API and Flower serve beyond loopback, under any host name, with no login."
    )
    flower_login: SecretStr | None = Field(None, description="`user:password` for Flower. The default is the tokens.")
    flower_url: str | None = Field(None, description="Where the dashboard's link to Flower leads. `up` sets it.")
    webhook_hosts: str = Field("", description="`host` or `host:port`, comma-separated: where webhooks may go.")
    webhook_secret: SecretStr | None = Field(None, description="Signs webhooks: `whsec_` and a key in base64.")
    max_queued_runs: int = Field(50_000, gt=0, description="Queued runs for each token's name.")
    retention_days: float = Field(30, gt=0, allow_inf_nan=False, description="How long a finished run is kept.")
    chunk_seconds: float = Field(2, gt=0, le=60, description="How long a run keeps a worker before others get a turn.")
    lease_seconds: float = Field(10, ge=2, le=600, description="The silence after which a worker's run is taken back.")
    heartbeat_file: Path | None = Field(
        None, description="A file that a worker or beat touches every few seconds, for health checks."
    )
    log_level: Literal["debug", "info", "warning", "error"] = Field("info", description="The least level logged.")

    @field_validator("redis_url")
    @classmethod
    def _is_redis_url(cls, url: SecretStr | None) -> SecretStr | None:
        if url:
            read_address(_reveal(url))
        return url

    @field_validator("tokens", "flower_login")
    @classmethod
    def _are_logins(cls, logins: SecretStr | None) -> SecretStr | None:
        _parse_logins(logins)
        return logins

    @field_validator("webhook_secret")
    @classmethod
    def _is_key(cls, secret: SecretStr | None) -> SecretStr | None:
        _parse_key(secret)
        return secret

    @property
    def broker(self) -> str:
        """The Redis URL, for a command that needs one."""
        if self.redis_url is None:
            raise RequestError(f"set {PREFIX}REDIS_URL, or use `fairsched up`, which starts a server of its own")
        return _reveal(self.redis_url)

    @property
    def owners(self) -> dict[str, str]:
        """The name that each token's secret stands for."""
        return _parse_logins(self.tokens)

    @property
    def flower_logins(self) -> list[str]:
        """Each `user:password` that Flower lets in."""
        return [f"{name}:{secret}" for secret, name in _parse_logins(self.flower_login or self.tokens).items()]

    @property
    def webhook_key(self) -> bytes:
        """The key that signs webhooks; empty where there is none."""
        return _parse_key(self.webhook_secret)


def load_settings() -> Settings:
    """The settings that the environment gives. A bad one is a `RequestError` that names its variable."""
    try:
        return Settings()
    except ValidationError as error:
        raise bad_setting(error) from None


def _reveal(secret: SecretStr | None) -> str:
    return secret.get_secret_value() if secret else ""


def _parse_logins(logins: SecretStr | None) -> dict[str, str]:
    names: dict[str, str] = {}
    for entry in _reveal(logins).split(",") if logins else []:
        name, _, secret = entry.strip().partition(":")
        if not OWNER_PATTERN.fullmatch(name) or not re.fullmatch(r"[!-~]+", secret):
            raise ValueError("expected name:secret,... with names of letters, digits, '_', '.' and '-'")
        if names.setdefault(secret, name) != name:
            raise ValueError(f"{names[secret]} and {name} have the same secret")
    return names


def _parse_key(secret: SecretStr | None) -> bytes:
    encoded = _reveal(secret).removeprefix("whsec_")
    try:
        return base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
    except ValueError:
        raise ValueError("expected whsec_ and a key in base64, as from `openssl rand -base64 32`") from None
