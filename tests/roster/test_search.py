"""The parts of the search that tiny requests never reach, because enumeration settles those first."""

import random

import numpy as np
import pytest
from hypothesis import assume, given

from benchmarks import instances, referee
from benchmarks.roster import ward
from fairsched.roster import KIND
from fairsched.roster.auctions import new_auction, run_auction
from fairsched.roster.bounds import best_rank
from fairsched.roster.greedy import first_roster
from fairsched.roster.score import Rank, score
from fairsched.roster.walks import choices
from fairsched.solving import open_driver
from tests.roster import brute
from tests.roster.requests import full_request, seeds
from tests.roster.test_against_enumeration import rank_of, solve, welfare


def begun(request):
    search = open_driver(request).search
    first_roster(search, None)
    return search


def auctioned(search, aim, sweeps):
    auction = new_auction(search, aim, sweeps, {})
    while (roster := run_auction(search, auction)) is None:
        pass
    return roster


@pytest.mark.parametrize("aim", ["counts", "welfare"])
@given(seeds)
def test_an_auction_of_any_length_ends_in_a_valid_roster(aim, rng):
    search = begun(full_request(rng, people=6, jobs=16, span=25))
    assume(choices(search.problem))
    roster = auctioned(search, aim, rng.choice((1, 7, 60)))
    assert KIND.check(search.problem, KIND.present(search.problem, roster).rows).problems == []
    assert np.all(np.bincount(roster.jobs, minlength=len(search.problem.jobs)) <= search.problem.seats)


def test_an_auction_alone_beats_the_first_roster_on_cover_and_on_welfare():
    request = ward(20, 3, 0.85, tastes=True)
    search = begun(request)
    roster, first = auctioned(search, "welfare", 600), best_rank(search)
    found = Rank(*score(search.problem, roster).rank)
    assert found.cover > first.cover
    assert referee.roster(request, KIND.present(search.problem, roster).rows) > 1.05 * np.exp(first.log_welfare)


def test_people_give_up_a_prized_job_where_a_few_jobs_are_worth_most():
    request, rng = instances.roster_paper(200, 20, 2), random.Random(2)
    for person in request["people"]:
        person["values"] = {job: int(3 * rng.paretovariate(1)) if rng.random() < 0.5 else 0 for job in person["values"]}
        person["weight"], person["rules"] = rng.choice((1, 2, 3)), {"limits": [{"max_jobs": rng.randint(2, 6)}]}
    proven = 678.4649
    assert solve(request, method="local_search", max_rounds=12)["objective"] >= 0.999 * proven


def test_the_bound_is_tighter_once_the_solver_has_proven_a_short_cover():
    """Someone takes a job that is worth nothing to them, so no cheaper argument says that everyone is served."""
    request = ward(8, 1, 1.3, tastes=True, seed=1)
    request["people"][0]["tag_values"]["night"] = 0
    result, unaided = (solve(request, method=method, max_rounds=8) for method in ("auto", "local_search"))
    assert result["report"]["unfilled"]
    assert result["bound"] < 0.99 * unaided["bound"]


@pytest.mark.parametrize("method", ["auto", "local_search"])
@given(seeds)
def test_claims_hold_where_previous_is_most_of_a_good_roster(method, rng):
    request = full_request(rng, jobs=5)
    rosters = brute.all_rosters(request)
    assume(rosters)
    request["previous"] = [row for row in solve(request)["schedule"] if rng.random() < 0.8]
    best, result = max(brute.rank(request, bundles) for bundles in rosters), solve(request, method=method)
    assert result["bound"] >= welfare(best) * (1 - 1e-8)
    assert result["status"] == "optimal" or method != "auto"
    assert rank_of(request, result)[:4] == best[:4] or result["status"] != "optimal"
