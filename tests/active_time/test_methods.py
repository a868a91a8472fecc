import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba.core import event

import fairsched
from benchmarks import instances
from fairsched.active_time import flow, layout, narrowing
from fairsched.core.highs import Program
from fairsched.solving import open_driver, warm_up
from tests.active_time.reference import (
    active_slots,
    all_slots,
    greedy_slots,
    lemma,
    nest,
    optimum,
    planted,
    request_of,
    scaled,
    tiny,
)
from tests.helpers import assert_resumable, solved

seeds = st.integers(0, 10**6)
UNHURRIED = {"time_limit": 120}


def slot_by_slot_optimum(capacity, jobs):
    """The textbook integer program, for requests that are too large to enumerate."""
    slots, program = all_slots(jobs), Program()
    pairs = [(at, slots.index(slot)) for at, (start, end, _) in enumerate(jobs) for slot in range(start, end)]
    job, slot = np.array(pairs).T
    on, runs = program.add_columns(np.ones(len(slots)), 0, 1, integral=True), program.add_columns(0 * job)
    program.add_rows(len(jobs), (job, runs, 1), [duration for _, _, duration in jobs])
    each = np.tile(np.arange(len(job)), 2)
    program.add_rows(len(job), (each, np.append(on[slot], runs), np.repeat([1, -1], len(job))), 0)
    weights = np.repeat([capacity, -1], [len(on), len(job)])
    program.add_rows(len(on), (np.append(on, slot), np.append(on, runs), weights), 0)
    return round(program.solve(open_driver(request_of(capacity, jobs)).search).objective)


@given(tiny())
def test_auto_and_exact_prove_what_enumeration_finds_and_greedy_is_within_twice(case):
    best, request = optimum(*case), request_of(*case)
    for method in ("auto", "exact"):
        result = solved(request, method=method, **UNHURRIED)
        assert (result["status"], result["objective"]) == ("infeasible" if best is None else "optimal", best)
    greedy = solved(request, method="greedy", **UNHURRIED)
    if best is None:
        assert greedy["status"] == "infeasible"
    else:
        assert greedy["bound"] <= best <= greedy["objective"] <= 2 * best
        assert greedy["guarantee"] == "at most twice the least active time"


@given(tiny(longest=1))
def test_unit_is_exact(case):
    best, result = optimum(*case), solved(request_of(*case), method="unit")
    assert (result["status"], result["objective"]) == ("infeasible" if best is None else "optimal", best)


@given(seeds, st.integers(2, 5), st.integers(1, 6))
def test_greedy_leaves_the_slots_that_closing_one_at_a_time_does(seed, capacity, slack):
    jobs = planted(seed, 24, capacity, 30, 5, slack)
    assert active_slots(solved(request_of(capacity, jobs), method="greedy")) == greedy_slots(capacity, jobs)


@given(seeds, st.integers(2, 5), st.integers(1, 4))
def test_proofs_by_small_blocks_agree_with_the_textbook_program(seed, capacity, slack):
    jobs = planted(seed, 14 * capacity, capacity, 70, 5, slack)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(narrowing, "_FIRST_RUNS", 8)
        patch.setattr(layout, "_BLOCK_RUNS", 8)
        result = solved(request_of(capacity, jobs), method="exact", **UNHURRIED)
    assert (result["status"], result["objective"]) == ("optimal", slot_by_slot_optimum(capacity, jobs))


@pytest.mark.parametrize("seed", range(4))
def test_a_flow_that_pauses_often_ends_the_same_and_has_a_schedule_at_each_pause(seed, monkeypatch):
    request = request_of(4, planted(seed, 150, 4, 120, 8, 10))
    unbroken = solved(request, method="greedy")
    monkeypatch.setattr(flow, "_EFFORT", 150)
    monkeypatch.setattr(flow, "_EFFORT_PER_CELL", 0)
    paused = solved(request, method="greedy", **UNHURRIED)
    assert paused["stats"]["rounds"] > 3
    assert paused["report"] == unbroken["report"]
    for rounds in (1, 2, 3):
        early = solved(request, method="greedy", max_rounds=rounds)
        assert (early["status"], early["guarantee"]) == ("feasible", None)


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_run_over_several_blocks_resumes_from_any_round(method, monkeypatch):
    monkeypatch.setattr(narrowing, "_FIRST_RUNS", 16)
    monkeypatch.setattr(narrowing, "_RUNS_IN_A_ROUND", 1)
    request = request_of(3, planted(1, 150, 3, 200, 4, 3))
    assert solved(request, method="greedy")["status"] == "feasible"
    assert_resumable(request, method=method, max_rounds=150)


