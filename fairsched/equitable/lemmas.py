"""The two algorithms behind Theorem 10 of Heeger et al., for identical days with one deadline.

Each takes durations from the longest down, and gives a table of days by clients. Where level `k` can be reached, the
table keeps the deadline and serves everyone on at least 2⌊k/3⌋ days.
"""

import numpy as np

from fairsched.core.arrays import Bools, Ints


def two_thirds(durations: Ints, days: int, deadline: int, k: int) -> Bools | None:
    """The table of whichever lemma covers `k`, or None where it fails, which shows that `k` cannot be reached."""
    lemma, level = (_first_fit, 2 * (k // 3)) if 2 * k <= days else (_large_and_small, 2 * k // 3)
    runs = lemma(durations, days, deadline, k)
    valid = (runs * durations).sum(axis=1, dtype=float).max(initial=0) <= deadline and runs.sum(axis=0).min() >= level
    return runs if valid else None


def least_loaded(durations: Ints, days: int, deadline: int, level: int) -> Bools:
    """Each client in turn takes the `level` days with the least load. It stops at the first who does not fit."""
    runs, loads = np.zeros((days, len(durations)), np.bool_), np.zeros(days, np.int64)
    for client, duration in enumerate(durations):
        chosen = np.argsort(loads, kind="stable")[:level]
        loads[chosen] += duration
        if loads.max(initial=0) > deadline:
            break
        runs[chosen, client] = True
    return runs


def _first_fit(durations: Ints, days: int, deadline: int, k: int) -> Bools:
    """Lemma 8, for k up to half the days. One client who does not fit may share out the days after the last block."""
    level, runs = 2 * (k // 3), np.zeros((days, len(durations)), np.bool_)
    if level == 0:
        return runs
    loads, may_share = np.zeros(days, np.int64), 2 * (days % level) >= level
    for client, duration in enumerate(durations):
        chosen = np.flatnonzero(loads + duration <= deadline)[:level]
        if len(chosen) == level:
            runs[chosen, client] = True
            loads[chosen] += duration
        elif may_share and len(partners := np.flatnonzero(runs[2 * days // 3])):
            given_up = np.flatnonzero(runs[:, partners[-1]])[: level // 2]
            trailing = days - days % level + np.arange(level // 2)
            runs[given_up, partners[-1]], runs[given_up, client] = False, True
            runs[trailing, partners[-1]] = runs[trailing, client] = True
            loads, may_share = runs @ durations, False
        else:
            break
    return runs


def _large_and_small(durations: Ints, days: int, deadline: int, k: int) -> Bools:
    """Lemma 9, for k above half the days. Large clients take more than a third of a day."""
    level, runs = 2 * k // 3, np.zeros((days, len(durations)), np.bool_)
    if level == 0:
        return runs
    large = int((3 * durations > deadline).sum())
    small_thirds = 3 * sum(durations[large:].tolist())
    if small_thirds <= deadline and large >= 2:
        runs[:, :large] = least_loaded(durations[:large], days, deadline, k)
        for client in (0, 1):
            handed_over = np.flatnonzero(runs[:, client] & ~runs[:, large:].any(axis=1))[: k - level]
            runs[handed_over, client], runs[handed_over, large:] = False, True
    elif small_thirds <= 2 * deadline and large == 0:
        runs[:level] = True
    elif small_thirds <= 2 * deadline and large == 1:
        runs[:level, 0] = runs[level:, 1:] = True
        if days < 2 * level:
            # The paper recurses on the first k days, and so counts some days twice.
            runs[:level, 1:] = _large_and_small(durations[1:], level, deadline - int(durations[0]), k + level - days)
    elif small_thirds <= 2 * deadline and large == 2 and 2 * level < days:
        runs[:level, :2] = runs[-level:, 2:] = True
    else:
        runs[:, :large] = least_loaded(durations[:large], days, deadline, level)
        _deal_in_turn(runs[:, large:], durations[large:], deadline - runs @ durations, level)
    return runs


def _deal_in_turn(runs: Bools, durations: Ints, rooms: Ints, level: int) -> None:
    """Queue the clients `level` times. Each day takes from the head, until that one is there already or too long."""
    lengths, dealt = durations.tolist(), 0
    for day, room in enumerate(rooms.tolist()):
        for _ in range(min(len(lengths), level * len(lengths) - dealt)):
            if (room := room - lengths[dealt % len(lengths)]) < 0:
                break
            runs[day, dealt % len(lengths)] = True
            dealt += 1
