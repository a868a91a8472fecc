"""The integer program and the capped bound, each without the stages that would do its work for it."""

import random

import pytest
from hypothesis import given

from benchmarks import referee
from fairsched.events import capping, opening, program
from fairsched.solving import open_driver
from tests.events import reference
from tests.helpers import assert_resumable, solved


def after_opening(request, step):
    """The result of the opening and then one stage, or None where there is no choice to make."""
    driver, state = open_driver(request), None
    opening.begin(driver.search)
    if driver.search.best is None or not driver.problem.movable or not request["people"]:
        return None
    while (state := step(driver.search, state)) is not None:
        pass
    return driver.result().model_dump(mode="json")


def workshop(people, events, **fields):
    """Long task windows, so that the events compete for everyone's slack."""
    rng = random.Random(0)

    def task():
        start, duration = rng.randrange(52), rng.randint(1, 8)
        return {"start": start, "end": min(60, start + duration + rng.randrange(30)), "duration": duration}

    return {
        "kind": "events",
        "horizon": {"start": 0, "end": 60},
        "events": [{"id": f"e{at}", "duration": 2 + at % 5} for at in range(events)],
        "people": [{"id": f"p{at}", "tasks": [task() for _ in range(9)]} for at in range(people)],
        **fields,
    }


@given(reference.requests(weights=(0, 1, 2, 0.5, 0.1, 3.7, 1 / 3, 2**0.5)))
def test_the_program_finds_the_best_attendance(request):
    if result := after_opening(request, program.stage("exact", 1).step):
        best = reference.optimum(request)
        assert referee.judge(request, result) == pytest.approx(best, abs=1e-6)
        assert best - 1e-9 <= result["bound"] <= best + 1e-6


@given(reference.requests())
def test_caps_never_rule_out_the_best_attendance(request):
    if result := after_opening(request, capping.step):
        assert result["bound"] >= reference.optimum(request) - 1e-9


@pytest.mark.parametrize("overlap", [False, True])
def test_a_small_group_with_many_events_gets_a_proof(overlap):
    request = workshop(8, 10, allow_overlap=overlap)
    for person, weight in zip(request["people"], (0.1, 2.5, 1 / 3), strict=False):
        person["weight"] = weight
    assert solved(request, time_limit=60)["status"] == "optimal"


def test_a_crowd_that_is_short_of_slack_gets_a_close_bound():
    driver = open_driver(workshop(200, 10) | {"options": {"method": "local_search", "max_rounds": 4}})
    driver.advance()
    found, state = driver.search.findings, None
    gap = found.bound - found.objective
    while (state := capping.step(driver.search, state)) is not None:
        pass
    assert 0 <= found.bound - found.objective < gap / 2


def test_a_run_resumes_between_proofs():
    assert_resumable(workshop(5, 10), max_rounds=40)
