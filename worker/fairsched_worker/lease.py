"""A worker's hold on a run for one chunk. Whatever it writes is refused once the hold is lost."""

import time
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

from fairsched.core.result import Progress
from fairsched_worker import runs
from fairsched_worker.store import Store, pack, patiently, unpack

_PATIENCE_SECONDS = 600
"""How long finished work waits for Redis to come back."""


@dataclass(frozen=True)
class Lease:
    """The right to advance a run from `checkpoint`."""

    store: Store
    run_id: str
    token: str
    record: dict[str, str]
    checkpoint: bytes | None
    draining: Callable[[], bool]

    @classmethod
    def claim(cls, store: Store, run_id: str, draining: Callable[[], bool]) -> Self | None:
        """Take a run that was called for. A doubled or late call gets nothing."""
        token = uuid.uuid4().hex
        claimed = patiently(lambda: store.apply("claim", id=run_id, lease=token), _impatience(draining))
        if not claimed:
            return None
        record, checkpoint = claimed
        return cls(store, run_id, token, runs.as_fields(record), checkpoint and unpack(checkpoint), draining)

    @property
    def identity(self) -> tuple[str, str]:
        """Tells this run from an erased one to which a producer gave the same id."""
        return self.run_id, self.record["created_at"]

    def apply(self, operation: str, *blobs: bytes | None, **arguments: Any) -> Any:
        """Run an operation of the store's script under this lease."""
        return self.store.apply(operation, *blobs, id=self.run_id, lease=self.token, **arguments)

    def request(self) -> bytes | None:
        """The run's request; None if the run has just been erased."""
        return patiently(lambda: runs.load_request(self.store, self.run_id), _impatience(self.draining))

    def renew(self, progress: Progress | None) -> str:
        """Show that the worker lives. The answer is `held`, `stop` or `lost`."""
        answer: bytes = self.apply("renew", **runs.progress_arguments(progress))
        return answer.decode()

    def save(self, best: bytes, *, version: str, next_from: float) -> None:
        """Save the best so far, with what tells it from others and the solving time at which another may follow."""
        self.apply("save", pack(best), saved=version, save_from=next_from)

    def commit(self, checkpoint: bytes, progress: Progress, history: Sequence[Progress]) -> None:
        """Save a chunk's work and put the run back in line."""
        stored, arguments = pack(checkpoint), runs.progress_arguments(progress, history)
        patiently(lambda: self.apply("commit", stored, **arguments), _impatience(self.draining))

    def release(self) -> None:
        """Put the run back in line as it was."""
        self.apply("commit")

    def finish(self, outcome: bytes | Exception, progress: Progress | None, history: Sequence[Progress] = ()) -> None:
        """End the run."""
        patiently(
            lambda: runs.finish(self.store, self.run_id, outcome, lease=self.token, progress=progress, history=history),
            _impatience(self.draining),
        )


def _impatience(draining: Callable[[], bool]) -> Callable[[], bool]:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    return lambda: draining() or time.monotonic() > deadline
