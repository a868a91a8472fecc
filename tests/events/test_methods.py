"""Each method against enumeration, and each guarantee as a property."""

import random
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given

import fairsched
from benchmarks import instances, referee
from fairsched.events import opening, relaxation, sampling
from fairsched.events.attendance import attendances
from fairsched.events.methods import continuous_greedy
from fairsched.events.people import gather, in_stretches
from fairsched.events.samples import FIGURE_ONE
from fairsched.solving import open_driver
from tests.events import reference
from tests.helpers import assert_resumable, solved

METHODS = ["auto", "greedy", "continuous_greedy", "local_search", "exact"]


@pytest.fixture(autouse=True)
def few_samples(monkeypatch):
    monkeypatch.setattr(continuous_greedy, "_SAMPLES", 100)


def crowded(seed, **fields):
    """Few people with little slack, so that events compete for it and the relaxation is not tight."""
    rng = random.Random(seed)

    def task():
        start, length = rng.randrange(-2, 12), rng.randint(4, 10)
        return {"start": start, "end": start + length, "duration": rng.randint(2, length // 2 + 1)}

    people = [{"id": str(at), "weight": rng.choice((1, 2, 0.3)), "tasks": [task(), task(), task()]} for at in range(4)]
    events = [{"id": str(at), "duration": rng.randint(1, 4)} for at in range(3)]
    events[0]["audience"] = ["0", "1", "2", "3"][: rng.randint(2, 4)]
    return {"kind": "events", "horizon": {"start": 0, "end": 14}, "events": events, "people": people, **fields}


@pytest.mark.parametrize("method", METHODS)
def test_the_first_figure_of_the_paper_gives_nine(method):
    assert solved(FIGURE_ONE, method=method)["objective"] == 9


@given(reference.requests())
def test_every_method_keeps_its_claims(request):
    best = reference.optimum(request)
    for method in METHODS:
        result = solved(request, method=method)
        if best is None:
            culprits = [event for event in request["events"] if event["id"] in result["conflict"]["ids"]]
            assert result["status"] == "infeasible"
            assert next(reference.schedules({**request, "events": culprits}), None) is None
            continue
        assert result["bound"] >= best - 1e-9
        if method in ("auto", "exact") or (method == "greedy" and len(request["events"]) == 1):
            assert result["status"] == "optimal"
        if result["status"] == "optimal":
            assert result["objective"] == pytest.approx(best)
        if "1/2" in (result["guarantee"] or ""):
            assert 2 * result["objective"] >= best - 1e-9


@pytest.mark.parametrize("overlap", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_proofs_agree_with_enumeration_where_events_compete(seed, overlap):
    request = crowded(seed, allow_overlap=overlap)
    best = reference.optimum(request)
    for method in ("auto", "exact"):
        result = solved(request, method=method)
        assert (result["status"], result["objective"]) == ("optimal", pytest.approx(best))


@given(reference.requests(restricted=False))
def test_greedy_claims_half_wherever_the_paper_does(request):
    result = solved(request, method="greedy")
    if result["status"] != "infeasible":
        assert result["guarantee"] == "at least 1/2 of the best attendance"
        assert 2 * result["objective"] >= reference.optimum(request) - 1e-9


def test_greedy_claims_nothing_where_an_event_crowds_out_many():
    request = {
        "kind": "events",
        "horizon": {"start": 0, "end": 20},
        "events": [
            {"id": "long", "duration": 5, "audience": ["a"]},
            *({"id": str(at), "duration": 1, "audience": ["b"]} for at in range(5)),
        ],
        "people": [
            {"id": "a", "busy": [{"start": 5, "end": 16}]},
            {"id": "b", "weight": 4, "busy": [{"start": 5, "end": 20}]},
        ],
    }
    result = solved(request, method="greedy")
    assert (result["objective"], result["guarantee"]) == (5, None)
    assert solved(request)["objective"] == 24


def test_greedy_places_one_event_a_round_and_is_the_same_on_any_scale():
    request = instances.events_campus(40, 6)
    result = solved(request, method="greedy")
    stretched = fairsched.solve({**reference.scaled(request, 10**9), "options": {"method": "greedy"}})
    assert result["stats"]["rounds"] == 6
    assert stretched.schedule == reference.scaled(result["schedule"], 10**9)
    assert stretched.objective == result["objective"] * 10**9


def test_continuous_greedy_escapes_the_trap_that_halves_greedy():
    people = [
        {"id": "early", "weight": 101, "busy": [{"start": 1, "end": 3}]},
        {"id": "late", "weight": 100, "busy": [{"start": 0, "end": 2}]},
    ]
    events = [{"id": "free", "duration": 1}, {"id": "tied", "duration": 1, "windows": [{"start": 0, "end": 2}]}]
    request = {
        "kind": "events",
        "horizon": {"start": 0, "end": 3},
        "events": events,
        "people": people,
        "allow_overlap": True,
    }
    assert solved(request, method="greedy")["objective"] == 101
    result = solved(request, method="continuous_greedy")
    ratio, error = map(float, re.search(r"least ([\d.]+) .* at most ([\d.]+)", result["guarantee"]).groups())
    assert result["objective"] == 201
    assert 101 < ratio * 201 < (1 - 1 / 2.718) * 201
    assert 0 < error < 30


@pytest.mark.parametrize("method", METHODS)
def test_the_first_schedule_does_not_stack_events_that_may_overlap(method):
    request = {
        "kind": "events",
        "horizon": {"start": 0, "end": 12},
        "events": [{"id": str(duration), "duration": duration} for duration in (2, 3, 4)],
        "people": [{"id": "idle"}],
        "allow_overlap": True,
    }
    assert solved(request, method=method, max_rounds=1)["objective"] == 2 + 3 + 4


def test_continuous_greedy_states_its_ratio_only_where_it_holds():
    request = crowded(0)
    request["events"][0]["audience"] = ["0", "1"]
    assert "expectation" not in (solved(request, method="continuous_greedy")["guarantee"] or "")
    assert "expectation" in solved(request | {"allow_overlap": True}, method="continuous_greedy")["guarantee"]


@pytest.mark.parametrize("seed", range(4))
def test_local_search_ends_where_no_event_can_move_for_the_better(seed):
    request = crowded(seed)
    result = solved(request, method="local_search")
    for rows in reference.schedules(request):
        if sum(row not in result["schedule"] for row in rows) == 1:
            assert referee.events(request, rows) <= result["objective"] + 1e-9


def test_annealing_on_a_sample_beats_greedy():
    request = instances.events_campus(700, 8)
    greedy, annealed = (
        fairsched.solve({**request, "options": {"method": method, "max_rounds": 9}})
        for method in ("greedy", "local_search")
    )
    assert annealed.objective > greedy.objective
    assert annealed.bound < greedy.bound


@pytest.mark.parametrize("seed", range(5))
def test_blocks_of_a_long_calendar_add_up_to_its_attendance_where_competition_is_local(seed):
    rng = random.Random(seed)
    tasks = [{"start": at, "end": at + 12, "duration": rng.randint(1, 4)} for at in range(0, 590, 7)]
    request = {
        "kind": "events",
        "horizon": {"start": 0, "end": 600},
        "events": [],
        "people": [{"id": 0, "tasks": tasks}],
    }
    whole = in_stretches(gather(open_driver(request).problem, 0, 1))
    blocks = sampling._in_blocks(whole)
    held = np.array([(start, start + rng.randint(5, 14), 0) for start in range(seed, 580, 23)])
    totals = [
        people.weights @ attendances(people.rows, people.segments, people.tasks, people.invited, held)
        for people in (whole, blocks)
    ]
    assert len(blocks.rows) > 30
    assert totals[0] == totals[1] < (held[:, 1] - held[:, 0]).sum()


def test_a_run_that_is_stopped_in_a_long_first_survey_has_a_schedule_and_a_bound(monkeypatch):
    monkeypatch.setattr(opening, "SECOND", 0)
    driver = open_driver(FIGURE_ONE)
    driver.search.host.stop_requested = lambda: driver.search.best is not None
    driver.advance()
    result = driver.result()
    assert (result.status, result.bound, result.stats.stopped_by, result.stats.rounds) == ("feasible", 10, "stopped", 0)


def test_no_method_compiles_after_warming_up():
    code = """
import fairsched
from numba.core import event
from benchmarks import instances
from fairsched.solving import warm_up
warm_up("events")
request = instances.events_campus(310, 14)
for at, each in enumerate(request["events"]):
    each["duration"] = at + 1
with event.install_recorder("numba:compiler_lock") as recorder:
    for method in ("auto", "greedy", "continuous_greedy", "local_search"):
        fairsched.solve(request | {"options": {"method": method, "max_rounds": 3}})
    fairsched.solve(instances.events_campus(5, 4) | {"options": {"method": "exact"}})
assert not recorder.buffer
"""
    subprocess.run([sys.executable, "-c", code], check=True, cwd=Path(instances.__file__).parent.parent)


def test_the_priced_bound_is_valid_and_close_to_the_exact_relaxation(monkeypatch):
    request = instances.events_campus(30, 10)
    first, exact = (solved(request, method="local_search", max_rounds=rounds)["bound"] for rounds in (1, 2))
    monkeypatch.setattr(relaxation, "MOST_STATES", 0)
    priced = solved(request, method="local_search", max_rounds=2)["bound"]
    assert exact <= priced < exact + (first - exact) / 5


def test_exact_refuses_what_it_cannot_hold_and_auto_still_gives_a_bound():
    request = instances.events_campus(10, 4, scale=10**6)
    with pytest.raises(fairsched.RequestError, match=r"exact does not apply: .* possible starts"):
        fairsched.solve({**request, "options": {"method": "exact"}})
    result, small = fairsched.solve(request), solved(instances.events_campus(10, 4))
    assert result.bound >= result.objective >= small["objective"] * 10**6


@pytest.mark.parametrize("method", METHODS)
def test_a_run_resumes_from_any_round(method):
    assert_resumable(instances.events_campus(12, 6), method=method, max_rounds=22)


def test_the_university_week_is_solved_to_optimality(datasets):
    result = solved(instances.events_university(datasets / "timetable"), max_rounds=100)
    assert (result["status"], result["objective"]) == ("optimal", 201_570)
