"""Every method against enumeration."""

import networkx as nx
import pytest
from hypothesis import given

import fairsched
from fairsched.equitable import flow, interval_model, linear_model
from fairsched.equitable.bounds import counting_bound, price_bound
from fairsched.equitable.level import bound_of
from fairsched.equitable.methods import client_dp, day_dp, pattern_ilp, precedence_ilp
from fairsched.equitable.plan import empty_plan
from fairsched.equitable.report import present
from tests.equitable import reference
from tests.equitable.reference import best_level, generate, packing, requests, search_for
from tests.helpers import assert_resumable, solved

EXACT = [
    ("matching", "unit"),
    ("day_dp", "packing"),
    ("client_dp", "packing"),
    ("pattern_ilp", "packing"),
    ("precedence_ilp", "unit_precedences"),
    ("mip", "one_machine"),
    ("mip", "everything"),
    *(("auto", shape) for shape in reference.SHAPES),
]


def on_time(result):
    return [client["on_time"] for client in result["report"]["clients"]]


@pytest.mark.parametrize(("method", "shape"), EXACT)
def test_exact_methods_prove_the_best_level(method, shape):
    @given(requests(shape))
    def holds(request):
        result, best = solved(request, method=method, max_rounds=500), best_level(request)
        assert (result["status"], result["objective"], result["bound"]) == ("optimal", best, best)
        assert result["method"] != "auto"

    holds()


@pytest.mark.parametrize(
    ("method", "shape"),
    [("local_search", "everything"), ("column_generation", "no_releases"), ("column_generation", "identical")],
)
def test_heuristics_bracket_the_best_level_and_nearly_always_reach_it(method, shape):
    reached = 0
    for seed in range(30):
        request = generate(shape, seed)
        result, best = solved(request, method=method, max_rounds=5), best_level(request)
        assert result["objective"] <= best <= result["bound"]
        reached += result["objective"] == best
    assert reached >= 29


@pytest.mark.parametrize(
    ("improve", "shape"),
    [
        (lambda search: linear_model.improve(search, 3), "one_machine"),
        (lambda search: interval_model.improve(search, 10, 0), "one_machine"),
        (lambda search: interval_model.improve(search, 10, 0), "everything"),
    ],
)
def test_the_models_are_exact_without_a_first_plan(improve, shape):
    @given(requests(shape))
    def holds(request):
        search, best = search_for(request), best_level(request)
        improve(search)
        assert search.findings.objective == best
        assert search.findings.bound == (best if best < search.problem.days else None)
        assert fairsched.check(request, {"schedule": present(search.problem, search.best).rows}) == []

    holds()


@pytest.mark.parametrize(
    ("step", "shape"),
    [
        (day_dp.try_level, "packing"),
        (client_dp.tabulate, "packing"),
        (pattern_ilp.solve_program, "packing"),
        (pattern_ilp.solve_program, "identical"),
        (precedence_ilp.solve_program, "unit_precedences"),
    ],
)
def test_the_papers_algorithms_are_exact_without_a_first_plan(step, shape):
    @given(requests(shape))
    def holds(request):
        search, best = reference.run_alone(step, request), best_level(request)
        assert search.findings.objective == bound_of(search) == best
        assert fairsched.check(request, {"schedule": present(search.problem, search.best).rows}) == []

    holds()


@given(requests("everything"))
def test_the_quick_bounds_hold(request):
    search, best = search_for(request), best_level(request)
    search.offer(empty_plan(search.problem))
    price_bound(search, None)
    assert min(counting_bound(search.problem), search.findings.bound) >= best


@given(requests("unit"))
def test_matching_also_does_the_best_for_the_next_worst_off(request):
    assert sorted(on_time(solved(request, method="matching"))) == max(map(sorted, reference.outcomes(request)))


