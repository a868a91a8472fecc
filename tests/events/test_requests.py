"""Bad requests, impossible ones, and schedules that were edited by hand."""

import copy
import random
import re
from datetime import datetime

import pytest
from hypothesis import given

import fairsched
from benchmarks import referee
from fairsched.events import columns, packing
from fairsched.examples import example
from fairsched.solving import open_driver, parse_request
from tests.events import reference
from tests.helpers import solved


def span(start, end, **fields):
    return {"start": start, "end": end, **fields}


def event(name, duration, *windows, **fields):
    return {"id": name, "duration": duration, **({"windows": list(windows)} if windows else {}), **fields}


def request_with(*events, **fields):
    return {"kind": "events", "horizon": span(0, 20), "events": list(events), "people": [{"id": "ada"}], **fields}


def outcome(request):
    try:
        model = parse_request(request)[1].model_dump(mode="json")
        return model, fairsched.solve(request | {"options": {"max_rounds": 1}}).model_dump(exclude={"stats"})
    except fairsched.RequestError as error:
        return str(error)


def assert_skimming_changes_nothing(request):
    untouched, expected = copy.deepcopy(request), outcome(request)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(columns, "_FEWEST_ENTRIES_TO_SKIM", 1)
        assert outcome(request) == expected
    assert request == untouched


@given(reference.requests())
def test_reading_by_columns_gives_the_same_result(request):
    assert_skimming_changes_nothing(request)


ODD_VALUES = [None, True, 2.0, 2.5, 0, -1, 7, 10**15 + 1, -(10**15) - 1, 10**30, "", "3", "1h", "x" * 501, [], {}]


@pytest.mark.parametrize("field", ["busy", "tasks"])
def test_reading_by_columns_accepts_and_refuses_the_same_entries(field):
    keys = ("start", "end", "duration", "id", "from", "durration")
    entries = [span(1, 9) | {key: value} for key in keys for value in ODD_VALUES]
    entries += [*ODD_VALUES, {"start": 1}, ["start", "end"], span(datetime(2027, 1, 1), 9)]
    for given_field in [*([span(1, 5), entry] for entry in entries), *ODD_VALUES, (span(1, 5),)]:
        people = [{"id": "ada", field: [span(1, 4)]}, {"id": "bo"}, {"id": "cy", field: given_field}]
        assert_skimming_changes_nothing(request_with(event("talk", 12), people=people))


def test_columns_of_calendar_times_are_read_without_copying(monkeypatch):
    request = example("events")
    assert_skimming_changes_nothing(request)
    monkeypatch.setattr(columns, "_FEWEST_ENTRIES_TO_SKIM", 1)
    assert parse_request(request)[1].people[0]["tasks"] is request["people"][0]["tasks"]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"events": [event("a", 1), event("a", 2)]}, 'events[1].id: duplicate event id "a"'),
        ({"events": [event("a", 0)]}, "events[0].duration: expected a duration above 0"),
        ({"events": [event("a", 1, audience=["adda"])]}, 'audience[0]: unknown person "adda"; did you mean "ada"?'),
        ({"events": [event("a", "1h")]}, 'events[0].duration: "1h" is calendar time'),
        ({"people": [{"id": 1}, {"id": "1"}]}, 'people[1].id: duplicate person id "1"'),
        ({"people": [{"id": 1, "weight": -1}]}, "people[0].weight: expected a number from 0"),
        ({"people": [{"id": 1}, {"id": 2, "busy": [span(1, 2), span(5, 5)]}]}, "people[1].busy[1].end: 5 is not after"),
        ({"people": [{"id": 1, "busy": [{"start": 1}]}]}, "people[0].busy[0].end: this field is required"),
        ({"people": [{"id": 1, "tasks": [span(1, 2), span(1, 5, duration=0)]}]}, "tasks[1].duration: expected a"),
        ({"people": [{"id": 1, "tasks": [span(1, 2, id="t"), span(3, 4, id="t")]}]}, 'duplicate task id "t"'),
        ({"people": [{"id": 1, "tasks": [span(1, "2027-01-04")]}]}, 'tasks[0].end: "2027-01-04" is calendar time'),
    ],
)
def test_bad_input_is_refused_with_its_path(fields, message):
    with pytest.raises(fairsched.RequestError, match=re.escape(message)):
        fairsched.solve(request_with() | fields)


def test_the_limits_count_tasks_and_expanded_patterns(monkeypatch):
    monkeypatch.setenv("FAIRSCHED_MAX_ITEMS", "100")
    years = {"horizon": span("2027-01-01", "2029-01-01"), "open": [{"from": "09:00", "to": "17:00"}]}
    for fields in ({"people": [{"id": "ada", "tasks": [span(0, 1)] * 100}]}, years):
        with pytest.raises(fairsched.RequestError, match="FAIRSCHED_MAX_ITEMS"):
            fairsched.solve(request_with(**fields))


