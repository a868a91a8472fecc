"""Reading a body within its limit, and working on it off the event loop."""

from collections.abc import Callable
from typing import TypeVar

import anyio
from fastapi import HTTPException, Request
from starlette.requests import ClientDisconnect

from fairsched.core.errors import RequestError
from fairsched.core.limits import enforce

T = TypeVar("T")

_LARGE_BYTES = 2**20


async def read_body(request: Request) -> bytes:
    """The body, or 413 as soon as it is known to be too long."""
    parts, size = [], 0
    try:
        declared = request.headers.get("content-length", "")
        enforce("max_body_bytes", int(declared) if declared.isdecimal() else 0, "bytes")
        async for part in request.stream():
            size += len(part)
            enforce("max_body_bytes", size, "bytes")
            parts.append(part)
    except RequestError as error:
        raise HTTPException(413, f"the body is too large: {error}") from None
    except ClientDisconnect:
        raise HTTPException(400, "the body is cut off") from None
    return b"".join(parts)


async def work_on(request: Request, size: int, work: Callable[[], T]) -> T:
    """Call `work` on a thread. Large bodies take turns, because each needs many times its size in memory."""
    return await anyio.to_thread.run_sync(work, limiter=request.app.state.large_bodies if size > _LARGE_BYTES else None)
