"""Each guarantee of the paper as a property, and the paper's examples, with deadlines made half-open."""

import re

import numpy as np
import pytest
from hypothesis import given

import fairsched
from fairsched.roster.facts import new_board
from fairsched.roster.fairness import maximin_ceilings
from fairsched.roster.methods import bag_filling
from fairsched.roster.oracle import Oracle
from fairsched.solving import open_driver
from tests.helpers import solved
from tests.roster import brute
from tests.roster.requests import full_request, optional, paper_request, roster, seeds


def values(result):
    return [person["value"] for person in result["report"]["people"]]


def assert_shares(request, result, promised):
    stated = float(re.fullmatch(r"everyone gets at least (.+) of their maximin share", result["guarantee"])[1])
    assert stated >= promised
    for person, entry in zip(request["people"], result["report"]["people"], strict=True):
        share = brute.maximin_share(request, person)
        assert entry["value"] >= stated * share - 1e-9
        assert (
            entry["share"] is None if share == 0 else stated - 1e-9 <= entry["share"] <= entry["value"] / share + 1e-9
        )


@pytest.mark.parametrize(("slack", "promised"), [(0, 0.33), (2, 0.24)])
@given(seeds)
def test_bag_filling_gives_the_part_of_the_maximin_share_that_it_states(slack, promised, rng):
    request = paper_request(rng, slack=slack, most_jobs=7)
    assert_shares(request, solved(request, method="bag_filling"), promised)


@given(seeds)
def test_bag_filling_keeps_its_guarantee_with_seats_skills_absences_and_rest(rng):
    request = full_request(rng, jobs=6) | {"rules": {"min_rest": rng.randint(0, 1)}}
    for entry in request["people"] + request["jobs"]:
        for key in ("rules", "pinned", "duration", "history"):
            entry.pop(key, None)
    assert_shares(request, solved(request, method="bag_filling"), 0.33)


@given(seeds)
def test_a_failed_pass_proves_a_limit_on_the_share_whatever_the_targets(rng):
    request = paper_request(rng, slack=rng.choice((0, 2)), most_jobs=7)
    driver = open_driver({**request, "options": {"method": "bag_filling"}})
    ceilings = maximin_ceilings(driver.problem)
    targets = ceilings * [rng.uniform(0.1, 3) for _ in ceilings]
    state = bag_filling.Targets(targets, np.where(ceilings > 0, np.inf, 0), strict=True)
    bag_filling.step(driver.search, state)
    assert all(
        driver.search.best.maximin_ceilings >= [brute.maximin_share(request, each) for each in request["people"]]
    )


@given(seeds)
def test_the_oracle_gives_half_the_best_under_a_true_ceiling_and_the_solver_settles_the_rest(rng):
    request = paper_request(rng, slack=4, longest=2)
    driver, bag = open_driver(request), np.ones(len(request["jobs"]), bool)
    oracle = Oracle(driver.search, new_board(driver.problem))
    best, found = brute.best_value(request, request["people"][0], driver.problem.job_ids.ids), oracle.best(0, bag)
    assert best / 2 <= found.value <= best <= found.ceiling + 1e-9
    assert oracle.decide(0, bag, best + 0.5, found).ceiling == best + 0.5
    assert not best or oracle.decide(0, bag, best, found).value == best


@given(seeds)
def test_unit_matching_is_ef1_and_pareto_optimal(rng):
    request = paper_request(rng, slack=2, longest=1, tastes="shared")
    result = solved(request, method="unit_matching")
    assert result["guarantee"] == "EF1 and Pareto optimal"
    assert brute.ef1(request, brute.bundles_of(request, result)) == 1
    assert sum(values(result)) == max(sum(brute.utilities(request, each)) for each in brute.all_rosters(request))


@pytest.mark.parametrize("slack", [0, 3])
@given(seeds)
def test_deadline_round_robin_is_ef1_and_individually_optimal(slack, rng):
    request = paper_request(rng, slack=slack, tastes="flat", most_jobs=9) | {"rules": {"min_rest": rng.randint(0, 1)}}
    result = solved(request, method="deadline_round_robin")
    bundles, part = brute.bundles_of(request, result), 0.5 if "1/2" in result["guarantee"] else 1
    assert slack or part == 1
    assert brute.ef1(request, bundles) == 1
    left = [job["id"] for job in result["report"]["untaken"]]
    for person, bundle in zip(request["people"], bundles, strict=True):
        assert len(bundle) >= part * brute.best_value(request, person, [*bundle, *left])


@pytest.mark.parametrize("longest", [1, 3])
@given(seeds)
def test_max_nash_is_pareto_optimal_and_nearly_ef1_also_where_jobs_are_required(longest, rng):
    request = paper_request(rng, slack=1, longest=longest, most_jobs=5)
    required = {**request, "jobs": [{**job, "required": rng.random() < 0.5} for job in request["jobs"]]}
    result = solved(required, method="max_nash")
    bundles, parts = (
        brute.bundles_of(request, result),
        int(re.fullmatch(r"Pareto optimal and 1/(.)-EF1", result["guarantee"])[1]),
    )
    assert longest > 1 or parts == 2
    assert brute.ef1(request, bundles) >= 1 / parts
    assert brute.is_pareto_optimal(request, bundles)
    assert brute.rank(request, bundles) == max(brute.rank(request, each) for each in brute.all_rosters(request))