@pytest.mark.parametrize("method", ["auto", "greedy", "continuous_greedy"])
@pytest.mark.parametrize(
    ("events", "fields", "ids", "cause"),
    [
        ([event("a", 6)], {"open": [span(0, 5), span(6, 11)]}, "a", "needs 6 slots unbroken within the opening hours"),
        ([event("a", 3, start=18)], {}, "a", "from its pinned start, 18,"),
        ([event("a", 3, start=2), event("b", 2, start=4)], {}, "ab", "they need 5 slots, and only 4 slots"),
        ([event("a", 4, span(0, 7)), event("b", 1, start=3)], {}, "ab", "no way to keep them apart"),
        ([event(name, 3) for name in "abc"], {"open": [span(0, 5), span(6, 11)]}, "abc", "no way to keep them apart"),
    ],
)
def test_an_impossible_request_names_just_the_events_at_fault(method, events, fields, ids, cause):
    result = solved(request_with(event("bystander", 1), *events, **fields), method=method)
    assert (result["status"], result["conflict"]["ids"]) == ("infeasible", list(ids))
    assert cause in result["conflict"]["message"]


@pytest.mark.parametrize("method", ["auto", "greedy", "continuous_greedy"])
def test_a_method_that_corners_itself_is_repaired(method):
    events = [event(str(at), duration) for at, duration in enumerate((2, 2, 3, 3, 3, 3, 4))]
    people = [{"id": "ada", "busy": [span(0, 1), span(7, 9)]}]
    request = request_with(*events, horizon=span(0, 22), open=[span(0, 7), span(8, 15), span(16, 22)], people=people)
    result = solved(request, method=method)
    assert (result["status"], result["objective"]) == ("optimal", 18)


def test_a_programme_that_fills_every_day_exactly_is_found_without_a_solver(monkeypatch):
    monkeypatch.delattr(packing, "solve_model")
    rng, durations = random.Random(1), []
    while sum(durations) < 800:
        durations.append(min(40 - sum(durations) % 40, rng.randint(7, 19)))
    days = [span(100 * day, 100 * day + 40) for day in range(20)]
    events = [event(str(at), duration) for at, duration in enumerate(durations)]
    assert solved(request_with(*events, horizon=span(0, 2000), open=days), max_rounds=1)["objective"] == 800


@pytest.mark.parametrize("seed", range(40))
def test_repair_agrees_with_enumeration_where_room_is_tight(seed):
    rng = random.Random(seed)

    def window():
        return span(start := rng.randrange(10), start + rng.randint(4, 9))

    events = [event(str(at), rng.randint(1, 4), *(window() for _ in range(rng.randint(0, 2)))) for at in range(5)]
    request = request_with(*events, open=[span(0, 7), span(8, 15)])
    search = open_driver(request).search
    starts = None if packing.refute_alone(search) else packing.repair(search, search.problem.fixed)
    if starts is None:
        culprits = [each for each in events if each["id"] in search.findings.conflict[1]]
        assert next(reference.schedules(request | {"events": culprits}), None) is None
        for spared in culprits:
            assert list(reference.schedules(request | {"events": [each for each in culprits if each is not spared]}))
    else:
        slots = search.problem.timeline.to_request(starts).tolist()
        rows = [span(slot, slot + each["duration"], id=each["id"]) for each, slot in zip(events, slots, strict=True)]
        assert referee.events(request, rows) == sum(each["duration"] for each in events)


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ([("talk", 0, 3)], 'event "fair" is not in the schedule'),
        ([("talk", 0, 3), ("fair", 5, 7), ("fair", 5, 7)], 'event "fair" is held 2 times'),
        ([("talk", 0, 3), ("fair", 5, 7), ("tallk", 12, 13)], 'unknown event "tallk"; did you mean "talk"?'),
        ([("talk", 0, 2), ("fair", 5, 7)], 'event "talk" lasts 2 slots, but needs 3 slots'),
        ([("talk", 8, 11), ("fair", 5, 7)], 'event "talk" is not within the horizon and the opening hours'),
        ([("talk", 15, 18), ("fair", 5, 7)], 'event "talk" is not inside one of its windows'),
        ([("talk", 0, 3), ("fair", 6, 8)], 'event "fair" is pinned to 5, but starts at another time'),
        ([("talk", 3, 6), ("fair", 5, 7)], 'events "talk" and "fair" overlap'),
        ([("talk", "2027-01-04", 3), ("fair", 5, 7)], "is not a time on this request's grid"),
    ],
)
def test_the_checker_names_each_broken_rule(rows, fault):
    request = request_with(event("talk", 3, span(0, 16)), event("fair", 2, start=5), open=[span(0, 10), span(11, 20)])
    problems = fairsched.check(request, {"schedule": [span(start, end, id=name) for name, start, end in rows]})
    assert any(fault in problem for problem in problems)
