"""Iterated local search on a folded sum: move or exchange jobs while that pays, shake a stretch, and descend again."""

import numpy as np

from fairsched.collective.folding import Folded
from fairsched.core.arrays import Bools, Floats, Ints
from fairsched.core.kernels import kernel
from fairsched.core.randomness import Stream, below, new_stream

_REACH_IN_TIME = 60
_REACH_OF_UNEQUAL_EXCHANGE = 8
_WIDEST_SHAKE = 30
_WORK_OF_INTERPOLATING = 3
_NOISE = 1e-13
"""A gain below this share of the costs involved may be a rounding error, and taking it could go round in circles."""


def descend(folded: Folded, order: Ints, rng: np.random.Generator, work: int, shakes: int = 0) -> Ints:
    """An order that is no worse on the table, within about `work` looks at it."""
    order, unsettled = order.copy(), np.ones(len(order), np.bool_)
    if not folded.tick:  # The kernels take what it costs a job to let another pass, which lies in one row.
        folded = folded._replace(table=np.subtract(folded.table.T, folded.table, order="C"))
    if folded.tick > 1:
        work //= _WORK_OF_INTERPOLATING
    if len(order) > 1:
        _iterate(
            *folded, order, order.copy(), np.zeros(len(order) + 1, np.int64), unsettled, new_stream(rng), work, shakes
        )
    return order


@kernel
def _cost_at(table: Floats, tick: int, job: int, end: int) -> float:
    """Between two ticks the cost is interpolated."""
    if tick == 1:
        return table[end, job]  # type: ignore[no-any-return]
    index = end // tick
    share = (end - index * tick) / tick
    return (1 - share) * table[index, job] + share * table[index + 1, job]  # type: ignore[no-any-return]


@kernel
def _best_move(
    table: Floats, sizes: Ints, tick: int, order: Ints, starts: Ints, place: int, limit: int, forced: np.bool_
) -> tuple[float, int]:
    """The change in cost and the target of the best move of one job toward `limit`; if `forced`, of the move to it."""
    job, direction = order[place], 1 if limit > place else -1
    here = _cost_at(table, tick, job, starts[place + 1]) if tick else 0.0
    passed, scale, best, target = 0.0, abs(here), 0.0, place
    for to in range(place + direction, limit + direction, direction):
        other, own = order[to], 0.0
        if tick:
            before = _cost_at(table, tick, other, starts[to + 1])
            passed += _cost_at(table, tick, other, starts[to + 1] - direction * sizes[job]) - before
            own = _cost_at(table, tick, job, starts[to + 1] if direction > 0 else starts[to] + sizes[job]) - here
        else:
            before = table[job, other]
            passed += direction * before
        scale += abs(before)
        if forced or passed + own < best - _NOISE * scale:
            best, target = passed + own, to
    return best, target


@kernel
def _best_exchange(table: Floats, sizes: Ints, tick: int, order: Ints, starts: Ints, place: int) -> tuple[float, int]:
    """The change in cost and the partner's place for the best exchange. Jobs of one size shift nothing between them."""
    best, partner = 0.0, place
    for to in range(max(0, place - _REACH_IN_TIME), min(len(order), place + _REACH_IN_TIME + 1)):
        low, high = min(place, to), max(place, to)
        shift = sizes[order[high]] - sizes[order[low]]
        if high - low < 2 or (shift and high - low > _REACH_OF_UNEQUAL_EXCHANGE):
            continue
        before = after = 0.0
        for at in range(low, high + 1, 1 if shift else high - low):
            job = order[high] if at == low else order[low] if at == high else order[at]
            before += _cost_at(table, tick, order[at], starts[at + 1])
            after += _cost_at(table, tick, job, starts[at + 1] + shift * (at < high))
        if after - before < best - _NOISE * abs(before):
            best, partner = after - before, to
    return best, partner


@kernel
def _rearrange(
    sizes: Ints, order: Ints, starts: Ints, unsettled: Bools, place: int, to: int, exchange: np.bool_
) -> None:
    """Move a job, or exchange it with the one at `to`. The jobs that this touches get another look."""
    job, direction = order[place], 1 if to > place else -1
    if exchange:
        order[place] = order[to]
    else:
        for at in range(place, to, direction):
            order[at] = order[at + direction]
    order[to] = job
    for at in range(max(0, min(place, to) - 1), min(len(order), max(place, to) + 2)):
        starts[at + 1] = starts[at] + sizes[order[at]]
        unsettled[order[at]] = True


@kernel
def _settle(
    table: Floats, sizes: Ints, tick: int, order: Ints, starts: Ints, unsettled: Bools, work: int
) -> tuple[float, int]:
    """Descend until no unsettled job has a move that pays. Give the change in cost and the work left."""
    reach, total, moved = _REACH_IN_TIME if tick else len(order), 0.0, True
    while moved and work > 0:
        moved = False
        for place in range(len(order)):
            if not unsettled[order[place]]:
                continue
            unsettled[order[place]] = False
            change, to = 0.0, place
            for limit in (max(0, place - reach), min(len(order) - 1, place + reach)):
                found, target = _best_move(table, sizes, tick, order, starts, place, limit, np.bool_(False))
                work -= abs(limit - place) * (4 if tick else 1) + 20
                if found < change:
                    change, to = found, target
            exchange = np.bool_(tick > 0 and to == place)
            if exchange:
                change, to = _best_exchange(table, sizes, tick, order, starts, place)
                work -= 8 * min(reach, len(order))
            if to != place:
                _rearrange(sizes, order, starts, unsettled, place, to, exchange)
                total, moved = total + change, True
    return total, work


@kernel
def _iterate(
    table: Floats,
    sizes: Ints,
    tick: int,
    best: Ints,
    order: Ints,
    starts: Ints,
    unsettled: Bools,
    stream: Stream,
    work: int,
    shakes: int,
) -> None:
    """Each try starts from `best`, and replaces it unless it ends worse."""
    for attempt in range(shakes + 1):
        for place in range(len(order)):
            order[place] = best[place]
            starts[place + 1] = starts[place] + sizes[order[place]]
        width = 2 + below(stream, min(len(order) - 1, _WIDEST_SHAKE))
        first, total = below(stream, len(order) - width + 1), 0.0
        for _ in range(2 + width // 3 if attempt else 0):
            place, to = first + below(stream, width), first + below(stream, width)
            total += _best_move(table, sizes, tick, order, starts, place, to, np.bool_(True))[0]
            _rearrange(sizes, order, starts, unsettled, place, to, np.bool_(False))
        change, work = _settle(table, sizes, tick, order, starts, unsettled, work - len(order))
        if total + change <= 0:
            for place in range(len(order)):
                best[place] = order[place]
        if work <= 0:
            return
