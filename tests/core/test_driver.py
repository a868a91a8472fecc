"""The driver, on a toy kind whose solutions are single numbers."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from fairsched import RequestError
from fairsched.core import cpsat, state
from fairsched.core.chain import Stage, chain
from fairsched.core.clock import Clock
from fairsched.core.driver import Driver, InvalidScheduleError
from fairsched.core.highs import Program
from fairsched.core.kind import Kind, Method, Presentation, Score, Verdict
from fairsched.core.request import Request
from fairsched.core.search import Host
from fairsched.solving import parse_request
from tests.helpers import as_if_by_other_code

TOY = Kind(
    name="toy",
    summary="",
    goal="max",
    request=Request,
    row=dict,
    prepare=lambda _: SimpleNamespace(clock=Clock(None, 60)),
    score=lambda _, number: Score(number, (number,)),
    present=lambda _, number: Presentation([{"number": number}], {}),
    check=lambda _, rows: Verdict(["negative"] if rows[0]["number"] < 0 else [], rows[0]["number"]),
    methods=[],
    samples=list,
)


@state.plain
class Draws:
    seen: np.ndarray


def method(name, step, refusal=None):
    blank = dict.fromkeys(("applies_to", "guarantee", "running_time", "source"), "")
    return Method(name=name, step=step, refusal=lambda _: refusal, **blank)


def driver(step, **options):
    methods = [method("auto", step), method("named", step), method("picky", step, "it is picky")]
    return Driver(replace(TOY, methods=methods), Request(kind="toy", options=options))


def result_of(step, **options):
    running = driver(step, **options)
    running.advance()
    return running.result()


def draw_for_ever(search, draws):
    seen = np.append(draws.seen if draws else np.zeros(0, int), search.rng.integers(1000))
    search.offer(int(seen.sum()))
    return Draws(seen)


class StopWhen(Host):
    def __init__(self, condition):
        self.stop_requested = condition


def test_a_run_goes_on_from_a_checkpoint_as_if_it_had_never_paused():
    first, second = driver(draw_for_ever, max_rounds=9), driver(draw_for_ever, max_rounds=9)
    assert not first.advance(0)
    second.restore(first.checkpoint())
    assert second.advance()
    assert second.result().schedule == result_of(draw_for_ever, max_rounds=9).schedule
    assert second.result().schedule != result_of(draw_for_ever, max_rounds=9, seed=1).schedule
    assert (second.result().stats.rounds, second.result().stats.stopped_by) == (9, "max_rounds")


@pytest.mark.parametrize("saved", [as_if_by_other_code, lambda run: run.checkpoint().replace(b"Draws", b"Drawn")])
def test_state_that_another_release_wrote_restarts_the_method_and_keeps_the_best(saved):
    first, second = driver(draw_for_ever), driver(lambda _, given: None if given is None else pytest.fail("state"))
    first.advance(0)
    second.restore(saved(first))
    assert second.advance()
    assert second.result().schedule == first.result().schedule


def test_the_shortest_time_limit_still_gives_the_first_round():
    result = result_of(draw_for_ever, time_limit=1e-9)
    assert (result.status, result.stats.rounds, result.stats.stopped_by) == ("feasible", 1, "time_limit")


def test_a_stop_before_any_schedule_is_unknown():
    running = driver(draw_for_ever)
    running.search.host = StopWhen(lambda: True)
    assert running.advance()
    assert (running.result().status, running.result().method) == ("unknown", "named")
    assert running.result().stats.stopped_by == "stopped"


def test_a_method_that_does_not_apply_names_those_that_do():
    with pytest.raises(RequestError, match=r"picky does not apply: it is picky\. Methods that do: auto, named"):
        driver(draw_for_ever, method="picky")


@pytest.mark.parametrize(("number", "bound", "message"), [(-1, 5, "negative"), (6, 5, "beats the bound")])
def test_no_wrong_schedule_or_bound_gets_out(number, bound, message):
    def step(search, _):
        search.offer(number)
        search.prove_bound(bound)

    with pytest.raises(InvalidScheduleError, match=message):
        result_of(step)


@pytest.mark.parametrize(("lasting", "guarantee"), [(False, None), (True, "half")])
def test_only_a_lasting_guarantee_passes_to_a_better_schedule(lasting, guarantee):
    def promise(search, _):
        search.conclude(1, "half", lasting=lasting)

    def improve(search, _):
        search.offer(2)
        search.prove_optimal()

    result = result_of(chain(Stage("first", promise), Stage("second", improve), Stage("third", pytest.fail)))
    assert (result.method, result.status, result.bound, result.guarantee) == ("second", "optimal", 2, guarantee)


@pytest.mark.parametrize(("name", "expected"), [("named", (1, "fair")), ("auto", (2, None))])
def test_the_answer_of_a_named_method_stands(name, expected):
    def step(search, _):
        search.offer(2)
        search.conclude(1, "fair")

    result = result_of(step, method=name)
    assert (result.objective, result.guarantee) == expected


WEIGHTS = np.random.default_rng(0).integers(1, 1000, (30, 300))


def hard_cp_sat(search, _):
    model = cpsat.new_model()
    chosen = [model.new_bool_var("") for _ in WEIGHTS[0]]
    sums = [sum(int(weight) * x for weight, x in zip(row, chosen, strict=True)) for row in WEIGHTS]
    for total in sums:
        model.add(total <= 70_000)
    model.maximize(sum(sums))
    cpsat.solve_model(search, model, 1e6, lambda found: search.offer(int(found.objective_value)))


def hard_highs(search, _):
    program = Program()
    program.add_columns(-WEIGHTS.sum(axis=0), 0, 1, integral=True)
    program.add_rows(len(WEIGHTS), (*np.nonzero(WEIGHTS), WEIGHTS.ravel()), upper=70_000)
    program.solve(search, on_solution=lambda values: search.offer(round(values.sum())))


@pytest.mark.parametrize("step", [hard_cp_sat, hard_highs])
def test_a_stop_ends_a_solver_call_and_keeps_what_it_found(step):
    running = driver(step, time_limit=3000)
    running.search.host = StopWhen(lambda: running.search.best is not None)
    running.advance()
    assert (running.result().status, running.result().stats.stopped_by) == ("feasible", "stopped")


def test_plain_state_reads_back_and_nothing_else_goes_in():
    value = {(1, "a"): [None, 10**40, float("inf"), b"\0"], "draws": Draws(np.eye(2, dtype=bool))}
    back = state.load(state.dump(value))
    assert back[1, "a"] == value[1, "a"]
    assert back["draws"].seen.tolist() == [[True, False], [False, True]]
    for odd in (object(), np.array([object()]), {1}):
        with pytest.raises(TypeError):
            state.dump(odd)


@pytest.mark.parametrize(("reading", "left"), [(0, 10), (1.5, 9), (6, 8.5)])
def test_a_request_that_is_slow_to_read_keeps_time_back_for_its_result(reading, left, monkeypatch):
    monkeypatch.setattr("fairsched.core.driver.solving_time", lambda: reading)
    kind, request = parse_request({"kind": "roster", "people": [], "jobs": []})
    assert Driver(kind, request, began=0).time_limit == left
