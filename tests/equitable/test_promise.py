"""Requests that ask for a level `k`."""

import pytest
from hypothesis import given, settings

from tests.equitable.reference import best_level, generate, packing, requests
from tests.helpers import assert_resumable, solved


@pytest.mark.parametrize(
    ("method", "shape"),
    [
        ("auto", "everything"),
        ("auto", "unit"),
        ("auto", "identical"),
        ("mip", "one_machine"),
        ("day_dp", "packing"),
        ("client_dp", "packing"),
        ("pattern_ilp", "packing"),
        ("precedence_ilp", "unit_precedences"),
    ],
)
def test_k_is_met_up_to_the_best_level_and_explained_above_it(method, shape):
    @settings(max_examples=settings().max_examples // 2)
    @given(requests(shape))
    def holds(request):
        best = best_level(request)
        for k in {best // 2, best}:
            met = solved({**request, "k": k}, method=method, max_rounds=500)
            assert k <= met["objective"] <= best <= met["bound"]
        missed = solved({**request, "k": best + 1}, method=method, max_rounds=500)
        assert (missed["status"], missed["schedule"], missed["bound"]) == ("infeasible", [], best)
        assert missed["conflict"]["message"].endswith(f"The best that can be had is level {best}.")
        assert best_level(request, among=missed["conflict"]["ids"]) <= best

    holds()


def test_the_conflict_names_only_the_clients_and_days_that_are_short_of_room():
    early = [{"id": name, "deadline": [1, 1, 1, 9]} for name in ("ana", "bo")]
    others = [{"id": f"c{at}", "deadline": 30} for at in range(10)]
    request = {"kind": "equitable", "days": 4, "clients": [*others[:5], *early, *others[5:]], "k": 3}
    assert solved(request)["conflict"] == {
        "message": 'Level 3 is out of reach: "ana" and "bo" cannot all be on time on 3 days, for want of room on days '
        '"1", "2" and "3". That takes 6 on-time jobs, and there is room for 5 at most. '
        "The best that can be had is level 2.",
        "ids": ["ana", "bo", "1", "2", "3"],
    }
    assert_resumable(request)


def test_a_client_with_too_few_jobs_is_the_conflict():
    request = {**packing([1, 1], 5, 3), "k": 2}
    request["clients"][1]["duration"] = [1, None, 6]
    assert solved(request)["conflict"]["ids"] == ["c1", "2", "3"]


def test_k_above_the_number_of_days_says_so():
    assert "the request has 3 days" in solved({**packing([1], 5, 3), "k": 10**15})["conflict"]["message"]


def test_a_level_that_is_neither_reached_nor_ruled_out_is_unknown():
    result = solved({**packing([6, 7], 10, 3), "k": 2}, method="spread")
    assert (result["status"], result["conflict"]) == ("unknown", None)
    assert result["warnings"] == ["level 2 was neither reached nor ruled out; the best found was level 1"]


def test_a_run_that_is_cut_short_gives_the_range_of_levels():
    result = solved({**generate("everything", 1, clients=40, days=12), "k": 12}, max_rounds=1)
    assert result["status"] == "infeasible"
    assert result["conflict"]["message"].endswith(f"can be had, and none above {result['bound']}.")


def test_a_promise_of_every_day_is_refuted_by_the_few_clients_who_overfill_one_morning():
    clients = [{"id": f"c{at}", "duration": 3 + at % 5, "deadline": [200, 200, 200]} for at in range(60)]
    for at in (5, 20, 35):
        clients[at]["deadline"][1] = 8
    assert solved({"kind": "equitable", "days": 3, "clients": clients, "k": 3})["conflict"]["ids"][:4] == [
        "c5",
        "c20",
        "c35",
        "2",
    ]


def test_an_overloaded_request_says_how_much_room_is_lacking():
    conflict = solved({**packing([5, 5, 4], 10, 4), "k": 3})["conflict"]
    assert conflict["ids"] == ["c0", "c1", "c2", "1", "2", "3", "4"]
    assert "That takes at least 42 slots of work, and there is room for 40 slots at most." in conflict["message"]
