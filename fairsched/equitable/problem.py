"""An equitable request as tables of integers, with a row for each day and a column for each client."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from fairsched.core.arrays import Bools, Floats, Ints
from fairsched.core.clock import Clock
from fairsched.equitable.request import EquitableRequest


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """Times count grains from each day's opening. A job that can never be on time has 0 in all three tables."""

    request: EquitableRequest
    clock: Clock
    client_ids: list[str]
    day_ids: list[str]
    has_job: Bools
    duration: Ints
    release: Ints
    deadline: Ints
    machines: Ints
    """For each day; never more than it has jobs."""
    arcs: Ints
    """Rows of day, before and after. Within a day, the arcs into a job come ahead of those out of it."""
    opening: Ints
    """The slot of each day's first release."""
    grain: int
    """The slots in a grain, which divides every duration and release. Jobs of one length thus become unit jobs."""

    @property
    def days(self) -> int:
        return len(self.day_ids)

    @property
    def clients(self) -> int:
        return len(self.client_ids)

    @property
    def jobs(self) -> int:
        """The size of a table."""
        return self.duration.size

    @cached_property
    def runnable(self) -> Bools:
        """The jobs that could be on time if their day served nobody else."""
        return self.duration > 0

    @cached_property
    def closing(self) -> Ints:
        """Each day's last deadline."""
        latest: Ints = self.deadline.max(axis=1)
        return latest

    @cached_property
    def mean_duration(self) -> Floats:
        """For each client, over their runnable jobs; at least 1."""
        means: Floats = self.duration.sum(axis=0, dtype=float) / np.maximum(self.runnable.sum(axis=0), 1)
        return np.maximum(means, 1)

    @cached_property
    def first_arc(self) -> Ints:
        """Where each day's arcs begin, and where the last day's end."""
        return np.searchsorted(self.arcs[:, 0], np.arange(self.days + 1))

    @cached_property
    def by_deadline(self) -> Ints:
        """Each day's clients by deadline."""
        return self.in_order_of(self.deadline)

    @cached_property
    def in_deadline_order(self) -> Bools:
        """The days on which a set of jobs fits only if it fits back to back in the order of `by_deadline`."""
        ordered: Bools = (self.machines <= 1) & ~self.release.any(axis=1)
        day, before, after = self.arcs.T
        ordered[day[self.deadline[day, before] > self.deadline[day, after]]] = False
        return ordered

    def in_order_of(self, due: Ints) -> Ints:
        """Each day's clients by a table of times; among equals, predecessors first and then longer jobs."""
        last_arc_in = np.zeros_like(self.duration)
        np.maximum.at(last_arc_in, (self.arcs[:, 0], self.arcs[:, 2]), np.arange(1, len(self.arcs) + 1))
        return np.ascontiguousarray(np.lexsort((-self.duration, last_arc_in, due), axis=1))

    def arcs_on(self, day: int) -> Ints:
        """One day's rows of before and after."""
        return self.arcs[self.first_arc[day] : self.first_arc[day + 1], 1:]

    def only(self, clients: Ints) -> Self:
        """The easier problem that is left when all other clients go, and their precedences with them."""
        column = np.full(self.clients, -1)
        column[clients] = np.arange(len(clients))
        arcs = np.column_stack([self.arcs[:, 0], column[self.arcs[:, 1:]]])
        return replace(
            self,
            client_ids=[self.client_ids[client] for client in clients],
            has_job=self.has_job.take(clients, axis=1),
            duration=self.duration.take(clients, axis=1),
            release=self.release.take(clients, axis=1),
            deadline=self.deadline.take(clients, axis=1),
            machines=np.minimum(self.machines, self.runnable[:, clients].sum(axis=1)),
            arcs=arcs[(arcs >= 0).all(axis=1)],
        )
