"""Loadings: how many clients of each type one machine serves on one day, where there are no releases or precedences.

Clients with the same jobs on all days are of one type, and days with the same jobs are of one class, so that bin
packing becomes cutting stock. A loading is a row: its class, then a count for each type.
"""

from typing import NamedTuple

import numpy as np

from fairsched.core.arrays import Bools, Floats, Ints, ranges
from fairsched.core.kernels import kernel
from fairsched.equitable.plan import Plan, empty_plan
from fairsched.equitable.problem import Problem


class Groups(NamedTuple):
    """A problem as tables of classes by types."""

    duration: Ints
    deadline: Ints
    by_deadline: Ints
    clients: Ints
    """The number of each type."""
    machines: Ints
    """Of each class, over all its days."""
    type_of: Ints
    class_of: Ints


def group(problem: Problem) -> Groups:
    """Find the types and the classes."""
    class_of, days = _equal_rows(np.hstack([problem.duration, problem.deadline]))
    type_of, clients = _equal_rows(np.vstack([problem.duration[days], problem.deadline[days]]).T)
    duration, deadline = (table[days].take(clients, axis=1) for table in (problem.duration, problem.deadline))
    machines = np.bincount(class_of, problem.machines).astype(np.int64)
    order = np.argsort(deadline, axis=1, kind="stable")
    return Groups(duration, deadline, order, np.bincount(type_of), machines, type_of, class_of)


def pricing_cells(groups: Groups) -> float:
    """The steps that `dearest` takes at most."""
    return float((_parts(groups, groups.clients) * (groups.deadline + 1.0)).sum())


def dearest(groups: Groups, classes: Ints, prices: Floats, most: Ints) -> Ints:
    """For each class, the loading with the highest total price that has at most `most` clients of each type."""
    loadings = np.zeros((len(classes), 1 + len(prices)), np.int64)
    loadings[:, 0] = classes
    parts = _parts(groups, most)
    taken = np.empty(int((parts * (groups.deadline + 1)).sum(axis=1).max()), np.bool_)
    best, steps = np.empty(groups.deadline.max() + 1), np.empty((parts.sum(axis=1).max(), 3), np.int64)
    _load_dearest(groups, prices, most, loadings, best, taken, steps)
    return loadings


def loadings_of(groups: Groups, plan: Plan) -> Ints:
    """The distinct loadings of a plan."""
    days, clients = np.nonzero(plan.runs)
    lanes, lane = np.unique(days * len(groups.type_of) + plan.machine[days, clients], return_inverse=True)
    loadings = np.zeros((len(lanes), 1 + len(groups.clients)), np.int64)
    loadings[:, 0] = groups.class_of[lanes // len(groups.type_of)]
    np.add.at(loadings, (lane, 1 + groups.type_of[clients]), 1)
    return loadings[_equal_rows(loadings)[1]]


def deal(problem: Problem, groups: Groups, loadings: Ints) -> Plan:
    """Give each loading a machine, and the places of each type to its clients in turn, day after day.

    Where the machines of one day have more places for a type than it has clients, the rest stay empty.
    """
    days = np.repeat(np.arange(problem.days), problem.machines)
    machines = np.arange(len(days)) - np.searchsorted(days, days)
    lanes = np.lexsort((machines, groups.class_of[days]))
    loadings = loadings[np.argsort(loadings[:, 0], kind="stable")]
    classes = loadings[:, 0]
    rank_in_class = np.arange(len(classes)) - np.searchsorted(classes, classes)
    lanes = lanes[np.searchsorted(groups.class_of[days[lanes]], classes) + rank_in_class]

    plan, dealt = empty_plan(problem), np.zeros_like(groups.clients)
    members, first = np.argsort(groups.type_of, kind="stable"), groups.clients.cumsum() - groups.clients
    for lane, loading in zip(np.sort(lanes), loadings[np.argsort(lanes)], strict=True):
        day, order = days[lane], groups.by_deadline[loading[0]]
        served = np.bincount(groups.type_of[plan.machine[day] >= 0], minlength=len(dealt))
        counts = np.minimum(loading[1:], groups.clients - served)
        types = order.repeat(counts[order])
        turns = ranges(dealt[order], counts[order])
        clients = members[first[types] + turns % groups.clients[types]]
        lengths = problem.duration[day, clients]
        plan.machine[day, clients], plan.start[day, clients] = machines[lane], lengths.cumsum() - lengths
        dealt += counts
    return plan


def _equal_rows(table: Ints) -> tuple[Ints, Ints]:
    """A number for each row that equal rows share, and the first row with each number."""
    numbers: dict[bytes, int] = {}
    number_of = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in table], np.int64)
    return number_of, np.unique(number_of, return_index=True)[1]


def _parts(groups: Groups, most: Ints) -> Ints:
    """Into how many parts of 1, 2, 4 and so on the clients of a type who fit one machine are split."""
    fitting = np.minimum(most, groups.deadline // np.maximum(groups.duration, 1))
    parts: Ints = np.frexp(fitting)[1].astype(np.int64)
    return parts


@kernel
def _load_dearest(
    groups: Groups, prices: Floats, most: Ints, loadings: Ints, best: Floats, taken: Bools, steps: Ints
) -> None:
    """The dynamic program of Lawler and Moore: by deadline, the `best` price of work that ends at each time."""
    for loading in loadings:
        duration, deadline = groups.duration[loading[0]], groups.deadline[loading[0]]
        best[:] = 0.0
        count = used = 0
        for kind in groups.by_deadline[loading[0]]:
            left, part = min(most[kind], deadline[kind] // max(duration[kind], 1)), 1
            while left > 0 and prices[kind] > 0:
                part = min(part, left)
                steps[count, 0], steps[count, 1], steps[count, 2] = kind, part, used
                _add_part(best[: deadline[kind] + 1], taken[used:], part * duration[kind], part * prices[kind])
                count, used, left, part = count + 1, used + deadline[kind] + 1, left - part, 2 * part
        time = 0
        for end in range(len(best)):
            time = end if best[end] > best[time] else time
        for step in range(count - 1, -1, -1):
            kind, part = steps[step, 0], steps[step, 1]
            if part * duration[kind] <= time <= deadline[kind] and taken[steps[step, 2] + time]:
                loading[1 + kind] += part
                time -= part * duration[kind]


@kernel
def _add_part(best: Floats, taken: Bools, length: int, price: float) -> None:
    for end in range(len(best) - 1, length - 1, -1):
        # Unsigned indexes spare the test for a negative one, which is most of this loop's time.
        at, with_part = np.uint64(end), best[np.uint64(end - length)] + price
        taken[at] = with_part > best[at]
        best[at] = max(best[at], with_part)