def most_jobs(request, each):
    """By the paper's network, with an edge for each slot, where no client runs more than `each` jobs."""
    graph = nx.DiGraph()
    for client in request["clients"]:
        graph.add_edge("source", client["id"], capacity=each)
        for at, day in enumerate(request["days"]):
            duration, release, deadline = reference.job(request, client["id"], at)
            graph.add_edge(client["id"], (client["id"], at), capacity=duration or 0)
            for slot in range(release, deadline):
                graph.add_edge((client["id"], at), (at, slot), capacity=1)
                graph.add_edge((at, slot), "sink", capacity=day["machines"])
    return nx.maximum_flow_value(graph, "source", "sink")


@pytest.mark.parametrize("seed", range(4))
def test_matching_agrees_with_a_plain_flow_over_many_short_rounds(seed, monkeypatch):
    monkeypatch.setattr(flow, "_STEPS_A_ROUND", 1)
    request = generate("unit", seed, clients=24, days=12)
    result = solved(request, method="matching", max_rounds=1000)
    assert result["status"] == "optimal"
    for each in (result["objective"], result["objective"] + 1, 12):
        assert sum(min(days, each) for days in on_time(result)) == most_jobs(request, each)
    assert_resumable(request, method="matching")


@pytest.mark.parametrize("shape", ["packing", "no_releases", "unit", "unit_precedences"])
def test_auto_leaves_no_room_for_another_job(shape):
    @given(requests(shape))
    def holds(request):
        rows = solved(request, max_rounds=500)["schedule"]
        for at, day in enumerate(request["days"]):
            served = {row["id"] for row in rows if row["day"] == day["id"]}
            # On several machines, another job may fit only if others change machines.
            if day.get("machines", 1) == 1 or shape == "unit":
                assert not any(served < each for each in reference.feasible_sets(request, at))

    holds()


def test_spare_room_is_shared_evenly():
    request = packing([2, 3, 3, 3], 6, 6)
    request["clients"][0]["duration"] = [2, None, None, None, None, None]
    assert sorted(on_time(solved(request))) == [1, 3, 4, 4]


@pytest.mark.parametrize("shape", ["everything", "no_releases", "one_machine"])
def test_larger_requests_are_valid_and_resume_from_any_round(shape):
    request = generate(shape, 1, clients=40, days=12)
    assert solved(request, max_rounds=5)["objective"] > 0
    assert_resumable(request, max_rounds=5)


@pytest.mark.parametrize("method", ["auto", "mip", "pattern_ilp", "client_dp", "spread", "local_search"])
def test_times_near_the_largest_number_stay_exact(method):
    half = 10**15 // 2
    assert solved(packing([half, half - 1, half + 1], 10**15, 3), method=method, max_rounds=20)["objective"] == 1
    assert solved(packing([half, half - 1], 10**15 - 1, 2), method=method, max_rounds=20)["objective"] == 2


@pytest.mark.parametrize("method", [each.name for each in fairsched.equitable.KIND.methods])
@pytest.mark.parametrize("days", [0, 2, [{"id": "closed", "machines": 0}]])
def test_every_method_copes_where_nothing_can_run(method, days):
    result = solved(packing([3, 4], 2, days), method=method)
    assert (result["status"], result["objective"], result["schedule"]) == ("optimal", 0, [])


@pytest.mark.parametrize(
    ("method", "request_", "reason"),
    [
        ("day_dp", packing(range(300, 340), 1000, 8), "table cells"),
        ("day_dp", packing([2, 3], 4, 40), "40 dimensions"),
        ("client_dp", packing(range(1, 41), 400, 30), "table cells"),
        ("pattern_ilp", packing(range(1, 41), 400, 30), "variables"),
        ("column_generation", packing(range(1, 1200), 2000, 2), "1,200 rows"),
        ("matching", packing([2, 3], 4, 2), "jobs of one length"),
        ("spread", generate("packing", 0, 4, 4), "differs from the first"),
        ("precedence_ilp", generate("unit", 0, 5, 5), "day "),
    ],
)
def test_a_method_that_cannot_apply_says_why_and_names_others(method, request_, reason):
    with pytest.raises(fairsched.RequestError, match=f"{reason}.*Methods that do: auto, local_search"):
        solved(request_, method=method)
