"""Each quick bound on its own, against the optimum. Within a solve, a bound that is too high would pass for a proof."""

import numpy as np
import pytest

from fairsched.collective import folding
from fairsched.collective.costs import aggregated, ballot_costs
from fairsched.collective.prices import priced_cost
from fairsched.collective.proof import divisor
from fairsched.collective.subsets import cheapest_order, steps_of
from fairsched.collective.timeline import ascend, begin, timeline
from fairsched.collective.triangles import packed_cost
from fairsched.collective.weighing import tangent, whole_weights
from fairsched.solving import open_driver
from tests.collective.reference import DELAY_RULES, PAIR_RULES, random_request


def cases(rule, longest):
    """Problems with their least sum, each with its best order and with a random one to start from."""
    for seed in range(8):
        problem = open_driver(random_request(seed, 9, 1 + seed, longest, rule=rule)).problem
        order, best = cheapest_order(steps_of(problem, [problem.counts]))
        yield problem, order, best
        yield problem, np.random.default_rng(seed).permutation(order), best


@pytest.mark.parametrize("most_cells", [10**6, 300, 20], ids=["exact ticks", "coarse ticks", "ticks longer than jobs"])
@pytest.mark.parametrize("rule", DELAY_RULES)
def test_prices_and_prizes_stay_below_the_least_sum(rule, most_cells, monkeypatch):
    monkeypatch.setattr(folding, "_MOST_CELLS", most_cells)
    for problem, order, best in cases(rule, 40):
        folded = folding.summed(problem)
        line = timeline(problem, problem.counts, folded)
        assert priced_cost(problem, problem.counts, folded, order) <= best
        assert ascend(line, begin(line, order), best + 5, 10**7).bound <= best


def test_prices_are_close_on_many_jobs_shorter_than_a_tick(monkeypatch):
    monkeypatch.setattr(folding, "_MOST_CELLS", 300 * 150)
    driver = open_driver({**random_request(0, 300, 50, ties=False), "options": {"max_rounds": 2}})
    driver.advance()
    assert 0.95 * driver.progress().objective < driver.progress().bound < driver.progress().objective


@pytest.mark.parametrize("rule", PAIR_RULES)
def test_packed_cycles_lie_between_the_cheaper_pairs_and_the_least_sum(rule):
    for problem, order, best in cases(rule, 3):
        table = folding.summed(problem).table
        assert np.minimum(table, table.T).sum() / 2 <= packed_cost(table, order, 10**6) <= best


@pytest.mark.parametrize("fields", [{"aggregate": "max"}, *({"aggregate": "lp", "p": p} for p in (1, 1.5, 2, 9))])
def test_a_weighted_sum_is_below_the_aggregate_and_meets_it_at_the_tangent(fields):
    problem, rng = open_driver(random_request(0, 8, 6, rule="lateness", **fields)).problem, np.random.default_rng(0)
    for _ in range(20):
        costs, weights = ballot_costs(problem, rng.permutation(8)), rng.integers(1, 100, 6)
        assert costs @ weights / divisor(problem, weights) <= aggregated(problem, costs) + 1e-9
        weights = whole_weights(tangent(problem, costs))
        assert costs @ weights / divisor(problem, weights) == pytest.approx(aggregated(problem, costs), rel=1e-3)
