"""Every method, claim and report figure on tiny requests that use every field."""

import math

import pytest
from hypothesis import assume, example, given

import fairsched
from benchmarks.referee import length
from fairsched.roster import KIND
from fairsched.roster.bounds import submit
from fairsched.roster.facts import facts
from fairsched.roster.proof import Proof, prove
from fairsched.solving import open_driver
from tests.roster import brute
from tests.roster.requests import Seeded, full_request, seeds


def solve(request, **options):
    """The referee takes for granted that facts keep the rules, so here enumeration is the judge."""
    return fairsched.solve({**request, "options": {"max_rounds": 200, **options}}).model_dump(mode="json")


def best_rank(request):
    rosters = brute.all_rosters(request)
    assume(rosters)
    return max(brute.rank(request, bundles) for bundles in rosters)


def rank_of(request, result):
    return brute.rank(request, brute.bundles_of(request, result))


def welfare(rank):
    return math.exp(rank[3]) if rank[2] else 0


@given(seeds)
def test_auto_proves_the_optimum_and_breaks_ties_by_tags(rng):
    request = full_request(rng)
    best, result = best_rank(request), solve(request)
    assert result["status"] == "optimal"
    assert rank_of(request, result) == best
    assert result["objective"] == pytest.approx(welfare(best))


@given(seeds)
@example(Seeded(37310))  # Once cover is proven, no seat of any value is left beside the pins.
def test_cp_sat_alone_proves_the_optimum_from_the_pins(rng):
    request = full_request(rng)
    best, driver, proof = best_rank(request), open_driver(request), Proof(100)
    submit(driver.search, facts(driver.problem).pins)
    while proof:
        proof = prove(driver.search, proof)
    result = driver.result().model_dump(mode="json")
    assert result["status"] == "optimal"
    assert rank_of(request, result)[:4] == pytest.approx(best[:4], abs=1e-7)


@pytest.mark.parametrize("method", [each.name for each in KIND.methods if each.name not in ("auto", "unit_matching")])
@given(seeds)
def test_rosters_are_valid_and_claims_are_true(method, rng):
    request = full_request(rng)
    rosters, result = brute.all_rosters(request), solve(request, method=method)
    assume(rosters)
    assert result["method"] == method
    assert tuple(map(frozenset, brute.bundles_of(request, result))) in {tuple(map(frozenset, each)) for each in rosters}
    best = max(brute.rank(request, bundles) for bundles in rosters)
    assert result["bound"] >= welfare(best) * (1 - 1e-8)
    if result["status"] == "optimal":
        assert rank_of(request, result)[:4] == best[:4]


@given(seeds)
def test_ef1_is_exact_and_shares_are_lower_bounds(rng):
    request = full_request(rng)
    result = solve(request, method=rng.choice(("auto", "round_robin", "bag_filling")))
    assert result["report"]["ef1"] == pytest.approx(brute.ef1(request, brute.bundles_of(request, result)))
    for person, entry in zip(request["people"], result["report"]["people"], strict=True):
        share = brute.maximin_share(request, person)
        assert entry["share"] is None if share == 0 else entry["share"] <= entry["value"] / share * (1 + 1e-12)


@given(seeds)
def test_the_checker_accepts_just_the_rosters_that_keep_the_rules(rng):
    request = full_request(rng, jobs=6)
    for _ in range(10):
        rows, work = [], {person["id"]: [] for person in request["people"]}
        for job in request["jobs"]:
            start, pinned = rng.choice(brute.starts(job)), job.get("pinned", [])
            keen = [each["id"] for each in request["people"] if brute.may_take(each, job) and rng.random() < 0.3]
            for name in list(dict.fromkeys(pinned + keen))[: job["seats"]]:
                rows.append({"id": job["id"], "person": name, "start": start, "end": start + length(job)})
                work[name].append((start, start + length(job), job["tags"], name not in pinned))
        valid = all(brute.keeps_rules(request, person, work[person["id"]]) for person in request["people"])
        assert (fairsched.check(request, {"schedule": rows}) == []) == valid


@given(seeds)
@example(Seeded(75))  # CP-SAT's presolve proves a worse roster optimal on these two.
@example(Seeded(141))
def test_every_round_of_a_larger_search_is_valid_and_within_the_final_bound(rng):
    request = full_request(rng, people=6, jobs=16, span=25)
    driver, bounds = open_driver({**request, "options": {"max_rounds": 8, "method": "local_search"}}), []
    driver.advance(after_round=lambda _: bounds.append(driver.result().bound))
    exact = solve(request)
    if exact["status"] == "optimal":
        assert min(bounds) >= exact["objective"] * (1 - 1e-8)
        assert rank_of(request, exact)[:4] >= rank_of(request, driver.result().model_dump())[:4]
