"""Ballots as a table of ranks."""

from collections.abc import Sequence
from itertools import chain, repeat
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from fairsched.collective.request import CollectiveVoter
from fairsched.core.errors import RequestError, show
from fairsched.core.ids import Index

Ranks = NDArray[np.signedinteger[Any]]
Order = Sequence[str | list[str]]

_CELLS_AT_ONCE = 2**18


def read_ballots(voters: Sequence[CollectiveVoter], jobs: Index) -> tuple[Ranks, list[int]]:
    """The distinct ballots and how many cast each. A job's rank is the number of jobs strictly ahead of it."""
    rank_type: type[np.signedinteger[Any]] = np.int16 if len(jobs) < 2**15 else np.int32
    batch_size = max(1, _CELLS_AT_ONCE // max(1, len(jobs)))
    counts: dict[bytes, int] = {}
    for first in range(0, len(voters), batch_size):
        batch = voters[first : first + batch_size]
        ranks = _ranks([voter["order"] for voter in batch], jobs)
        if ranks is None:
            _refuse(batch, first, jobs)
        for row, voter in zip(ranks.astype(rank_type), batch, strict=True):
            key = row.tobytes()
            counts[key] = counts.get(key, 0) + (voter.get("count") or 1)
    table: Ranks = np.frombuffer(bytearray().join(counts), rank_type)
    return table.reshape(len(counts), len(jobs)), list(counts.values())


def _ranks(orders: Sequence[Order], jobs: Index) -> Ranks | None:
    """None where a ballot names an unknown job, or a job twice."""
    try:
        listed, lengths, entry_ranks = _flatten(orders, jobs)
    except KeyError:
        return None
    ranks = np.repeat(lengths, len(jobs))
    ranks[np.repeat(np.arange(len(orders)) * len(jobs), lengths) + listed] = entry_ranks
    table = ranks.reshape(len(orders), len(jobs))
    return table if np.count_nonzero(table < lengths[:, None]) == len(listed) else None


def _flatten(orders: Sequence[Order], jobs: Index) -> tuple[Ranks, Ranks, Ranks]:
    """The jobs that the ballots list, end to end; how many each ballot lists; and the rank of each entry."""
    position: Any = jobs.positions.__getitem__
    lengths = np.fromiter(map(len, orders), np.int64, len(orders))
    try:
        listed = np.fromiter(map(position, chain.from_iterable(orders)), np.int64, lengths.sum())
        places = np.arange(len(listed))
    except TypeError:  # A tie is a list, which cannot be looked up.
        entries = np.fromiter(chain.from_iterable(orders), object, lengths.sum())
        is_tie = np.frombuffer(bytes(map(isinstance, entries, repeat(list))), np.bool_)
        sizes = np.ones(len(entries), np.int64)
        sizes[is_tie] = np.fromiter(map(len, entries[is_tie]), np.int64)
        listed, in_tie = np.empty(sizes.sum(), np.int64), np.repeat(is_tie, sizes)
        listed[in_tie] = np.fromiter(map(position, chain.from_iterable(entries[is_tie])), np.int64)
        listed[~in_tie] = np.fromiter(map(position, entries[~is_tie].tolist()), np.int64)
        starts = np.concatenate([[0], np.cumsum(sizes)])
        places, lengths = np.repeat(starts[:-1], sizes), np.diff(starts[np.cumsum(lengths)], prepend=0)
    return listed, lengths, places - np.repeat(np.cumsum(lengths) - lengths, lengths)


def _refuse(voters: Sequence[CollectiveVoter], first: int, jobs: Index) -> NoReturn:
    """Raise the error for the first bad entry among these ballots."""
    for number, voter in enumerate(voters, first):
        seen = set()
        for place, entry in enumerate(voter["order"]):
            at = ("voters", number, "order", place)
            named = [(entry, at)] if isinstance(entry, str) else [(name, (*at, k)) for k, name in enumerate(entry)]
            for name, path in named:
                if jobs.find(name, path) in seen:
                    raise RequestError(f"job {show(name)} is on this ballot twice", path)
                seen.add(jobs.positions[name])
    raise AssertionError("the ballots have no bad entry")
