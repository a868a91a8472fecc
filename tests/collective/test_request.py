"""Reading requests: bad input, the smallest requests, and calendar durations."""

import json
import subprocess
import sys

import pytest

import fairsched
from fairsched.collective import KIND
from fairsched.solving import open_driver
from tests.collective.reference import COST_RULES, order_of, random_request, request_of
from tests.helpers import solved

JOBS = {"roof": 2, "lift": 3}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"voters": [{"order": ["roof", "lfit"]}]}, ["voters[0].order[1]", "lfit", "lift"]),
        ({"voters": [{"order": []}, {"order": ["roof", ["lift", "roof"]]}]}, ["voters[1].order[1][1]", "twice"]),
        ({"voters": [{"order": ["roof", "roof"]}]}, ["voters[0].order[1]", "twice"]),
        ({"voters": [{"order": [[["roof"]]]}]}, ["voters[0].order[0][0]", "expected an id"]),
        ({"voters": [{"order": [None]}]}, ["voters[0].order[0]", "expected an id"]),
        ({"voters": [{"order": "roof"}]}, ["voters[0].order", "expected a list"]),
        ({"voters": [{"order": [], "count": 0}]}, ["voters[0].count", "not 0"]),
        ({"voters": [{"order": [], "count": 10**15}] * 1001}, ["voters", "10^18"]),
        ({"jobs": [{"id": "a"}, {"id": "a"}]}, ["jobs[1].id", "duplicate"]),
        ({"jobs": [{"id": "a", "duration": 0}]}, ["jobs[0].duration", "above 0"]),
        ({"jobs": [{"id": job} for job in range(10_001)]}, ["jobs", "FAIRSCHED_MAX_CELLS"]),
        ({"rule": "tardines"}, ["rule", "tardiness"]),
        ({"aggregate": "lp", "p": 0.5}, ["p", "at least 1"]),
    ],
)
def test_bad_input_is_named(change, words):
    with pytest.raises(fairsched.RequestError) as caught:
        fairsched.solve({**request_of(JOBS, []), **change})
    assert [word for word in words if word not in str(caught.value)] == []


@pytest.mark.parametrize("aggregate", ["sum", "max", "lp"])
@pytest.mark.parametrize(("jobs", "orders"), [({}, []), ({}, [[]]), (JOBS, []), (JOBS, [[]]), ({"a": 4}, ["a"])])
def test_nothing_to_decide_costs_nothing(jobs, orders, aggregate):
    for rule in ("tardiness", "lateness", "spearman", "kendall", "borda", "pta_copeland", "pta_minimax"):
        request, results = request_of(jobs, orders, rule=rule, aggregate=aggregate), []
        for method in KIND.methods:
            try:
                results.append(fairsched.solve({**request, "options": {"method": method.name}}))
            except fairsched.RequestError as error:
                refusal = str(error)
                assert "does not apply" in refusal
        expected = ("optimal", 0) if rule in COST_RULES else ("feasible", None)
        assert {(result.status, result.objective, len(result.schedule)) for result in results} == {
            (*expected, len(jobs))
        }


def test_numbers_are_read_as_ids():
    request = {"kind": "collective", "jobs": [{"id": 1}, {"id": "2"}, {"id": 3}]}
    voters = [{"order": [3, 2, 1]}, {"order": ["3", [2], 1.0]}]
    assert [row["id"] for row in fairsched.solve({**request, "voters": voters}).schedule] == ["3", "2", "1"]


def test_repeated_ballots_equal_one_with_a_count():
    request = random_request(0, 6, 5)
    repeated = [{"order": voter["order"]} for voter in request["voters"] for _ in range(voter["count"])]
    first, second = solved(request), solved({**request, "voters": repeated})
    assert (first["schedule"], first["report"]) == (second["schedule"], second["report"])


@pytest.mark.parametrize("aggregate", ["sum", "max", "lp"])
@pytest.mark.parametrize("rule", COST_RULES)
def test_calendar_durations_answer_in_minutes(rule, aggregate):
    request = random_request(1, 4, 3, rule=rule, aggregate=aggregate)
    minutes = {**request, "jobs": [{**job, "duration": 30 * job["duration"]} for job in request["jobs"]]}
    calendar = {**request, "jobs": [{**job, "duration": f"{job['duration']}m"} for job in minutes["jobs"]]}
    plain, timed = solved(minutes), solved({**calendar, "clock": {"step": "15m"}})
    assert (timed["status"], timed["objective"]) == ("optimal", pytest.approx(plain["objective"]))
    assert timed["schedule"] == plain["schedule"]


@pytest.mark.parametrize("fields", [{"rule": "borda", "aggregate": "max"}, {"p": 3}])
def test_a_field_without_effect_warns(fields):
    result = solved(request_of(JOBS, [["lift"]], **fields))
    assert order_of(result) == ["lift", "roof"]
    assert ["has no effect" in warning for warning in result["warnings"]] == [True]


def test_no_kind_of_request_compiles_after_warming_up():
    code = """
import json, sys
import fairsched
from numba.core import event
from fairsched.solving import warm_up
warm_up("collective")
with event.install_recorder("numba:compiler_lock") as recorder:
    for request in json.load(sys.stdin):
        fairsched.solve({**request, "options": {"max_rounds": 8, "time_limit": 0.5}})
print(len(recorder.buffer))
"""
    requests = [
        random_request(0, jobs, 5, longest, rule=rule, aggregate=aggregate)
        for jobs, longest in ((7, 10**12), (22, 9))
        for rule in ("late_jobs", "deviation", "kendall")
        for aggregate in ("sum", "max")
    ]
    done = subprocess.run([sys.executable, "-c", code], input=json.dumps(requests), capture_output=True, text=True)
    assert (done.stdout.strip(), done.stderr) == ("0", "")


@pytest.mark.parametrize("order", [[[3, 2], 1], [["3", "2"], "1"], [(3, "2"), [], 1], [[2, 3]], [[], [3, 2], [1], []]])
def test_a_tie_reads_the_same_in_every_spelling(order):
    request = {"kind": "collective", "jobs": [{"id": 1}, {"id": 2}, {"id": 3}]}
    voters = [{"order": []}, {"order": order}, {"order": [1]}]
    assert open_driver({**request, "voters": voters}).problem.ranks.tolist() == [[0, 0, 0], [2, 0, 0], [0, 1, 1]]
