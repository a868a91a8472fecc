"""Patterns: sets of few clients, each the bits of an integer, and tables with an entry for every pattern."""

import numpy as np

from fairsched.core.arrays import Bools, Ints


def totals(amounts: Ints) -> Ints:
    """For every pattern, the sum of its clients' amounts."""
    sums = np.zeros(1, np.int64)
    for amount in amounts:
        sums = np.concatenate([sums, sums + amount])
    return sums


def fitting(durations: Ints, deadline: int) -> Bools:
    """For every pattern, whether all its clients have a job, and those fit one after another."""
    return totals(np.where(durations > 0, durations, deadline + 1)) <= deadline


def members(patterns: Ints, clients: int) -> Bools:
    """A table of these patterns by clients."""
    return (patterns[:, None] >> np.arange(clients) & 1).astype(np.bool_)
