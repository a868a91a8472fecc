"""Every cost rule, aggregate and method against enumeration, and the exact methods against one another."""

import pytest
from hypothesis import given, settings

import fairsched
from benchmarks import instances
from fairsched.collective import KIND, branching, folding, parts, programs
from fairsched.collective.methods import branch_and_bound, lagrangian, local_search
from fairsched.solving import open_driver
from tests.collective.reference import (
    COST_RULES,
    DELAY_RULES,
    PAIR_RULES,
    optimum,
    order_of,
    random_request,
    request_of,
    small_requests,
)
from tests.helpers import assert_resumable, solved

NO_HURRY = {"time_limit": 600}
few_examples = settings(max_examples=max(1, settings().max_examples // 8))


def exact_methods(request):
    problem = open_driver(request).problem
    return [method.name for method in KIND.methods if method.name != "local_search" and not method.refusal(problem)]


def assert_optimal(request, best, **options):
    result = solved(request, **NO_HURRY, **options)
    expected = pytest.approx(best, rel=1e-9) if isinstance(best, float) else best
    assert (result["status"], result["objective"]) == ("optimal", expected), options
    return result


def assert_sound(request, best, **options):
    """The optimum lies between the bound and the objective."""
    result, slack = solved(request, **NO_HURRY, **options), 1e-9 * abs(best) if isinstance(best, float) else 0
    assert result["bound"] - slack <= best <= result["objective"] + slack, options
    return result


@pytest.fixture
def no_head_start(monkeypatch):
    """A descent finds most small optima at once. Without it, the exact methods have to find them themselves."""
    for module in ("opening", "parts", "methods.lagrangian"):
        monkeypatch.setattr(f"fairsched.collective.{module}.descend", lambda _folded, order, *_: order)


@pytest.mark.usefixtures("no_head_start")
@pytest.mark.parametrize("aggregate", ["sum", "max", "lp"])
@pytest.mark.parametrize("rule", COST_RULES)
def test_every_method_agrees_with_enumeration(rule, aggregate):
    @few_examples
    @given(small_requests(rule=rule, aggregate=aggregate))
    def check(request):
        best = optimum(request)
        for method in exact_methods(request):
            assert_optimal(request, best, method=method)
        assert_sound(request, best, method="local_search", max_rounds=3)

    check()


@pytest.mark.parametrize("p", [1, 1.5, 3, 40])
@pytest.mark.parametrize("rule", ["tardiness", "lateness", "pta_kemeny"])
def test_other_norms_agree_with_enumeration(rule, p):
    for seed in range(3):
        request = random_request(seed, 5, 4, rule=rule, aggregate="lp", p=p)
        assert_optimal(request, optimum(request))


@pytest.mark.parametrize("rule", DELAY_RULES)
def test_equal_durations_are_an_assignment(rule):
    for seed in range(3):
        request = random_request(seed, 5, 4, rule=rule)
        request["jobs"] = [{**job, "duration": 7} for job in request["jobs"]]
        assert assert_optimal(request, optimum(request))["method"] in ("assignment", "shortest_first")


@pytest.mark.parametrize("aggregate", ["sum", "max"])
@few_examples
@given(request=small_requests(rule="lateness", ties=False))
def test_shortest_first_minimises_lateness(aggregate, request):
    request = {**request, "aggregate": aggregate}
    assert assert_optimal(request, optimum(request))["method"] == "shortest_first"


def test_example_2_of_the_paper_costs_7():
    request = request_of({"1": 20, "2": 5, "3": 1}, ["132", "213"])
    assert order_of(assert_optimal(request, 7)) == ["2", "3", "1"]


@pytest.mark.parametrize("aggregate", ["sum", "max", "lp"])
@pytest.mark.parametrize("rule", COST_RULES)
def test_huge_durations_and_counts_stay_exact(rule, aggregate):
    request = random_request(1, 5, 3, longest=10**15, most_count=10**15, rule=rule, aggregate=aggregate)
    assert_optimal(request, optimum(request))


def test_a_difference_of_one_is_seen_beside_huge_counts():
    orders = ["abc", "cba", "bca"]
    request = request_of(dict.fromkeys("abc", 10**14) | {"c": 10**14 + 1}, orders, [10**15, 10**15, 1])
    for rule in ("tardiness", "pta_kemeny", "lateness"):
        assert_optimal({**request, "rule": rule}, optimum({**request, "rule": rule}))


@pytest.mark.usefixtures("no_head_start")
@pytest.mark.parametrize("rule", DELAY_RULES)
@pytest.mark.parametrize("cells", [None, 1], ids=["exact ticks", "coarse ticks"])
def test_lagrangian_agrees_with_the_subsets(rule, cells, monkeypatch):
    """Coarse ticks leave some jobs shorter than one. Narrow beams have to drop sets, and say so."""
    monkeypatch.setattr(lagrangian, "_NARROWEST", 1)
    monkeypatch.setattr(folding, "_USUAL_CELLS", cells or folding._USUAL_CELLS)
    for seed in range(4):
        request = random_request(seed, 13, 2 + seed, longest=300 if cells else 20, rule=rule)
        request["jobs"][0]["duration"] = request["jobs"][1]["duration"] = 1
        best = solved(request, method="subset_dp")["objective"]
        assert_sound(request, best, method="lagrangian", max_rounds=4)
        assert_optimal(request, best, method="lagrangian")


@pytest.mark.usefixtures("no_head_start")
@pytest.mark.parametrize("rule", PAIR_RULES)
def test_cuts_agree_with_the_subsets(rule, monkeypatch):
    monkeypatch.setattr(parts, "_MOST_JOBS_FOR_SUBSETS", 3)
    for seed in range(10):
        request = random_request(seed, 15, 3 + seed, longest=2, rule=rule)
        assert_optimal(request, solved(request, method="subset_dp")["objective"], method="mip")


def test_parts_are_solved_one_by_one(monkeypatch):
    """All voters run three blocks in the same order, so the optimum is the sum of the blocks' own."""
    monkeypatch.setattr(parts, "packed_cost", lambda *_: 0)
    blocks = [random_request(seed, 18, 5, ties=False, most_count=1, rule="kendall") for seed in range(3)]
    orders = [[f"{k}{j}" for k, block in enumerate(blocks) for j in block["voters"][v]["order"]] for v in range(5)]
    best = sum(solved(block, method="subset_dp")["objective"] for block in blocks)
    assert_optimal(request_of(dict.fromkeys(sorted(orders[0]), 1), orders, rule="kendall"), best, method="mip")


@pytest.mark.parametrize("rule", ["tardiness", "deviation", "kendall"])
def test_short_rounds_of_both_tree_searches_reach_the_same_maximum(rule, monkeypatch):
    """Both pause many times, and there are more ballots than either takes up at once."""
    monkeypatch.setattr(branching, "_ROUND_WORK", 3 * 10**6)
    monkeypatch.setattr(programs, "_FEWEST_ITERATIONS", 5)
    monkeypatch.setattr(branch_and_bound, "_LONGEST_ROUND", 50_000)
    request = random_request(2, 7, 30, longest=4, rule=rule, aggregate="max")
    tree = solved(request, method="branch_and_bound", **NO_HURRY)
    assert tree["status"] == "optimal"
    assert assert_optimal(request, tree["objective"], method="mip")["stats"]["rounds"] > 3
    for method in ("mip", "branch_and_bound"):
        assert_resumable(request, method=method, max_rounds=8)


@pytest.mark.parametrize("aggregate", ["max", "lp"])
@pytest.mark.parametrize("rule", ["tardiness", "lateness", "deviation", "pta_kemeny"])
@pytest.mark.parametrize("longest", [9, 1000], ids=["exact ticks", "coarse ticks"])
def test_the_bound_for_many_jobs_holds(rule, aggregate, longest, monkeypatch):
    """`auto` is made to treat six jobs as it treats hundreds, with no search to find the optimum for it."""
    request = random_request(3, 6, 5, longest=longest, rule=rule, aggregate=aggregate)
    best = optimum(request)
    for name, value in {"methods.auto._FEW_JOBS": 0, "subsets.MOST_JOBS": 0, "bounding._MOST_TURNS": 1}.items():
        monkeypatch.setattr(f"fairsched.collective.{name}", value)
    monkeypatch.setattr(folding, "_USUAL_CELLS", 1)
    monkeypatch.setattr(local_search, "anneal", lambda _problem, order, *_: (order, order))
    result = assert_sound(request, best, max_rounds=8)
    assert rule == "lateness" or result["bound"] > best / 2


@pytest.mark.parametrize(("rule", "aggregate"), [("tardiness", "max"), ("kendall", "max"), ("deviation", "lp")])
def test_annealing_finds_the_optimum(rule, aggregate):
    request = random_request(5, 9, 40, rule=rule, aggregate=aggregate)
    best = solved(request, method="branch_and_bound", **NO_HURRY)["objective"]
    assert solved(request, method="local_search", max_rounds=15)["objective"] == pytest.approx(best)


@pytest.mark.parametrize(("rule", "aggregate"), [("late_jobs", "sum"), ("kendall", "sum"), ("tardiness", "lp")])
def test_auto_resumes_from_any_round(rule, aggregate):
    assert_resumable(random_request(0, 24, 5, rule=rule, aggregate=aggregate), max_rounds=9)


@pytest.mark.parametrize("aggregate", ["sum", "max", "lp"])
@pytest.mark.parametrize("rule", ["lateness", "squared_deviation", "kendall"])
def test_the_first_round_gives_a_schedule_and_a_bound(rule, aggregate):
    result = solved(random_request(0, 40, 6, rule=rule, aggregate=aggregate), max_rounds=1)
    assert result["bound"] <= result["objective"]


@pytest.mark.parametrize("rule", ["tardiness", "kendall", "borda", "pta_copeland", "pta_minimax", "pta_ranked_pairs"])
def test_a_perfect_tie_keeps_the_order_of_the_request(rule):
    request = request_of(dict.fromkeys("bac", 1), ["abc", "bca", "cab", "cba", "acb", "bac"], rule=rule)
    assert {tuple(order_of(solved(request, seed=seed))) for seed in range(3)} == {("b", "a", "c")}


@pytest.mark.parametrize(
    ("method", "fields", "reason"),
    [
        ("subset_dp", {}, "at most 20 jobs, not 21"),
        ("assignment", {}, "equal duration"),
        ("shortest_first", {"rule": "lateness"}, "without ties"),
        ("lagrangian", {"rule": "kendall"}, "not kendall"),
        ("mip", {"aggregate": "lp"}, "not lp"),
        ("local_search", {"rule": "borda"}, "no cost to minimise"),
    ],
)
def test_a_method_that_does_not_apply_says_why(method, fields, reason):
    with pytest.raises(fairsched.RequestError, match=f"{reason}.*Methods that do: auto"):
        solved(random_request(0, 21, 6, **fields), method=method)


@pytest.mark.parametrize(
    ("name", "best"),
    [("00052-00000053", 823), ("00046-00000001", 4639), ("00043-00000183", 25452), ("00011-00000001", 15705)],
)
def test_known_kemeny_optima(datasets, name, best):
    assert_optimal({**instances.collective_preflib(datasets / "preflib" / f"{name}.soc"), "rule": "kendall"}, best)
