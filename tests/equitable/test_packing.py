"""Column generation, on tight packings and in its parts."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given

from benchmarks import instances
from benchmarks.equitable import triplets, uniform
from fairsched.equitable import loadings
from fairsched.equitable.level import bound_of
from fairsched.equitable.methods import column_generation
from tests.equitable.reference import best_level, feasible_sets, packing, requests, run_alone, search_for
from tests.helpers import assert_resumable, solved


@given(requests("no_releases"))
def test_pricing_finds_the_dearest_set_for_one_machine(request):
    for day in request["days"]:
        day["machines"] = 1
    search = search_for(request)
    groups = loadings.group(search.problem)
    prices = search.rng.random(len(groups.clients))
    price_of = dict(zip(search.problem.client_ids, prices[groups.type_of], strict=True))
    found = loadings.dearest(groups, groups.class_of, prices, groups.clients)
    for at, loading in enumerate(found):
        assert loading[1:] @ prices == pytest.approx(max(sum(map(price_of.get, s)) for s in feasible_sets(request, at)))


@given(requests("packing"))
def test_a_dive_from_nothing_reaches_the_best_level(request):
    search, best = run_alone(column_generation.descend, request), best_level(request)
    assert search.findings.objective == best <= bound_of(search)


def test_dealing_shares_a_types_places_evenly_and_never_twice_a_day():
    request = packing([2] * 3, 4, [{"id": "a", "machines": 2}, {"id": "b"}, {"id": "c"}])
    problem = search_for(request).problem
    plan = loadings.deal(problem, loadings.group(problem), np.array([[0, 2]] * 4))
    assert plan.runs.sum(axis=1).tolist() == [3, 2, 2]
    assert sorted(plan.on_time) == [2, 2, 3]


@pytest.mark.parametrize(("make", "k"), list(product([lambda k: triplets(120, k), lambda k: uniform(250, k)], [1, 3])))
def test_auto_solves_packings_with_next_to_no_room_to_spare(make, k):
    result = solved(make(k), max_rounds=40)
    assert (result["status"], result["objective"]) == ("optimal", k)


def test_a_packing_that_fits_by_total_time_alone_is_proven_impossible():
    result = solved(packing(range(34, 49), 100, 7), method="column_generation", max_rounds=10)
    assert sum(range(34, 49)) <= 7 * 100
    assert (result["status"], result["objective"]) == ("optimal", 0)


def test_a_dive_resumes_from_any_round(monkeypatch):
    monkeypatch.setattr(column_generation, "_WORK_A_ROUND", 3e7)
    result = solved(triplets(60), method="column_generation", max_rounds=200)
    assert result["objective"] == 1
    assert result["stats"]["rounds"] > 3
    assert_resumable(triplets(60), method="column_generation", max_rounds=200)


@pytest.mark.parametrize("index", range(5))
def test_falkenauers_instances_are_packed(datasets, index):
    request = instances.equitable_binpack(datasets / "binpack" / "binpack1.txt", index)
    assert solved(request, max_rounds=40)["objective"] == 1
