"""The guarantee of Theorem 10, and the cases on which the algorithms go wrong as printed."""

import random
from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given

from fairsched.equitable import lemmas
from fairsched.equitable.level import bound_of
from fairsched.equitable.methods import client_dp, day_dp, precedence_ilp
from tests.equitable.reference import best_level, packing, requests, run_alone
from tests.helpers import solved


def assert_lemmas_reach(durations, days, deadline, k):
    durations = np.array(sorted(durations, reverse=True))
    runs = lemmas.two_thirds(durations, days, deadline, k)
    assert runs is not None
    assert (runs @ durations).max() <= deadline
    assert runs.sum(axis=0).min() >= 2 * (k // 3)


def test_the_lemmas_succeed_at_every_level_that_can_be_reached():
    for durations in combinations_with_replacement(range(1, 7), 3):
        for days in (4, 7, 9):
            for k in range(best_level(packing(durations, 7, days)) + 1):
                assert_lemmas_reach(durations, days, 7, k)


def test_the_lemmas_succeed_on_planted_schedules():
    for seed in range(400):
        rng = random.Random(seed)
        days, durations = rng.randint(3, 30), [rng.randint(1, rng.choice([4, 30])) for _ in range(rng.randint(2, 12))]
        k, loads = rng.randint(1, days), [0] * days
        for duration in sorted(durations, reverse=True):
            loads = sorted(load + duration * (at < k) for at, load in enumerate(loads))
        assert_lemmas_reach(durations, days, max(loads), k)


@given(requests("identical"))
def test_spread_keeps_its_guarantee(request):
    result, best = solved(request, method="spread"), best_level(request)
    assert 2 * (best // 3) <= result["objective"] <= best <= result["bound"]
    assert "2⌊k/3⌋" in result["guarantee"]


def test_lemma_9_counts_no_day_twice():
    assert lemmas.two_thirds(np.array([2, 1, 1]), 7, 4, 6).sum(axis=0).min() >= 4


def test_spread_takes_the_simple_rule_where_it_beats_the_lemmas():
    assert lemmas.two_thirds(np.ones(5, int), 15, 4, 12).sum(axis=0).min() == 8
    assert solved(packing([1] * 5, 4, 15), method="spread")["objective"] == 12


@pytest.mark.parametrize("step", [day_dp.try_level, client_dp.tabulate])
@pytest.mark.parametrize(("durations", "deadline", "level"), [([1], 1, 1), ([2], 1, 0), ([2, 3], 4, 0)])
def test_the_tables_start_at_zero_and_do_not_go_below_it(step, durations, deadline, level):
    search = run_alone(step, packing(durations, deadline, 1))
    assert search.findings.objective == bound_of(search) == level


@pytest.mark.parametrize(
    ("clients", "days"),
    [
        (5, [(1, [[0, 2]])] + [(2, [[0, 1], [1, 2]])] * 3),
        (3, [(0, [[1, 0]])] + [(1, [[0, 1]])] * 3),
    ],
    ids=["summed over graphs", "from deadline 1"],
)
def test_theorem_15_refuses_what_the_printed_program_accepts(clients, days):
    request = {
        "kind": "equitable",
        "days": [
            {"id": f"d{at}", "deadline": deadline, "precedences": [list(map(str, pair)) for pair in pairs]}
            for at, (deadline, pairs) in enumerate(days)
        ],
        "clients": [{"id": str(at)} for at in range(clients)],
    }
    assert best_level(request) == 0
    assert solved({**request, "k": 1}, method="precedence_ilp")["status"] == "infeasible"
    search = run_alone(precedence_ilp.solve_program, request)
    assert search.findings.bound == 0
