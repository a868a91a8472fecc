"""Reading a request, the report, and the checker."""

import tracemalloc

import pytest

import fairsched
from tests.equitable.reference import packing
from tests.helpers import solved


def request_of(clients, days=2, **fields):
    return {"kind": "equitable", "days": days, "clients": clients, **fields}


def with_precedences(*pairs):
    return request_of([{"id": name} for name in "abcd"], [{"id": "mon", "deadline": 4, "precedences": list(pairs)}])


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        (request_of([]), "clients: expected at least one client"),
        (request_of([{"id": "a"}]), 'clients[0].deadline: "a" has no deadline on day "1"'),
        (
            request_of([{"id": "a", "deadline": [1]}]),
            "clients[0].deadline: expected one value a day, which is 2, not 1",
        ),
        (request_of([{"id": "a", "deadline": 1, "duration": [1, 0]}]), "clients[0].duration[1]: expected a duration"),
        (request_of([{"id": "a", "deadline": [1, -1]}]), "clients[0].deadline[1]: expected a whole number"),
        (request_of([{"id": "a", "deadline": "2h", "duration": 5}]), "a request uses one or the other"),
        (request_of([{"id": "a", "deadline": 1}] * 2), 'clients[1].id: duplicate client id "a"'),
        (request_of([{"id": "a", "deadline": 1}], [{"id": 1}, {"id": "1"}]), 'days[1].id: duplicate day id "1"'),
        (request_of([{"id": "a", "deadline": 1}], "3"), "days: expected a whole number"),
        (with_precedences(["a", "x"]), 'days[0].precedences[0][1]: unknown client "x"'),
        (with_precedences(["a", "a"]), 'days[0].precedences: the precedences form a cycle: "a" -> "a"'),
        (with_precedences(["d", "a"], ["a", "b"], ["b", "c"], ["c", "a"]), 'cycle: "a" -> "b" -> "c" -> "a"'),
    ],
)
def test_bad_input_is_named(request_, message):
    with pytest.raises(fairsched.RequestError) as caught:
        fairsched.solve(request_)
    assert message in str(caught.value)


@pytest.mark.parametrize(("clients", "days"), [(1, 10**15), (1, 10**8), (100, 4_000_000)])
def test_a_huge_count_of_days_is_refused_before_allocating(clients, days):
    solved(packing([1], 1, 1))
    tracemalloc.start()
    with pytest.raises(fairsched.RequestError, match=r"days: .* is over the limit"):
        fairsched.solve(packing([1] * clients, 1, days))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 2**21


@pytest.mark.parametrize(
    ("clock", "duration", "times"),
    [(None, "1h30m", (480, 570)), ({"step": "15m"}, "80m", (480, 570)), ({"step": "10s"}, "30s", (480, 480.5))],
)
def test_offsets_given_as_durations_come_back_in_minutes(clock, duration, times):
    request = request_of([{"id": "a", "duration": duration, "release": "8h", "deadline": "PT9H30M"}], 1, clock=clock)
    result = solved(request)
    assert [(row["start"], row["end"]) for row in result["schedule"]] == [times]
    assert len(result["warnings"]) == (duration == "80m")


def test_a_missing_duration_in_calendar_time_is_one_step_with_a_warning():
    result = solved(request_of([{"id": "a", "deadline": "2h"}], 1, clock={"step": "15m"}))
    assert result["schedule"][0]["end"] == 15
    assert result["warnings"] == ['no duration is given for "a", so each job takes 15m']


def test_jobs_of_one_length_are_unit_jobs():
    request = request_of([{"id": name, "duration": "45m", "release": "9h", "deadline": "10h40m"} for name in "abc"], 3)
    result = solved(request)
    assert (result["method"], result["objective"]) == ("matching", 2)
    assert {row["start"] for row in result["schedule"]} == {540, 585}


def test_the_report_tells_missed_days_from_days_without_a_job():
    result = solved(request_of([{"id": "a", "duration": [2, None, 9], "deadline": 5}], 3))
    assert result["report"] == {
        "clients": [{"id": "a", "on_time": 1, "on_time_days": ["1"], "missed_days": ["3"]}],
        "days": [{"id": "1", "on_time": 1}, {"id": "2", "on_time": 0}, {"id": "3", "on_time": 0}],
    }


def test_a_job_whose_predecessor_has_no_job_does_not_run_and_is_warned_of():
    request = with_precedences(["a", "b"])
    request["clients"][0]["duration"] = None
    result = solved(request)
    assert {row["id"] for row in result["schedule"]} == {"c", "d"}
    assert "1 job cannot be on time because a predecessor has no job" in result["warnings"][0]
    assert 'there is no job for "a"' in result["warnings"][1]


CHECKED = request_of(
    [{"id": "a", "duration": 2, "release": 1}, {"id": "b", "duration": [3, None], "deadline": 7}],
    [{"id": "mon", "deadline": 9, "machines": 2, "precedences": [["a", "b"]]}, {"id": "tue", "deadline": 4}],
)
ROWS = [
    {"id": "a", "day": "mon", "machine": 0, "start": 1, "end": 3},
    {"id": "b", "day": "mon", "machine": 0, "start": 3.0, "end": 6.0},
    {"id": "a", "day": "tue", "machine": 0, "start": 2, "end": 4},
]


def test_the_checker_takes_whole_numbers_as_integers_or_floats():
    assert fairsched.check(CHECKED, {"schedule": ROWS}) == []


@pytest.mark.parametrize(
    ("at", "change", "fault"),
    [
        (2, {"id": "z"}, 'unknown client "z"'),
        (2, {"day": "sun"}, 'unknown day "sun"'),
        (2, {"day": "mon"}, '"a" runs twice'),
        (2, {"id": "b"}, '"b" has no job'),
        (2, {"start": 1.5, "end": 3.5}, "not on the request's time grid"),
        (2, {"start": 1}, "but takes 2 slots"),
        (2, {"start": 0, "end": 2}, "before the release at 1"),
        (2, {"start": 3, "end": 5}, "after the deadline at 4"),
        (1, {"start": 5, "end": 8}, "after the deadline at 7"),
        (2, {"machine": 1}, "the day has 1 machine"),
        (1, {"start": 2, "end": 5}, '"a" and "b" overlap on machine 0'),
        (1, {"start": 2, "end": 5, "machine": 1}, '"b" starts before its predecessor "a" has ended'),
        (0, {"day": "tue"}, '"b" runs without its predecessor "a"'),
    ],
)
def test_the_checker_finds_each_fault(at, change, fault):
    rows = [{**row, **change} if position == at else row for position, row in enumerate(ROWS)]
    assert any(fault in problem for problem in fairsched.check(CHECKED, {"schedule": rows}))


def test_a_null_release_is_the_start_of_the_day():
    request = request_of([{"id": "a", "release": [None], "deadline": 3}], 1)
    row = {"id": "a", "day": "1", "machine": 0, "start": -1, "end": 0}
    assert fairsched.check(request, {"schedule": [row]}) == ['day "1": "a" starts at -1, before the release at 0']


def test_the_checker_holds_a_schedule_to_k():
    assert fairsched.check({**CHECKED, "k": 2}, {"schedule": ROWS}) == [
        'on time on fewer than the 2 days asked for: "b"'
    ]
