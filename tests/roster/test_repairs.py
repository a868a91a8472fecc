"""Chains of changes: the fewest after a sick call, proven so, and the last seats of a tight roster."""

import math
import random
from collections import Counter

import pytest
from hypothesis import assume, given

from benchmarks.roster import sick_call, ward
from fairsched.examples import example
from fairsched.roster.bounds import best_rank, submit
from fairsched.roster.greedy import first_roster
from fairsched.roster.proof import Proof, prove
from fairsched.roster.repairs import needs_chains, raise_cover, repair
from fairsched.solving import open_driver
from tests.helpers import assert_resumable, solved
from tests.roster import brute
from tests.roster.requests import full_request, roster, seeds
from tests.roster.test_against_enumeration import rank_of, solve


def repaired(request):
    """A driver after the first roster and the chains, with no other search."""
    driver = open_driver(request)
    first_roster(driver.search, None)
    if needs_chains(driver.search) and (turn := repair(driver.search, None)) is not None:
        repair(driver.search, turn)
    return driver


def proven_rank(request):
    search, proof = open_driver(request).search, Proof(math.inf)
    first_roster(search, None)
    while proof and not search.settled:
        proof = prove(search, proof)
    assert search.settled
    return best_rank(search)


def just_full(request, rows):
    """The request with only the seats that `rows` fill, all required, and each job fixed where they have it."""
    placed = {row["id"]: {"start": row["start"], "end": row["end"]} for row in rows}
    seats = Counter(row["id"] for row in rows)
    jobs = [job | placed.get(job["id"], {}) | {"seats": seats[job["id"]], "required": True} for job in request["jobs"]]
    return request | {"jobs": jobs}


def line_of_people(links, days):
    """Each day, a job is open to its holder and the next person. Only the end of the line is free."""
    line = [f"p{number}" for number in range(links + 2)]
    jobs = [
        {"id": f"{at}@{day}", "start": day, "end": day + 1, "eligible": line[at : at + 2]}
        for day in range(days)
        for at in range(links + 1)
    ]
    rows = [{"id": job["id"], "person": job["eligible"][0], "start": job["start"], "end": job["end"]} for job in jobs]
    return roster(len(line), jobs), rows


@pytest.mark.parametrize("method", ["auto", "local_search"])
@pytest.mark.parametrize("links", [1, 2, 3, 7])
def test_a_sick_call_takes_the_shortest_chain_of_changes_in_a_large_roster(links, method):
    request, rows = line_of_people(links, 80)
    result = solved(sick_call(request, rows, rows[0]), method=method, max_rounds=4)
    assert result["report"]["dropped"] == [{"id": row["id"], "person": row["person"]} for row in rows[: links + 1]]
    assert (result["status"], result["report"]["unfilled"]) == ("optimal", [])


@given(seeds)
def test_chains_keep_every_rule_and_claim_only_the_optimum(rng):
    request = full_request(rng, jobs=5) | {"previous": None}
    rows = solve(request)["schedule"]
    assume(rows)
    request = sick_call(rng.choice((request, just_full(request, rows))), rows, rng.choice(rows))
    rosters = brute.all_rosters(request)
    assume(rosters)
    best, result = (
        max(brute.rank(request, each) for each in rosters),
        repaired(request).result().model_dump(mode="json"),
    )
    assert rank_of(request, result)[:4] == best[:4] or result["status"] != "optimal"


def test_chains_prove_what_cp_sat_proves_on_small_wards():
    chained = 0
    for seed in range(3):
        request, rng = ward(12, 1, 0.9, tastes=True, seed=seed), random.Random(seed)
        rows = solved(request, max_rounds=2)["schedule"]
        request = just_full(request, rows)
        for row in rng.sample(rows, 4):
            sick = sick_call(request, rows, row)
            search = repaired(sick).search
            if search.settled and best_rank(search).kept < len(rows) - 1:
                assert best_rank(search)[:4] == pytest.approx(proven_rank(sick)[:4], abs=1e-7)
                chained += 1
    assert chained >= 3


def test_no_proof_where_a_job_could_move_out_of_the_way():
    jobs = [{"id": "x", "start": 0, "end": 2}, {"id": "y", "start": 0, "end": 4, "duration": 2}]
    jobs[0]["eligible"], jobs[1]["eligible"] = ["p0", "p1"], ["p1", "p2"]
    rows = [{"id": job["id"], "person": job["eligible"][0], "start": 0, "end": 2} for job in jobs]
    sick = sick_call(roster(3, jobs), rows, rows[0])
    search = repaired(sick).search
    assert (best_rank(search)[:2], search.settled) == ((2, 0), False)
    assert solved(sick)["report"]["changes"] == 1


def test_sick_calls_on_the_example_ward_are_proven_at_once_and_resume():
    request, changes = example("roster"), []
    rows = solved(request, max_rounds=500)["schedule"]
    for row in [row for row in rows if row["id"].startswith("night")][::7]:
        result = solved(sick := sick_call(request, rows, row), max_rounds=4)
        assert (result["status"], result["report"]["unfilled"]) == ("optimal", [])
        changes.append((result["report"]["changes"], len(changes), sick))
    assert max(changes)[0] > 1
    assert_resumable(max(changes)[2], max_rounds=4)


def test_a_long_chain_fills_the_last_seat_of_a_roster_with_no_previous():
    request, rows = line_of_people(7, 1)
    request["jobs"].append({"id": "last", "start": 0, "end": 1, "eligible": ["p0"]})
    stuck, search = open_driver(request | {"previous": rows}).search, open_driver(request).search
    first_roster(stuck, None)
    submit(search, stuck.best)
    assert best_rank(search).cover == 8
    raise_cover(search, 1_000_000)
    assert best_rank(search).cover == 9
