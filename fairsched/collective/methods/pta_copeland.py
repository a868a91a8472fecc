"""PTA Copeland: jobs run by the number of others that the PTA Condorcet principle demands they precede.

The order keeps the principle whenever some order does. The time is O(jobs² * ballots). Source: Pascual, Rzadca and
Skowron, section 2.3.
"""

import numpy as np

from fairsched.collective.majority import defeats, guarantee, violations
from fairsched.collective.problem import CollectiveSearch
from fairsched.collective.refusals import unless_rule
from fairsched.core.arrays import Bools, Ints
from fairsched.core.kind import Method
from fairsched.core.loading import loading


def step(search: CollectiveSearch, _state: None) -> None:
    """The only round."""
    beats = defeats(search.problem).T > 0
    order = np.argsort(-beats.sum(axis=1), kind="stable")
    has_ties = np.count_nonzero(beats) < len(order) * (len(order) - 1) // 2
    # Only tied pairs can make the scores miss an order that keeps the principle.
    if has_ties and violations(search.problem, order).any():
        order = order[_without_violations(search, beats[np.ix_(order, order)])]
    search.conclude(order, guarantee(search.problem, order))


def _without_violations(search: CollectiveSearch, beats: Bools) -> Ints:
    """The first order of these jobs that follows the majority graph; the present one where the graph has a cycle."""
    with loading():
        import networkx as nx

    graph: nx.DiGraph[int] = nx.empty_graph(len(beats), nx.DiGraph)
    for winner, beaten in enumerate(beats):
        search.check_interrupt()
        graph.add_edges_from((winner, loser) for loser in np.flatnonzero(beaten).tolist())
    try:
        return np.array(list(nx.lexicographical_topological_sort(graph)), np.int64)
    except nx.NetworkXUnfeasible:
        return np.arange(len(beats))


METHOD = Method(
    name="pta_copeland",
    applies_to="the rule pta_copeland",
    guarantee="keeps the PTA Condorcet principle whenever some order does",
    running_time="O(jobs² * ballots)",
    source="Pascual, Rzadca and Skowron, section 2.3",
    step=step,
    refusal=unless_rule("pta_copeland"),
)
