"""What holds for every kind and every method, taken from the records."""

import json
import subprocess
import sys

import pytest

import fairsched
from benchmarks import instances
from fairsched.examples import example
from fairsched.kinds import KIND_NAMES, get_kind
from fairsched.solving import open_driver
from tests.helpers import as_if_by_other_code, assert_resumable, solved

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
def test_the_schema_describes_every_field(kind):
    schema = get_kind(kind).request.model_json_schema()
    fields = [field for part in (schema, *schema["$defs"].values()) for field in part.get("properties", {}).items()]
    assert [name for name, field in fields if not field.keys() & {"description", "$ref", "const"}] == []


def test_each_kind_has_a_code_stamp_of_its_own():
    assert len({get_kind(kind).code_stamp for kind in KIND_NAMES}) == len(KIND_NAMES)


@each_kind
@pytest.mark.parametrize("rounds", [1, 2, 4])
def test_every_method_starts_again_after_an_upgrade_and_auto_keeps_its_best(kind, rounds):
    for request in [*get_kind(kind).samples(), example(kind)]:
        problem = open_driver(request).problem
        for method in (method for method in get_kind(kind).methods if not method.refusal(problem)):
            old, new = (open_driver({**request, "options": {"method": method.name, "max_rounds": 6}}) for _ in "12")
            if any(old.advance(0) for _ in range(rounds)):
                continue
            new.restore(as_if_by_other_code(old))
            new.advance()
            assert fairsched.check(request, new.result()) == []
            assert method.name != "auto" or new.search.findings.rank >= old.search.findings.rank


def test_a_plan_that_has_reached_k_outlives_an_upgrade():
    request = {**instances.equitable_general(), "k": 17}
    old, new = open_driver(request), open_driver(request)
    while old.search.best is None:
        assert not old.advance(0)
    new.restore(as_if_by_other_code(old))
    new.advance(0)
    assert new.search.findings.rank >= old.search.findings.rank
    assert fairsched.check(request, new.result()) == []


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