@pytest.mark.parametrize("factor", [10**6, 10**12])
@pytest.mark.parametrize("method", ["auto", "greedy", "nested", "exact"])
def test_a_long_timeline_takes_no_more_rows_and_keeps_its_bound_close(method, factor):
    jobs = nest(planted(3, 60, 4, 50, 6, 2))
    best = solved(request_of(4, jobs), **UNHURRIED)["objective"]
    result = fairsched.solve({**request_of(4, scaled(jobs, factor)), "options": {"method": method, **UNHURRIED}})
    assert result.stats.stopped_by == "finished"
    assert len(result.schedule) < 4 * len(jobs)
    assert result.bound <= factor * best
    assert result.objective <= {"greedy": 2, "nested": 1.8}.get(method, 1 + 1e-6) * result.bound


@pytest.mark.parametrize("method", ["auto", "greedy", "nested", "exact"])
def test_a_volume_past_64_bits_still_gets_a_sound_answer(method):
    jobs = [(-(10**15), 10**15, 10**15)] + [(0, 2, 1)] * 5000
    result = fairsched.solve({**request_of(4000, jobs), "options": {"method": method, **UNHURRIED}})
    assert result.bound <= 10**15 <= result.objective <= 10**15 + 2


def test_stretches_are_solved_apart():
    jobs = [(start + 100 * at, end + 100 * at, work) for at in range(30) for start, end, work in lemma(4)]
    result = solved(request_of(4, jobs), **UNHURRIED)
    assert (result["status"], result["objective"]) == ("optimal", 30 * 6)


def test_known_optima():
    assert solved(instances.active_random(300), method="greedy")["objective"] == 129
    result = solved(instances.active_nested(2000), **UNHURRIED)
    assert (result["status"], result["objective"]) == ("optimal", 1310)


def test_the_cluster_log_is_solved_to_the_optimum(datasets):
    result = solved(instances.active_trace(datasets / "swf" / "hpc2n.swf"), **UNHURRIED)
    assert (result["status"], result["objective"]) == ("optimal", 3289)


def test_unit_names_a_longer_job():
    with pytest.raises(fairsched.RequestError, match=r'job "j1" takes 2 slots.*Methods that do: auto, greedy, nested'):
        solved(request_of(2, [(0, 4, 1), (0, 4, 2)]), method="unit")


def test_a_run_that_is_reopened_twice_holds_no_later_slot_open():
    jobs = [(0, 7, 1), (1, 5, 1), (2, 7, 3), (4, 11, 3), (6, 8, 1), (6, 15, 5), (11, 19, 4), (14, 20, 2), (14, 21, 3)]
    jobs += [(17, 24, 1), (18, 20, 2), (19, 24, 1), (19, 28, 3), (20, 30, 5), (28, 34, 4), (28, 35, 4)]
    assert active_slots(solved(request_of(2, jobs), method="greedy")) == greedy_slots(2, jobs)


def test_wide_crowded_windows_get_a_close_schedule_in_the_first_round():
    result = solved(request_of(20, planted(0, 600, 20, 1000, 50, 150)), max_rounds=1)
    assert result["objective"] <= 1.05 * result["bound"]


def test_a_flow_over_the_size_limit_is_an_error_unless_auto_has_a_schedule(monkeypatch):
    monkeypatch.setenv("FAIRSCHED_MAX_CELLS", "10")
    request = request_of(4, lemma(4))
    with pytest.raises(fairsched.RequestError, match="FAIRSCHED_MAX_CELLS"):
        solved(request, method="greedy")
    result = solved(request)
    assert result["status"] == "feasible"
    assert "FAIRSCHED_MAX_CELLS" in result["warnings"][0]


def test_no_method_calls_a_kernel_with_types_that_warming_up_has_not_compiled():
    warm_up("active_time")
    jobs = planted(2, 150, 4, 150, 6, 5)
    with event.install_recorder("numba:compiler_lock") as recorder:
        for method in ("auto", "greedy", "exact"):
            solved(request_of(4, jobs), method=method, **UNHURRIED)
        solved(request_of(4, nest(jobs)), method="nested", **UNHURRIED)
        solved(request_of(2, jobs), **UNHURRIED)
    assert not recorder.buffer


def test_blocks_leap_in_size_after_a_pass_that_gains_nothing(monkeypatch):
    sizes, plan = [], narrowing._plan
    monkeypatch.setattr(narrowing, "_work_on_block", lambda _, state: setattr(state, "at", state.at + 1) or 1)
    monkeypatch.setattr(narrowing, "_plan", lambda *given: sizes.append(given[2]) or plan(*given))
    fairsched.solve(instances.active_random(10_000, 8) | {"options": {"max_rounds": 100}})
    assert sizes[2] == 16 * sizes[0]
