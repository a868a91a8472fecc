"""The Redis URL, read once for all clients.

Left to themselves they disagree: redis-py verifies a `rediss://` server and Celery does not, they spell the options
differently, and Flower takes none from a URL.
"""

import re
import ssl
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import parse_qsl

from fairsched.core.errors import suggestion

_SHAPE = re.compile(r"rediss?://([^/?#\[\]]*@)?(\[[\w:]+\]|[\w.-]+)(:(?P<port>\d{1,5}))?(/\d*)?")
_FILES = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile")
_CHOICES: dict[str, dict[str, Any]] = {
    "ssl_cert_reqs": {"required": ssl.CERT_REQUIRED, "optional": ssl.CERT_OPTIONAL, "none": ssl.CERT_NONE},
    "ssl_check_hostname": {"true": True, "false": False},
}


class Address(NamedTuple):
    """A URL with no query, and the TLS keywords that redis-py and Celery share; none for `redis://`."""

    url: str
    tls: dict[str, Any]


def read_address(text: str) -> Address:
    """Raises a `ValueError` that repeats no part of the URL, because any part may be a misplaced password."""
    url, _, query = text.partition("?")
    if not (shape := _SHAPE.fullmatch(url)) or int(shape["port"] or 0) > 65535:
        raise ValueError(
            "expected a URL like redis://:password@host:6379/0, or rediss:// for TLS, "
            "with any / ? # [ ] in the password percent-encoded"
        )
    if url.startswith("redis://"):
        if query:
            raise ValueError("only a rediss:// URL takes options")
        return Address(url, {})
    tls = {"ssl_cert_reqs": ssl.CERT_REQUIRED} | {
        name: _read_option(name, value) for name, value in parse_qsl(query, keep_blank_values=True)
    }
    checks_name = tls.get("ssl_check_hostname", True) and tls["ssl_cert_reqs"] != ssl.CERT_NONE
    return Address(url, tls | {"ssl_check_hostname": checks_name})


def _read_option(name: str, value: str) -> Any:
    if name in _FILES:
        if not Path(value).is_file():
            raise ValueError(f"there is no file where {name} points")
        return value
    if name not in _CHOICES:
        known = [*_FILES, *_CHOICES]
        raise ValueError(f"unknown option{suggestion(name, known) or '.'} The options are {', '.join(known)}")
    if (choice := value.lower().removeprefix("cert_")) not in _CHOICES[name]:
        raise ValueError(f"{name} is one of {', '.join(_CHOICES[name])}")
    return _CHOICES[name][choice]
