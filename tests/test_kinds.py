"""What holds for every kind and every method, taken from the records."""

import json
import subprocess
import sys

import pytest

import fairsched
from fairsched.examples import example
from fairsched.kinds import KIND_NAMES, get_kind
from tests.helpers import assert_resumable, solved

each_kind = pytest.mark.parametrize("kind", KIND_NAMES)


def in_new_process(code, *arguments):
    done = subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@each_kind
def test_the_example_is_solved_and_its_model_gives_the_same(kind):
    result = solved(example(kind), max_rounds=5)
    assert result["status"] in ("optimal", "feasible")
    assert result["method"] != "auto"
    model = get_kind(kind).request.model_validate({**example(kind), "options": {"max_rounds": 5}})
    for request in (model, model.model_dump(mode="json")):
        assert fairsched.solve(request).schedule == result["schedule"]


@each_kind
def test_every_method_meets_a_sample_and_resumes_from_any_round(kind):
    samples, untried = [*get_kind(kind).samples(), example(kind)], []
    for method in get_kind(kind).methods:
        for request in samples:
            try:
                assert_resumable(request, method=method.name, max_rounds=12)
            except fairsched.RequestError as error:
                refusal = str(error)
            else:
                break
            assert "Methods that do: " in refusal
        else:
            untried.append(method.name)
    assert untried == []


@each_kind
def test_validating_and_checking_load_no_solver(kind):
    code = """
import json, sys
import fairsched
from fairsched.examples import example
from fairsched.solving import open_driver
driver = open_driver(example(sys.argv[1]))
[method.refusal(driver.problem) for method in driver.kind.methods]
fairsched.check(example(sys.argv[1]), {"schedule": json.loads(sys.argv[2])})
print(json.dumps(sorted({"numba", "ortools", "highspy", "scipy"} & sys.modules.keys())))
"""
    assert in_new_process(code, kind, json.dumps(solved(example(kind), max_rounds=1)["schedule"])) == []


@each_kind
def test_warming_up_loads_every_kernel_that_a_solve_calls(kind):
    code = """
import json, sys
import fairsched
from numba.core import event
from fairsched.examples import example
from fairsched.solving import warm_up
warm_up(sys.argv[1])
with event.install_recorder("numba:compiler_lock") as recorder:
    fairsched.solve({**example(sys.argv[1]), "options": {"max_rounds": 20}})
print(len(recorder.buffer))
"""
    assert in_new_process(code, kind) == 0
