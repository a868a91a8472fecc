import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import fairsched
from fairsched.active_time.rounding import pushed_down, relax, rounded
from fairsched.active_time.tree import grow
from fairsched.solving import open_driver
from tests.active_time.reference import all_slots, fits, lemma, optimum, request_of, tiny
from tests.helpers import solved


def relaxed(capacity, jobs):
    driver = open_driver(request_of(capacity, jobs))
    tree = grow(driver.problem.workload)
    return tree, relax(driver.search, tree)


def slots_of(tree, fractions):
    periods = tree.slots(rounded(tree, fractions))
    return [slot for start, end in zip(periods.starts, periods.ends, strict=True) for slot in range(start, end)]


@given(tiny(nested=True))
def test_the_rounded_slots_fit_and_are_within_nine_fifths_of_the_program(case):
    best, result = optimum(*case), solved(request_of(*case), method="nested")
    if best is None:
        assert result["status"] == "infeasible"
        return
    tree, fractions = relaxed(*case)
    slots = slots_of(tree, fractions)
    assert fits(*case, slots)
    assert fractions.sum() - 1e-6 <= result["bound"] <= best <= result["objective"] <= len(slots)
    assert len(slots) <= 1.8 * fractions.sum() + 1e-6
    assert result["guarantee"] == "at most 9/5 of the least active time"


@given(tiny(nested=True, longest=2))
def test_each_subtree_is_counted_exactly_up_to_three(case):
    capacity, jobs = case
    assume(fits(capacity, jobs, all_slots(jobs)))
    tree, _ = relaxed(*case)
    table = np.column_stack((tree.workload.release, tree.workload.deadline, tree.workload.duration))
    for node, least in enumerate(tree.least_slots(lambda: None)):
        below = table[(tree.lowest[node] <= tree.node_of) & (tree.node_of <= node)].tolist()
        assert least == min(optimum(capacity, below), 3)
        assert len(tree.children[node]) <= 2


@given(st.integers(10, 14), st.lists(st.integers(0, 1), min_size=4, max_size=9), st.integers(1, 2))
def test_rounding_down_leaves_room_under_long_jobs(capacity, spare, long_jobs):
    jobs = [(2 * at, 2 * at + 2, 1) for at, free in enumerate(spare) for _ in range(capacity - free)]
    jobs += [(0, 2 * len(spare), len(spare))] * long_jobs
    tree, fractions = relaxed(capacity, jobs)
    slots = slots_of(tree, fractions)
    assert fits(capacity, jobs, slots)
    assert len(slots) <= 1.8 * fractions.sum() + 1e-6


@given(tiny(nested=True), st.randoms(use_true_random=False))
def test_pushing_down_keeps_the_total_and_opens_a_node_only_over_full_ones(case, rng):
    tree = grow(open_driver(request_of(*case)).problem.workload)
    fractions = np.array([rng.randint(0, 7 * length) / 7 for length in tree.lengths.tolist()])
    pushed = np.array(pushed_down(tree, fractions))
    assert pushed.sum() == pytest.approx(fractions.sum())
    for node in np.flatnonzero(pushed):
        assert (pushed == tree.lengths)[tree.lowest[node] : node].all()


@pytest.mark.parametrize(("capacity", "best", "program"), [(2, 3, 3), (4, 6, 5), (6, 9, 7), (10, 15, 11)])
def test_lemma_5_1(capacity, best, program):
    jobs = lemma(capacity)
    request = request_of(capacity, jobs)
    assert relaxed(capacity, jobs)[1].sum() == pytest.approx(program)
    assert best <= solved(request, method="nested")["objective"] <= 1.8 * program
    assert solved(request, method="greedy")["objective"] == best
    result = solved(request, time_limit=120)
    assert (result["status"], result["objective"]) == ("optimal", best)


@pytest.mark.parametrize("residue", [0, 1e-9, -1e-9])
def test_a_residue_in_the_program_opens_no_slot_and_closes_none(residue):
    jobs = [(0, 2, 1), (0, 3, 2)]
    tree, fractions = relaxed(2, jobs)
    slots = slots_of(tree, fractions + residue)
    assert len(slots) == 2
    assert fits(2, jobs, slots)


def test_crossing_windows_are_named():
    with pytest.raises(fairsched.RequestError, match=r'jobs "j1" \(1 to 4\) and "j3" \(3 to 6\) cross'):
        solved(request_of(2, [(0, 9, 1), (1, 4, 1), (2, 3, 1), (3, 6, 1)]), method="nested")


def test_a_program_that_is_too_large_is_refused_before_it_is_built():
    with pytest.raises(fairsched.RequestError, match="4,000,000 variables, and FAIRSCHED_MAX_CELLS allows 1,000,000"):
        solved(request_of(9, [(-at, at, 1) for at in range(1, 2001)]), method="nested")
