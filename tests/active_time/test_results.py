import re

import pytest
from hypothesis import assume, given

import fairsched
from tests.active_time.reference import all_slots, fits, planted, request_of, scaled, tiny
from tests.helpers import solved

each_method = pytest.mark.parametrize("method", ["auto", "greedy", "nested", "unit", "exact"])


def at(time):
    return f"2027-01-04T{time}"


@given(tiny())
def test_a_conflict_names_jobs_that_cannot_fit_and_the_least_capacity_that_would(case):
    capacity, jobs = case
    assume(not fits(capacity, jobs, all_slots(jobs)))
    conflict = solved(request_of(capacity, jobs))["conflict"]
    assert not fits(capacity, [jobs[int(name[1:])] for name in conflict["ids"]], all_slots(jobs))
    pattern = r"need (\d+) slots of work.* gives only (\d+) slots?\. A capacity of (\d+) would"
    needed, available, enough = map(int, re.search(pattern, conflict["message"]).groups())
    assert needed > available
    assert fits(enough, jobs, all_slots(jobs))
    assert not fits(enough - 1, jobs, all_slots(jobs))


@pytest.mark.parametrize("factor", [1, 10**6])
def test_a_conflict_leaves_out_the_jobs_that_play_no_part(factor):
    jobs = scaled([(0, 50, 5), (4, 6, 2), (4, 6, 2), (3, 6, 2), (20, 30, 5)], factor)
    assert solved(request_of(2, jobs))["conflict"] == {
        "message": f'Jobs "j1", "j2" and "j3" need {5 * factor} slots of work from {4 * factor} to {6 * factor}, '
        f"where a capacity of 2 gives only {4 * factor} slots. A capacity of 3 would fit every job.",
        "ids": ["j1", "j2", "j3"],
    }


@each_method
def test_a_window_that_holds_no_whole_slot_is_a_conflict(method):
    jobs = [
        {"id": "fine", "start": at("08:00"), "end": at("12:00"), "duration": "15m"},
        {"id": "brief", "start": at("09:05"), "end": at("09:10"), "duration": "5m"},
    ]
    result = solved({"kind": "active_time", "capacity": 2, "jobs": jobs}, method=method)
    assert result["conflict"]["ids"] == ["brief"]
    assert "has only 0" in result["conflict"]["message"]
    assert "No capacity would do" in result["conflict"]["message"]


@each_method
def test_no_jobs_take_no_time(method):
    result = solved(request_of(1, []), method=method)
    assert (result["status"], result["objective"], result["report"]["active"]) == ("optimal", 0, [])


def test_the_report_gives_minutes_and_the_saving_against_starting_at_once():
    jobs = [
        {"id": "a", "start": at("06:00"), "end": at("12:00"), "duration": "2h"},
        {"id": "b", "start": at("10:00"), "end": at("11:30")},
    ]
    result = solved({"kind": "active_time", "capacity": 2, "jobs": jobs, "clock": {"zone": "Europe/Berlin"}})
    assert result["objective"] == 120
    assert result["report"] == {
        "active": [{"start": at("10:00:00+01:00"), "end": at("12:00:00+01:00")}],
        "switch_ons": 1,
        "eager_time": 210,
        "time_saved": 90,
    }


def test_among_equal_schedules_auto_switches_on_less_and_splits_less():
    request = request_of(2, [(0, 2, 2), (0, 9, 3), (3, 20, 4)])
    assert solved(request, method="greedy")["report"]["switch_ons"] == 3
    result = solved(request)
    assert (result["objective"], result["report"]["switch_ons"], len(result["schedule"])) == (6, 2, 4)


def test_a_job_runs_in_one_piece_where_there_is_room():
    result = solved(request_of(2, [(0, 1, 1), (5, 8, 3), (0, 8, 3)]), method="greedy")
    assert {"id": "j2", "start": 5, "end": 8} in result["schedule"]


def test_sliding_saves_switch_ons_where_capacity_is_tight():
    request = request_of(5, planted(0, 200, 5, 200, 8, 15))
    greedy, auto = solved(request, method="greedy"), solved(request, time_limit=120)
    assert auto["objective"] <= greedy["objective"]
    assert auto["report"]["switch_ons"] < 0.75 * greedy["report"]["switch_ons"]


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        ([("j0", 0, 2), ("j1", 1, 3)], "2 jobs run from 1 to 2, but the capacity is 1"),
        ([("j0", 3, 5), ("j1", 1, 3)], 'job "j0" runs from 3 to 5, outside its window from 0 to 4'),
        ([("j0", 0, 1), ("j0", 0, 1), ("j1", 2, 4)], 'job "j0" runs twice at 0'),
        ([("j0", 0, 1), ("j1", 2, 4)], 'job "j0" runs for 1 slot, but needs 2 slots'),
        ([("j0", 0, 2)], 'job "j1" never runs, but needs 2 slots'),
        ([("j0", 0, 2), ("j1", 2, 4), ("j1", 5, 5)], "does not end after it starts"),
        ([("j0", 0, 2), ("j1", 2, 4), ("other", 4, 5)], '"other"'),
    ],
)
def test_the_checker_names_what_is_wrong(rows, problem):
    schedule = [{"id": name, "start": start, "end": end} for name, start, end in rows]
    problems = fairsched.check(request_of(1, [(0, 4, 2), (1, 6, 2)]), {"schedule": schedule})
    assert any(problem in found for found in problems), problems


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        (request_of(0, [(0, 1, 1)]), "capacity"),
        (request_of(1, [(3, 1, 1)]), r"jobs\[0\]"),
        (request_of(1, [(0, 1, 0)]), r"jobs\[0\]\.duration"),
        (request_of(1, [(0, 10**15, 10**15)] * 1001), "use a longer slot"),
    ],
)
def test_bad_input_is_named(request_, message):
    with pytest.raises(fairsched.RequestError, match=message):
        fairsched.solve(request_)
