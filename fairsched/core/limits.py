"""How large a request may be. The limits hold at every door, and each is a setting."""

import functools
import os

from pydantic import Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from fairsched.core.errors import Path, RequestError

PREFIX = "FAIRSCHED_"


class Limits(BaseSettings):
    """The limits on one request."""

    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)

    max_body_bytes: int = Field(64 * 2**20, gt=0, description="Bytes in a request body, a message or an input file.")
    max_depth: int = Field(32, ge=8, le=128, description="Levels of nesting in a request.")
    max_items: int = Field(
        5_000_000, gt=0, description="Jobs, people, spans and the like in a request, with weekly patterns expanded."
    )
    max_cells: int = Field(
        100_000_000, gt=0, description="Cells in a table that a request needs, such as people times jobs."
    )
    max_time_limit: float = Field(
        3600, gt=0, allow_inf_nan=False, description="Seconds of solving that a request may ask for."
    )


_VARIABLES = [PREFIX + name.upper() for name in Limits.model_fields]


def limits() -> Limits:
    """The limits that the environment sets now."""
    return _read(tuple(map(os.environ.get, _VARIABLES)))


@functools.lru_cache(maxsize=1)
def _read(_environment: tuple[str | None, ...]) -> Limits:
    try:
        return Limits()
    except ValidationError as error:
        raise bad_setting(error) from None


def bad_setting(error: ValidationError) -> RequestError:
    """The error for a bad `FAIRSCHED_*` variable. It leaves out the value, which may be a secret."""
    first = error.errors()[0]
    return RequestError(f"{PREFIX}{str(first['loc'][0]).upper()}: {first['msg'].removeprefix('Value error, ')}")


def enforce(setting: str, amount: float, what: str, path: Path = ()) -> None:
    """Refuse an `amount` of `what` that is past the limit named `setting`. Call it before allocating."""
    most = getattr(limits(), setting)
    if amount > most:
        raise RequestError(f"{amount:,.15g} {what} is over the limit of {most:,.15g} ({PREFIX}{setting.upper()})", path)
