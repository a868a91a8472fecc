"""Child processes that are restarted when they die, and do not outlive their parent."""

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

_PR_SET_PDEATHSIG = 1
_STOP_SECONDS = 15
_STEADY_SECONDS = 10
"""A child that lived this long is restarted at once; one that keeps dying waits longer each time, up to this."""


@dataclass
class Child:
    """One supervised program."""

    name: str
    command: Sequence[str]
    environment: Mapping[str, str]
    process: subprocess.Popen[bytes] | None = None
    started_at: float = 0
    pause: float = 0
    restart_at: float = 0

    def start(self) -> None:
        """Start it in a session of its own, so that Ctrl-C reaches only the parent, which ends the parts in order."""
        self.started_at = time.monotonic()
        self.process = subprocess.Popen(
            self.command,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,  # Logs go to standard error.
            start_new_session=True,
            preexec_fn=_dying_with_parent(),
        )

    def reap(self, seconds: float) -> None:
        """Wait for it to end, then kill whatever is left of it and of its own children."""
        if self.process is not None:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.process.wait(seconds)
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
            self.process = None


class Supervisor:
    """Owns children for as long as its `with` block lasts. Use it from the main thread."""

    def __init__(self, report: Callable[[str], object]) -> None:
        self.children: list[Child] = []
        self._report = report

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for child in self.children:
            if child.process is not None:
                child.process.terminate()
        deadline = time.monotonic() + _STOP_SECONDS
        try:
            for child in self.children:
                child.reap(max(0, deadline - time.monotonic()))
        finally:  # A second Ctrl-C means now.
            for child in self.children:
                child.reap(0)

    def start(self, name: str, command: Sequence[str], environment: Mapping[str, str]) -> None:
        """Start a child."""
        self.children.append(Child(name, command, environment))
        self.children[-1].start()

    def tend(self) -> None:
        """Restart the children that have died and are due."""
        now = time.monotonic()
        for child in self.children:
            if child.process is not None and (code := child.process.poll()) is not None:
                self._report(f"{child.name} ended with code {code}; restarting it")
                child.reap(0)
                child.pause = (
                    0 if now - child.started_at > _STEADY_SECONDS else min(2 * child.pause + 0.25, _STEADY_SECONDS)
                )
                child.restart_at = now + child.pause
            if child.process is None and now >= child.restart_at:
                child.start()


def _dying_with_parent() -> Callable[[], object] | None:
    """On Linux, what makes a child get SIGTERM even where its parent is killed outright."""
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_PR_SET_PDEATHSIG, int(signal.SIGTERM))
