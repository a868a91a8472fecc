"""Where the API and Flower may listen, and whom they answer when they ask for no login."""

import contextlib
import ipaddress
import os
import random
import re
import socket

from fairsched.core.errors import RequestError, show
from fairsched.core.limits import PREFIX
from fairsched_worker.settings import Settings

LOOPBACK = "127.0.0.1"

_QUIET_PORTS = range(15_000, 30_000)
"""Below those that systems give to outgoing connections, one of which could take a port while its server starts."""


def is_loopback(host: str) -> bool:
    """Whether a host, without a port, can only mean this machine."""
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def check_exposure(settings: Settings, host: str, *, has_login: bool) -> None:
    """Refuse to serve other machines without a login, unless the operator has asked for just that."""
    if not (has_login or settings.allow_unauthenticated or is_loopback(host)):
        raise RequestError(
            f"on {host} anybody could use it with no token: set {PREFIX}TOKENS, "
            f"or {PREFIX}ALLOW_UNAUTHENTICATED=true if that is what you want"
        )


def foreign_caller(settings: Settings, host: str, origin: str | None) -> str | None:
    """Why a call with these headers is refused by a server with no login, or None."""
    if not (settings.allow_unauthenticated or is_loopback(re.sub(r":\d+$", "", host))):
        return f"with no tokens set, the Host has to be localhost or a loopback address, not {show(host)}"
    if origin is not None and origin.partition("://")[2].lower() != host.lower():
        return f"with no tokens set, pages from the Origin {show(origin)} may not call"
    return None


def listen(host: str, port: int, option: str = "--port") -> socket.socket:
    """A listening socket, or an error that names the cause."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=1024)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "the host is not known"
        raise RequestError(f"cannot listen on {host} port {port}: {cause}; choose another with {option}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # Connections inherit it.
    return listener


def free_port() -> int:
    """A loopback port that nothing listens on now."""
    for port in random.SystemRandom().sample(_QUIET_PORTS, 100):
        with contextlib.suppress(RequestError), listen(LOOPBACK, port):
            return port
    raise RequestError(f"found no free port from {_QUIET_PORTS[0]} to {_QUIET_PORTS[-1]}")
