"""The report against its definitions, and the checker against spoilt schedules."""

import itertools
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fairsched
from benchmarks import referee
from fairsched.solving import judge
from tests.collective.reference import (
    COST_RULES,
    durations_of,
    order_of,
    random_request,
    request_of,
    rows_of,
    small_requests,
    violated_pairs,
    voters_ahead,
)
from tests.helpers import solved


@given(request=small_requests(), rule=st.sampled_from([*COST_RULES, "borda"]))
def test_the_report_describes_the_voters(request, rule):
    result = solved({**request, "rule": rule})
    report, order = result["report"], order_of(result)
    assert report["cost_rule"] == ("tardiness" if rule == "borda" else rule)
    costs = [
        referee.voter_cost(report["cost_rule"], order, voter["order"], durations_of(request))
        for voter in request["voters"]
        for _ in range(voter["count"])
    ]
    differences = sum(abs(abs(one) - abs(other)) for one, other in itertools.product(costs, costs))
    assert report["gini"] == pytest.approx(differences and differences / (2 * len(costs) * sum(map(abs, costs))))
    assert (report["worst_cost"], report["mean_cost"]) == (max(costs), pytest.approx(sum(costs) / len(costs)))
    bins = report["cost_histogram"]
    assert [each["voters"] for each in bins] == [sum(b["low"] <= cost <= b["high"] for cost in costs) for b in bins]
    assert sum(each["voters"] for each in bins) == len(costs)
    pairs = {(pair["first"], pair["second"]): pair["voters_against"] for pair in report["violated_pairs"]}
    assert pairs == {(a, b): voters_ahead(request, b, a) for a, b in violated_pairs(request, order)}
    assert report["condorcet_violations"] == len(pairs)


def test_the_report_stays_small_and_counts_every_pair():
    request = random_request(0, 30, 60, most_count=1000, rule="borda")
    result = solved(request)
    assert result["report"]["condorcet_violations"] == len(violated_pairs(request, order_of(result))) > 20
    assert (len(result["report"]["violated_pairs"]), len(result["report"]["cost_histogram"])) == (20, 12)


def test_names_come_back_as_given():
    request = {**request_of({}, [["b", "a"]]), "jobs": [{"id": "a", "name": "=<b>Roof</b>"}, {"id": "b"}]}
    assert solved(request)["report"]["jobs"] == [
        {"position": 1, "id": "b", "name": None},
        {"position": 2, "id": "a", "name": "=<b>Roof</b>"},
    ]


@pytest.mark.parametrize("aggregate", ["sum", "max", "lp"])
@pytest.mark.parametrize("rule", COST_RULES)
def test_the_checker_prices_any_order_as_the_referee_does(rule, aggregate):
    request = random_request(0, 30, 8, rule=rule, aggregate=aggregate)
    rows = rows_of(request, random.Random(0).sample(list(durations_of(request)), 30))
    assert judge(request, {"schedule": rows}).objective == pytest.approx(referee.collective(request, rows), rel=1e-12)


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        ([("a", 0, 2)], "is missing"),
        ([("a", 0, 2), ("b", 2, 5), ("a", 5, 7)], "runs 2 times"),
        ([("a", 0, 2), ("b", 2, 5), ("c", 5, 6)], "unknown job"),
        ([("a", 0, 2), ("b", 3, 6)], "make that 2 to 5"),
        ([("a", 0, 1), ("b", 2, 5)], "make that 0 to 2"),
    ],
)
def test_the_checker_names_the_fault(rows, problem):
    schedule = [dict(zip(("id", "start", "end"), row, strict=True)) for row in rows]
    [found] = fairsched.check(request_of({"a": 2, "b": 3}, ["ab"]), {"schedule": schedule})
    assert problem in found
