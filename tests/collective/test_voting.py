"""The four voting rules against their definitions."""

import itertools
from fractions import Fraction

import networkx as nx
import pytest
from hypothesis import given

from tests.collective.reference import (
    durations_of,
    order_of,
    request_of,
    small_requests,
    violated_pairs,
    voters_ahead,
)
from tests.helpers import solved


def defeat(request, loser, winner):
    length, own = durations_of(request), voters_ahead(request, loser, winner)
    threshold = Fraction(length[loser], length[loser] + length[winner]) * (own + voters_ahead(request, winner, loser))
    return max(0, threshold - own)


@pytest.mark.parametrize("p", [1, 2])
@given(request=small_requests(rule="borda"))
def test_borda_scores_the_duration_ranked_lower(p, request):
    length = durations_of(request)

    def score(name):
        behind = [
            (voter["count"], [job for job in length if voters_ahead({"voters": [voter]}, name, job)])
            for voter in request["voters"]
        ]
        return sum(count * sum(map(length.get, jobs)) ** p for count, jobs in behind)

    result = solved({**request, "p": p})
    assert order_of(result) == sorted(length, key=score, reverse=True)
    assert (result["status"], result["objective"], result["bound"]) == ("feasible", None, None)


@pytest.mark.parametrize("rule", ["pta_copeland", "pta_minimax", "pta_ranked_pairs"])
@given(request=small_requests(longest=2, most_count=1))
def test_the_principle_is_kept_whenever_some_order_keeps_it(rule, request):
    result = solved({**request, "rule": rule})
    possible = any(not violated_pairs(request, order) for order in itertools.permutations(durations_of(request)))
    assert (not violated_pairs(request, order_of(result))) == possible == (result["guarantee"] is not None)


@given(request=small_requests(rule="pta_copeland"))
def test_copeland_follows_the_wins_unless_that_breaks_the_principle_needlessly(request):
    jobs, result = list(durations_of(request)), solved(request)
    by_wins = sorted(jobs, key=lambda job: -sum(defeat(request, other, job) > 0 for other in jobs))
    assert order_of(result) == by_wins or (violated_pairs(request, by_wins) and result["guarantee"])


@given(request=small_requests(rule="pta_minimax"))
def test_minimax_runs_the_mildest_worst_defeat_next(request):
    waiting = list(durations_of(request))
    for name in order_of(solved(request)):
        assert name == min(waiting, key=lambda job: max(defeat(request, job, other) for other in waiting))
        waiting.remove(name)


@given(request=small_requests(rule="pta_ranked_pairs", longest=2))
def test_ranked_pairs_keeps_every_locked_pair(request):
    locked, order = nx.empty_graph(durations_of(request), nx.DiGraph), order_of(solved(request))
    for winner, loser in sorted(itertools.permutations(locked, 2), key=lambda pair: -defeat(request, *pair[::-1])):
        if defeat(request, loser, winner) and not nx.has_path(locked, loser, winner):
            locked.add_edge(winner, loser)
    assert all(order.index(winner) < order.index(loser) for winner, loser in locked.edges)


def test_a_short_job_needs_only_a_small_share_to_go_first():
    """Example 1 of the paper."""
    request = request_of({"a": 50, "b": 50, "s": 1}, ["abs", "bas", "sab", "sba"], [31, 31, 9, 9])
    assert order_of(solved({**request, "rule": "borda"}))[-1] == "s"
    assert order_of(solved({**request, "rule": "pta_copeland"}))[0] == "s"


def test_a_huge_borda_exponent_does_not_overflow():
    request = request_of({"a": 10**15, "b": 10**15 - 1, "c": 7}, ["cab", "abc"], [1, 10**15], rule="borda", p=1e6)
    assert order_of(solved(request)) == ["c", "a", "b"]
