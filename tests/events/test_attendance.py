"""The closed forms agree with the paper's min-cost flow."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import instances, referee
from fairsched.events import curves
from fairsched.events.problem import UNPLACED
from fairsched.events.survey import held_by, survey
from fairsched.solving import judge, open_driver
from tests.events import reference


def open_starts(problem, rows):
    starts = np.full(len(problem.terms), UNPLACED)
    for row in rows:
        starts[problem.events.positions[row["id"]]] = problem.timeline.to_open(np.array(row["start"]))
    return starts


@given(reference.requests(), st.randoms(use_true_random=False))
def test_the_kernel_and_the_checker_agree_with_the_flow(request, rng):
    search, choices = open_driver(request).search, list(itertools.islice(reference.schedules(request), 500))
    for rows in rng.sample(choices, min(3, len(choices))):
        held = held_by(search.problem, open_starts(search.problem, rows))
        expected = pytest.approx(reference.total_by_flow(request, rows))
        assert survey(search, held, (), [held]).attendances[0] == expected
        assert judge(request, {"schedule": rows}) == ([], expected)


@given(reference.requests(most_events=4), st.randoms(use_true_random=False))
def test_a_curve_is_what_the_event_adds_at_every_start(request, rng):
    search = open_driver(request).search
    options = [reference.rows_of(request, event) for event in request["events"]]
    for event, rows in enumerate(options):
        others = [rng.choice(some) for at, some in enumerate(options) if some and at != event]
        held = held_by(search.problem, open_starts(search.problem, others))
        curve = survey(search, held, [event]).curves[search.problem.shape(event)]
        before = reference.total_by_flow(request, others)
        for row in rows:
            gain = reference.total_by_flow(request, [*others, row]) - before
            assert curve.at(open_starts(search.problem, [row])[event]) == pytest.approx(gain, abs=1e-9)


@pytest.mark.parametrize("usual_bends", [2, 2**14], ids=["tables that fill up", "one table"])
def test_curves_of_long_calendars_off_any_grid_agree_with_the_checker(monkeypatch, usual_bends):
    monkeypatch.setattr(curves, "_USUAL_BENDS", usual_bends)
    request, rng = instances.events_campus(60, 2, scale=10**9) | {"allow_overlap": True}, np.random.default_rng(0)
    for task in (task for person in request["people"] for task in person["tasks"]):
        task["end"] += int(rng.integers(10**9))
    search, (first, second) = open_driver(request).search, request["events"]

    def row(event, start):
        return {"id": event["id"], "start": start, "end": start + event["duration"]}

    held = held_by(search.problem, np.array([300 * 10**9 + 7, UNPLACED]))
    found, (base,) = survey(search, held, [1], [held])
    for start in rng.integers(270 * 10**9, 330 * 10**9, 20).tolist():
        verdict = judge(request, {"schedule": [row(first, 300 * 10**9 + 7), row(second, start)]})
        assert base + found[search.problem.shape(1)].at(np.array(start)) == verdict.objective


def test_the_checker_agrees_with_the_referee_across_its_batches():
    request = instances.events_campus(2100, 3)
    for person in request["people"]:
        del person["tasks"][6:]
    rows = [
        {"id": e["id"], "start": 290 + 20 * at, "end": 290 + 20 * at + e["duration"]}
        for at, e in enumerate(request["events"])
    ]
    assert judge(request, {"schedule": rows}).objective == referee.events(request, rows)
