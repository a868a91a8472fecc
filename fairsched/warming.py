"""Loading every solver ahead of the first request."""

import os
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

from fairsched.core.kernels import when_compiling
from fairsched.kinds import KIND_NAMES
from fairsched.solving import warm_up

_IN_CHILD = "import sys; from fairsched.solving import warm_up; warm_up(sys.argv[1])"


def warm_up_all(on_compile: Callable[[], object]) -> None:
    """Warm up all kinds in this process. Where the cache turns out to be cold, other cores help to fill it."""
    waiting = list(KIND_NAMES)
    elsewhere: dict[str, Future[object]] = {}
    with ThreadPoolExecutor(max(1, (os.cpu_count() or 1) - 1)) as pool:

        def share_the_work() -> None:
            on_compile()
            for name in reversed(waiting):
                command = [sys.executable, "-c", _IN_CHILD, name]
                elsewhere[name] = pool.submit(partial(subprocess.run, command, capture_output=True, check=False))

        with when_compiling(share_the_work):
            while waiting:
                name = waiting.pop(0)
                if name in elsewhere and not elsewhere[name].cancel():
                    elsewhere[name].result()
                warm_up(name)