@pytest.mark.parametrize("method", ["bag_filling", "deadline_round_robin"])
def test_no_guarantee_is_stated_outside_its_conditions(method):
    request = roster(2, [(0, 1), (1, 2), (2, 3)], rules={"limits": [{"max_jobs": 1}]})
    result = solved(request, method=method)
    assert (result["guarantee"], values(result)) == (None, [1, 1])


@pytest.mark.parametrize(
    ("people", "jobs", "reason"),
    [
        (2, [(0, 1), (0, 2)], 'one length, but "j0" and "j1" differ'),
        (2, [(0, 2), (1, 3)], 'whole steps of the jobs\' length, but that of "j1"'),
        ([{"id": "a"}, {"id": "b", "values": {"j0": 2}}], [(0, 1)], 'alike, but "a" and "b" differ'),
        ([{"id": "a", "unavailable": [{"start": 0, "end": 1}]}], [(0, 1)], "cannot keep skills"),
    ],
)
def test_unit_matching_refuses_with_the_reason(people, jobs, reason):
    with pytest.raises(fairsched.RequestError, match=f"{reason}.* Methods that do: auto"):
        solved(roster(people, jobs), method="unit_matching")


def test_unit_matching_costs_nothing_for_wide_windows():
    jobs = [(-(10**15), 10**15, 1, value) for value in range(1, 9)] + [(0, 1, 1, 50)] * 3
    assert sum(values(solved(roster(2, jobs), method="unit_matching"))) == 136


def test_bag_filling_ends_where_a_share_is_zero():
    result = solved(optional(roster(2, [(0, 1)])), method="bag_filling")
    assert sorted(values(result)) == [0, 1]
    assert [person["share"] for person in result["report"]["people"]] == [None, None]


def test_bag_filling_judges_a_bundle_by_its_plain_sum():
    assert min(values(solved(optional(roster(2, [(at, at + 1) for at in range(12)])), method="bag_filling"))) >= 3


def test_dealing_reaches_the_last_person():
    assert values(solved(roster(3, [(at, at + 1) for at in range(6)]), method="round_robin")) == [2, 2, 2]


@pytest.mark.parametrize(
    ("jobs", "count"),
    [([(0, 6, 1)], 1), ([(0, 1, 1)] * 2, 1), ([(0, 2, 1)] * 3, 2), ([(0, 7, 1), (0, 3, 2), (2, 5, 2), (4, 7, 2)], 4)],
)
def test_one_person_takes_each_job_that_fits_once(jobs, count):
    assert values(solved(roster(1, jobs), method="deadline_round_robin")) == [count]


def test_max_nash_serves_as_many_as_it_can():
    assert sorted(values(solved(optional(roster(3, [(0, 1), (1, 2)])), method="max_nash"))) == [0, 1, 1]


@pytest.mark.parametrize("people", [2, 3])
def test_lemma_5_no_pareto_optimal_roster_is_ef1(people):
    request = optional(roster(people, [(1, 3), (3, 5), (5, 7), *[(1, 7)] * (people - 1)]))
    result = solved(request, method="max_nash")
    assert sorted(values(result)) == [1] * (people - 1) + [3]
    assert result["report"]["ef1"] == 0.5
    assert brute.maximin_share(request, request["people"][0]) == 1


@pytest.mark.parametrize(("half", "ef1"), [(3, 3 / 4), (4, 2 / 3)])
def test_lemma_9_unit_jobs(half, ef1):
    tastes = {"a": (2, 1), "b": (1, 0)}
    people = [
        {"id": name, "values": {f"j{at}": own[at // half] for at in range(2 * half)}} for name, own in tastes.items()
    ]
    result = solved(optional(roster(people, [(1, half + 1, 1)] * (2 * half))), method="max_nash")
    assert (values(result), result["status"]) == ([half, half], "optimal")
    assert result["report"]["ef1"] == pytest.approx(ef1)


@pytest.mark.parametrize("people", [2, 3])
def test_lemma_10_no_individually_optimal_roster_is_ef1(people):
    request = optional(roster(people, [(at, at + 2, 2, 2) for at in (1, 3, 5, 7)] + [(1, 9, 8, 5)] * (people - 1)))
    result = solved(request, method="max_nash")
    assert sorted(values(result)) == [5] * (people - 1) + [8]
    assert result["report"]["ef1"] == pytest.approx(5 / 6)
    assert brute.maximin_share(request, request["people"][0]) == 5


def test_lemma_20_needs_a_nudge_to_break_its_tie():
    def best(short, long):
        jobs = [(at, at + 1, 1, short) for at in range(1, 9)] + [(1, 9, 8, long)]
        return solved(optional(roster(2, jobs)), method="max_nash")

    assert best(1, 2)["objective"] == pytest.approx(4)
    assert sorted(values(best(10, 21))) == [21, 80]
    assert best(10, 21)["report"]["ef1"] == pytest.approx(3 / 10)


def test_figure_6_is_not_pareto_optimal():
    request = optional(roster(2, [(1, 3), (3, 5), (2, 7), (6, 9), (10, 12), (8, 13)]))
    assert brute.bundles_of(request, solved(request, method="deadline_round_robin")) == (("j0", "j3"), ("j1", "j4"))
    assert sorted(values(solved(request, method="max_nash"))) == [2, 4]
    assert brute.maximin_share(request, request["people"][0]) == 2
