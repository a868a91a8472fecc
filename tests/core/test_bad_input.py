import copy
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fairsched
from fairsched.core.validation import load_json
from fairsched.examples import example
from fairsched.kinds import KIND_NAMES
from fairsched.solving import open_driver

JOB = {"id": "early", "start": 6, "end": 14}
ROSTER = {"kind": "roster", "people": [{"id": "ana"}], "jobs": [JOB]}


def refusal(request):
    with pytest.raises(fairsched.RequestError) as caught:
        fairsched.solve(request)
    return str(caught.value)


def nested(depth):
    return json.loads("[" * depth + "]" * depth)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"kind": "rooster"}, 'kind: unknown kind "rooster"; did you mean "roster"?'),
        ({"kind": None}, "kind: this field is required"),
        ({"jobs": [{**JOB, "seets": 2}]}, 'jobs[0].seets: unknown field "seets" (given 2); did you mean "seats"?'),
        ({"jobs": [{**JOB, "pinned": ["anna"]}]}, 'jobs[0].pinned[0]: unknown person "anna"; did you mean "ana"?'),
        ({"jobs": [JOB, JOB]}, 'jobs[1].id: duplicate job id "early"'),
        ({"jobs": [{**JOB, "value": float("nan")}]}, "jobs[0].value: expected a number from 0 to 10^15, not NaN"),
        ({"jobs": [{**JOB, "end": 10**5000}]}, "not a huge integer"),
        ({"jobs": [{**JOB, "seats": True}]}, "not true"),
        ({"jobs": {}}, "jobs: expected a list"),
        ({"options": {"method": "localsearch"}}, 'did you mean "local_search"?'),
        ({"options": {"time_limit": 1e6}}, "over the limit of 3,600 (FAIRSCHED_MAX_TIME_LIMIT)"),
        ({"name": nested(100)}, "FAIRSCHED_MAX_DEPTH"),
        ({"people": [{"id": "ana", "\x1b[2J\n": 1}]}, r'unknown field "\u001b[2J\n"'),
    ],
)
def test_the_message_gives_the_path_the_value_and_the_name_meant(change, message):
    assert message in refusal(ROSTER | change)


def test_a_number_is_read_as_its_digits():
    request = {"kind": "roster", "people": [{"id": 7}], "jobs": [{**JOB, "id": 1.0, "pinned": ["7"]}]}
    assert fairsched.solve(request).schedule == [{"id": "1", "person": "7", "start": 6, "end": 14}]


def test_patterns_are_counted_before_they_are_expanded():
    jobs = [{"id": f"j{number}", "from": "08:00", "to": "09:00"} for number in range(50)]
    request = ROSTER | {"jobs": jobs, "horizon": {"start": "2000-01-01", "end": "8000-01-01"}}
    assert "FAIRSCHED_MAX_ITEMS" in refusal(request)


def test_limits_are_settings(monkeypatch):
    monkeypatch.setenv("FAIRSCHED_MAX_ITEMS", "1")
    assert "2 items is over the limit of 1 (FAIRSCHED_MAX_ITEMS)" in refusal(ROSTER)
    monkeypatch.setenv("FAIRSCHED_MAX_ITEMS", "many")
    assert refusal(ROSTER).startswith("FAIRSCHED_MAX_ITEMS: ")


@pytest.mark.parametrize(
    ("text", "message"), [(b'{"kind": "ros', "cut off"), (b"", "empty"), (b"[" * 5000, "MAX_DEPTH"), (b"\xff", "JSON")]
)
def test_broken_json(text, message):
    with pytest.raises(fairsched.RequestError, match=message):
        load_json(text)


@pytest.mark.parametrize(
    ("result", "message"),
    [
        ({"schedule": [{"id": "early"}]}, "schedule[0].person: this field is required"),
        ({"kind": "events", "schedule": []}, "the request is of kind roster"),
        ({"status": "unknown", "schedule": []}, "no schedule to check"),
    ],
)
def test_check_says_what_is_wrong_with_a_malformed_result(result, message):
    assert message in fairsched.check(ROSTER, result)[0]


def places(node, path=()):
    children = node.items() if isinstance(node, dict) else enumerate(node[:2]) if isinstance(node, list) else ()
    for step, child in children:
        yield (*path, step)
        yield from places(child, (*path, step))


ODD_VALUES = [
    None,
    0,
    -1,
    1.5,
    10**15,
    10**30,
    True,
    "",
    "x",
    "0m",
    "999999d",
    "1900-01-01",
    "8999-01-01",
    [],
    [[]],
    {},
]


@pytest.mark.parametrize("kind", KIND_NAMES)
@settings(max_examples=150)
@given(data=st.data())
def test_any_one_odd_value_is_either_accepted_or_a_request_error(kind, data):
    request = node = copy.deepcopy(example(kind))
    *path, last = data.draw(st.sampled_from([each for each in places(request) if each[0] != "horizon"]))
    for step in path:
        node = node[step]
    node[last] = data.draw(st.sampled_from(ODD_VALUES))
    try:
        open_driver(request)
    except fairsched.RequestError as error:
        faults = error.errors
    else:
        return
    assert all(fault.message for fault in faults)
