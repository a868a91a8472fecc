"""The bounds and moves for days on which the order of jobs matters."""

import random
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given

from fairsched.equitable.bounds import price_bound
from fairsched.equitable.tolls import toll_bound
from tests.equitable.reference import best_level, generate, requests, run_alone
from tests.helpers import assert_resumable, solved


@pytest.mark.parametrize("timed", [False, True])
@given(request=requests("everything"))
def test_tolls_never_rule_out_the_best_level(timed, request):
    bound = run_alone(toll_bound(timed=timed), request).findings.bound
    assert bound is None or bound >= best_level(request)


def test_tolls_see_that_a_long_predecessor_runs_on_more_days_than_it_needs():
    """A day holds the long job with that day's follower, or else the other job."""
    days = [{"id": at, "deadline": 10, "precedences": [["long", "ab"[at % 2]]]} for at in range(30)]
    clients = [
        {"id": "long", "duration": 9},
        {"id": "a", "duration": [1, None] * 15},
        {"id": "b", "duration": [None, 1] * 15},
        {"id": "other", "duration": 10},
    ]
    request = {"kind": "equitable", "days": days, "clients": clients}
    assert run_alone(price_bound, request).findings.bound == 14
    assert 10 <= run_alone(toll_bound(timed=False), request).findings.bound <= 12


def test_the_timed_bound_sees_that_jobs_cannot_be_split():
    clients = [{"id": at, "duration": 10, "release": at, "deadline": at + 12} for at in (0, 3, 7)]
    request = {"kind": "equitable", "days": 30, "clients": clients}
    assert run_alone(price_bound, request).findings.bound == 19
    assert run_alone(toll_bound(timed=True), request).findings.bound == 10


def chained(clients, days):
    """As many precedences as clients each day, so that the last clients wait for many others."""
    rng, names = random.Random(0), [f"c{at:03}" for at in range(clients)]
    listed = [{"id": f"d{at}", "precedences": [sorted(rng.sample(names, 2)) for _ in names]} for at in range(days)]
    rows = [
        {
            "id": name,
            "duration": [rng.randint(1, 20) for _ in range(days)],
            "deadline": [rng.randint(clients, 6 * clients) for _ in range(days)],
        }
        for name in names
    ]
    return {"kind": "equitable", "days": listed, "clients": rows}


def test_local_search_serves_the_clients_at_the_end_of_long_chains():
    result = solved(chained(60, 40), method="local_search", max_rounds=7)
    assert result["objective"] >= 21


def test_a_run_with_tolls_resumes_from_any_round():
    assert_resumable(generate("everything", 3, clients=14, days=12), method="local_search", max_rounds=6)


def test_no_kernel_compiles_after_warming_up():
    code = """
import fairsched
from numba.core import event
from fairsched.solving import warm_up
from tests.equitable.reference import generate
from tests.equitable.test_ordered_days import chained
warm_up("equitable")
with event.install_recorder("numba:compiler_lock") as recorder:
    for request in (chained(30, 10), generate("everything", 3, clients=14, days=12)):
        fairsched.solve(request | {"options": {"max_rounds": 7}})
assert not recorder.buffer
"""
    subprocess.run([sys.executable, "-c", code], check=True, cwd=Path(__file__).parents[2])
