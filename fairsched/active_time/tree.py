"""The tree of nested windows, in the paper's canonical form: binary, with leaves that must be fully open."""

from dataclasses import dataclass, replace

import numpy as np

from fairsched.active_time.flow import Poll, blocked_jobs
from fairsched.active_time.timeline import Periods, running_total, totals
from fairsched.active_time.workload import Workload
from fairsched.core.arrays import Ints
from fairsched.core.loading import loading

_TOP = -1
_MOST_COUNTED = 3


def crossing_pair(workload: Workload) -> tuple[int, int] | None:
    """Two jobs whose windows overlap while neither holds the other."""
    release, deadline = workload.release.tolist(), workload.deadline.tolist()
    around: list[int] = []
    for job in np.lexsort((-workload.deadline, workload.release)).tolist():
        while around and deadline[around[-1]] <= release[job]:
            around.pop()
        if around and deadline[around[-1]] < deadline[job]:
            return around[-1], job
        around.append(job)
    return None


@dataclass(frozen=True, eq=False)
class Tree:
    """A forest whose nodes are numbered in post-order, so that the subtree of `node` is `lowest[node]` to `node`."""

    workload: Workload
    """The jobs in order of their nodes. The longest job of each leaf is cut down to the leaf's first slots."""
    node_of: Ints
    lowest: Ints
    children: list[list[int]]
    owner: Ints
    """The deepest node that holds each run, or -1 between trees."""
    lengths: Ints
    """The slots that each node owns: those outside its children."""

    def slots(self, counts: Ints) -> Periods:
        """So many of the slots that each node owns."""
        order = np.flatnonzero(self.owner != _TOP)
        order = order[np.argsort(self.owner[order], kind="stable")]
        owner, lengths = self.owner[order], self.workload.runs.lengths[order]
        earlier = running_total(lengths)[:-1] - running_total(self.lengths)[owner]
        opened = np.zeros_like(self.owner)
        opened[order] = np.clip(counts[owner] - earlier, 0, lengths)
        return self.workload.runs.last_slots(opened)

    def least_slots(self, poll: Poll) -> list[int]:
        """For each node, the optimum of its subtree's jobs alone, counted up to 3."""
        least: list[int] = []
        in_leaves = self.lengths * (self.lowest == np.arange(len(self.lowest)))
        before = running_total(in_leaves)
        for node, children in enumerate(self.children):
            forced = int(before[node + 1] - before[self.lowest[node]])
            known = max(forced, sum(least[child] for child in children))
            if known < _MOST_COUNTED and not self._fits(node, known, poll):
                known = 2 if known == 1 and self._fits(node, 2, poll) else _MOST_COUNTED
            least.append(min(known, _MOST_COUNTED))
        return least

    def _fits(self, node: int, count: int, poll: Poll) -> bool:
        """Whether one or two slots hold a subtree's jobs. It needs the leaves' slots, and then the deepest."""
        poll()
        nodes = np.arange(self.lowest[node], node + 1)
        owned = self.lengths[nodes]
        counts = owned * (self.lowest[nodes] == nodes)
        if counts.sum() < count and (owned > counts).any():
            counts[(owned > counts).argmax()] = 1
        first, end = np.searchsorted(self.node_of, [nodes[0], node + 1])
        before, homes = running_total(counts), self.node_of[first:end]
        release, deadline = before[self.lowest[homes] - nodes[0]], before[homes + 1 - nodes[0]]
        jobs = Workload(release, deadline, self.workload.duration[first:end], self.workload.capacity)
        return not blocked_jobs(jobs, poll).any()


def grow(workload: Workload) -> Tree:
    """The tree of a workload whose windows are nested."""
    with loading():
        import networkx as nx

    workload = _with_rigid_leaves(workload)
    windows, window_of = _distinct_windows(workload)
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_node(_TOP)
    owner, around = np.full(len(workload.runs), _TOP), [_TOP]
    for node, (first, end) in enumerate(windows):
        while len(around) > 1 and windows[around[-1]][1] <= first:
            around.pop()
        graph.add_edge(around[-1], node)
        around.append(node)
        owner[first:end] = node
    for node in range(len(windows)):
        while len(children := list(graph[node])) > 2:
            graph.remove_edges_from((node, child) for child in children)
            for at in range(0, len(children) - 1, 2):
                joint = len(graph) - 1
                graph.add_edges_from([(node, joint), (joint, children[at]), (joint, children[at + 1])])
            graph.add_edges_from((node, child) for child in children[len(children) // 2 * 2 :])
    order = list(nx.dfs_postorder_nodes(graph, _TOP))[:-1]
    number = np.append(np.argsort(order), _TOP)
    below = [number[list(graph[node])].tolist() for node in order]
    lowest: list[int] = []
    for node, children in enumerate(below):
        lowest.append(min((lowest[child] for child in children), default=node))
    owner, node_of = number[owner], number[window_of]
    lengths = totals(owner, workload.runs.lengths, len(order) + 1)[:-1]
    jobs = np.argsort(node_of, kind="stable")
    return Tree(workload.subset(jobs), node_of[jobs], np.array(lowest), below, owner, lengths)


def _distinct_windows(workload: Workload) -> tuple[list[tuple[int, int]], Ints]:
    """The windows in runs, each before those that it holds, and the window of each job."""
    first, end = workload.windows
    _, jobs, window_of = np.unique(first * (len(workload.runs) + 1) - end, return_index=True, return_inverse=True)
    return list(zip(first[jobs].tolist(), end[jobs].tolist(), strict=True)), window_of


def _with_rigid_leaves(workload: Workload) -> Workload:
    """All slots of a leaf are alike, so its longest job may as well run in the first of them."""
    windows, window_of = _distinct_windows(workload)
    firsts, ends = np.array(windows).T
    leaves = np.append(firsts[1:] >= ends[:-1], True)
    order = np.lexsort((-workload.duration, window_of))
    longest = order[np.searchsorted(window_of[order], np.flatnonzero(leaves))]
    deadline = workload.deadline.copy()
    deadline[longest] = workload.release[longest] + workload.duration[longest]
    return replace(workload, deadline=deadline)
