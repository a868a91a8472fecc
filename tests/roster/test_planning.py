"""What planners rely on: cover, even tags, repairs, reasons, history and clock changes."""

from collections import Counter
from datetime import date, timedelta

import pytest

import fairsched
from benchmarks import instances
from benchmarks.roster import MOST_FILLABLE, sick_call, ward
from fairsched.examples import example
from fairsched.roster.report import _number
from tests.helpers import assert_resumable, solved
from tests.roster.requests import roster


def pairs(rows):
    return {(row["id"], row["person"]) for row in rows}


def spread(counts):
    return max(counts) - min(counts)


@pytest.fixture(scope="module")
def example_result():
    return solved(example("roster"), max_rounds=500)


def test_the_example_ward_is_full_and_equal_people_differ_by_at_most_one_night(example_result):
    assert (example_result["status"], example_result["report"]["unfilled"]) == ("optimal", [])
    full_time = [person for person in example_result["report"]["people"] if person["weight"] == 1]
    assert spread([person["tags"]["night"] for person in full_time]) <= 1
    assert spread([person["tags"]["weekend"] for person in full_time]) <= 1


def test_a_result_as_previous_comes_back_unchanged_at_once(example_result):
    again = solved(example("roster") | {"previous": example_result["schedule"]})
    assert again["schedule"] == example_result["schedule"]
    assert (again["status"], again["report"]["changes"], again["stats"]["rounds"]) == ("optimal", 0, 1)


def test_a_sick_call_changes_one_seat_where_somebody_is_free(example_result):
    request, rows = example("roster"), example_result["schedule"]
    for row in [row for row in rows if row["id"].startswith("early")][::13]:
        sick = sick_call(request, rows, row)
        others = [each for each in rows if each != row]
        stand_ins = [
            person["id"]
            for person in request["people"]
            if not fairsched.check(sick, {"schedule": [*others, {**row, "person": person["id"]}]})
        ]
        report = solved(sick, max_rounds=6)["report"]
        assert (report["unfilled"], report["changes"] == 1) == ([], bool(stand_ins))
        assert {"id": row["id"], "person": row["person"]} in report["dropped"]
        assert len(report["added"]) == report["changes"]


def test_a_job_with_room_to_move_stays_where_previous_had_it():
    rows = [{"id": "j0", "person": "p0", "start": 5, "end": 7}]
    assert solved(roster(1, [(0, 20, 2)], previous=rows))["schedule"] == rows


@pytest.mark.parametrize("method", ["auto", "local_search"])
@pytest.mark.parametrize(("people", "seats"), [(4, 1), (30, 9)])
def test_tonight_goes_to_those_with_the_fewest_nights_before_or_after(method, people, seats):
    """Every full roster has the same welfare, so the first is optimal. History is far enough off to break no rule."""
    nights = [(number * 7) % people for number in range(people)]
    staff = [
        {
            "id": f"p{number}",
            "carried": 5,
            "history": [
                {"start": start, "end": start + 8, "tags": ["night"]}
                for start in (24 * (day + 3) * (-1) ** (day + number) for day in range(count))
            ],
        }
        for number, count in enumerate(nights)
    ]
    jobs = [
        {"id": "day", "start": 7, "end": 15, "seats": seats},
        {"id": "night", "start": 21, "end": 29, "seats": seats, "tags": ["night"]},
    ]
    result = solved(roster(staff, jobs, rules={"min_rest": 11}), method=method, max_rounds=100)
    assert result["status"] == "optimal"
    on_nights = [nights[int(row["person"][1:])] for row in result["schedule"] if row["id"] == "night"]
    assert sorted(on_nights) == list(range(seats))


def test_carried_tags_count_as_history_does_and_weights_scale_them():
    staff = [{"id": "a", "carried_tags": {"night": 3}}, {"id": "b", "carried_tags": {"night": 2}, "weight": 0.5}]
    jobs = [{"id": "night", "start": 0, "end": 8, "tags": ["night"], "value": 0}]
    assert solved(roster(staff, jobs))["schedule"][0]["person"] == "a"


@pytest.mark.parametrize(
    ("rules", "starts", "reason"),
    [
        ({"min_rest": 20}, [24], "would lose rest"),
        ({"max_consecutive_days": 2}, [24, 48], "would work too many days in a row"),
        ({"limits": [{"max_jobs": 2, "per": 100}]}, [48, 96], "would go over a limit on jobs per period"),
    ],
)
@pytest.mark.parametrize("side", [1, -1])
def test_history_counts_after_the_jobs_as_it_does_before_them(rules, starts, reason, side):
    history = [{"start": side * start, "end": side * start + 8} for start in starts]
    request = roster([{"id": "a", "history": history}], [(0, 8)], rules=rules, day_length=24)
    assert solved(request)["report"]["unfilled"][0]["reason"] == f"1 person is on the roster: 1 {reason}"
    assert fairsched.check(request, {"schedule": [{"id": "j0", "person": "a", "start": 0, "end": 8}]})
    history.pop()
    assert solved(request)["report"]["unfilled"] == []


def test_days_solved_one_at_a_time_spread_the_nights():
    staff = {f"p{number}": {"id": f"p{number}", "carried": 0, "history": []} for number in range(7)}
    shifts = [
        {"id": "day", "from": "07:00", "to": "19:00", "seats": 2},
        {"id": "night", "from": "19:00", "to": "07:00", "tags": ["night"]},
    ]
    nights = Counter()
    for day in (date(2027, 3, 1) + timedelta(days) for days in range(28)):
        horizon = {"start": str(day), "end": str(day + timedelta(1))}
        request = roster(list(staff.values()), shifts, horizon=horizon, rules={"min_rest": "11h"})
        for row in solved(request)["schedule"]:
            tags, person = ["night"] * row["id"].startswith("night"), staff[row["person"]]
            person["history"].append({"start": row["start"], "end": row["end"], "tags": tags})
            person["carried"] += 1
            nights[person["id"]] += len(tags)
    assert {person["carried"] for person in staff.values()} == {12}
    assert spread(nights.values()) <= 2


@pytest.mark.parametrize(
    ("day", "after", "hours"), [("2027-03-13", "2027-03-14", 11), ("2027-11-06", "2027-11-07", 13)]
)
def test_a_night_shift_follows_the_clock_change(day, after, hours):
    jobs, horizon = [{"id": "night", "from": "19:00", "to": "07:00"}], {"start": day, "end": after}
    request = roster(1, jobs, clock={"zone": "America/Chicago"}, horizon=horizon)
    result = solved(request)
    (row,) = result["schedule"]
    assert (row["id"], row["start"][:16], row["end"][:16]) == (f"night@{day}", f"{day}T19:00", f"{after}T07:00")
    assert result["report"]["people"][0]["time"] == 60 * hours
    assert len(solved(request | {"rules": {"limits": [{"max_time": "12h"}]}})["schedule"]) == (hours <= 12)


@pytest.mark.parametrize(
    ("people", "jobs", "filled"),
    [
        (3, [], 0),
        (0, [], 0),
        (0, [(0, 1)], 0),
        (3, [{"id": f"j{at}", "start": at, "end": at + 1, "tags": ["x"], "pinned": ["p0"]} for at in range(300)], 300),
    ],
)
def test_a_request_with_nothing_to_choose_ends_in_one_round(people, jobs, filled):
    result = solved(roster(people, jobs))
    assert (result["status"], result["stats"]["rounds"], len(result["schedule"])) == ("optimal", 1, filled)


def test_too_few_people_give_a_partial_roster_with_a_reason_for_each_gap():
    staff = [
        {"id": "a", "skills": ["icu"], "unavailable": [{"start": 0, "end": 9}]},
        {"id": "b", "skills": ["icu"], "unavailable": [{"start": 7, "end": 30}]},
        {"id": "c", "skills": ["icu"], "history": [{"start": -9, "end": -1}]},
        {"id": "d"},
    ]
    jobs = [
        {"id": "icu", "start": 0, "end": 8, "skills": ["icu"]},
        {"id": "desk", "start": 0, "end": 8, "seats": 9, "eligible": ["d"]},
    ]
    result = solved(roster(staff, jobs, rules={"min_rest": 11}))
    assert (result["status"], pairs(result["schedule"])) == ("optimal", {("desk", "d")})
    assert [(gap["id"], gap["seats"], gap["reason"]) for gap in result["report"]["unfilled"]] == [
        ("icu", 1, '3 people have the skill "icu": 2 are away and 1 would lose rest'),
        ("desk", 8, "1 person is eligible: 1 is already on it"),
    ]
    assert result["report"]["cover"] == {"required": 10, "filled": 1}


def test_a_reason_says_which_limit_each_person_is_at():
    limits = [{"tag": "night", "max_jobs": 0}, {"max_time": 7, "per": 24}, {"max_time": 4, "per": 12}]
    staff = [{"id": f"p{at}", "rules": {"limits": [{"max_jobs": 9}, limit]}} for at, limit in enumerate(limits)]
    (gap,) = solved(roster(staff, [{"id": "x", "start": 0, "end": 8, "tags": ["night"]}]))["report"]["unfilled"]
    assert gap["reason"] == (
        '3 people are on the roster: 1 would go over a limit on "night" jobs'
        " and 2 would go over a limit on time per period"
    )


@pytest.mark.parametrize(("until", "reason"), [(1, "has other work then"), (8, "is away")])
def test_someone_is_away_from_a_flexible_job_only_if_they_are_at_every_start(until, reason):
    staff = [{"id": "a", "unavailable": [{"start": 0, "end": until}], "history": [{"start": 1, "end": 10}]}]
    (gap,) = solved(roster(staff, [(0, 10, 3)]))["report"]["unfilled"]
    assert gap["reason"] == f"1 person is on the roster: 1 {reason}"


def test_a_pin_that_breaks_a_rule_is_kept_with_a_warning():
    staff = [{"id": "a", "unavailable": [{"start": 0, "end": 4}]}]
    result = fairsched.solve(roster(staff, [{"id": "x", "start": 0, "end": 8, "pinned": ["a"]}]))
    assert pairs(result.schedule) == {("x", "a")}
    assert result.warnings == ['a pin is kept although "a" is unavailable during "x"']


def test_a_day_that_a_pin_already_takes_is_open_to_more_work():
    staff = [{"id": "a", "history": [{"start": -9, "end": -8}]}]
    jobs = [{"id": "x", "start": 0, "end": 2, "pinned": ["a"]}, (4, 6), (12, 14)]
    result = fairsched.solve(roster(staff, jobs, rules={"max_consecutive_days": 1}, day_length=10))
    assert (result.status, pairs(result.schedule)) == ("optimal", {("x", "a"), ("j1", "a")})


@pytest.mark.parametrize(("amount", "shown"), [(3, "3"), (3.0, "3"), (2.5, "2.5"), (1e16, "1e+16")])
def test_the_report_shows_whole_amounts_as_integers_whatever_their_type(amount, shown):
    assert repr(_number(amount)) == shown


def test_part_timers_get_their_part():
    staff = [{"id": "full"}, {"id": "half", "weight": 0.5}, {"id": "ahead", "carried": 4}]
    result = solved(roster(staff, [(day, day + 1) for day in range(26)]))
    assert [person["jobs"] for person in result["report"]["people"]] == [12, 6, 8]


@pytest.mark.parametrize(("load", "tastes", "kept"), [(0.7, True, 0.5), (1.1, False, 0)])
def test_a_ward_with_every_rule_passes_the_referee_and_resumes_from_any_round(load, tastes, kept):
    request = ward(12, 2, load, tastes=tastes)
    rows = solved(request, max_rounds=3)["schedule"]
    assert_resumable(request | {"previous": rows[: int(kept * len(rows))]}, method="local_search", max_rounds=10)


def test_the_public_task_sets_are_covered(datasets):
    paths = list((datasets / "smptsp").glob("*.dat"))
    assert paths
    for path in paths:
        assert solved(instances.roster_smptsp(path), max_rounds=3)["report"]["unfilled"] == []


@pytest.mark.parametrize("number", MOST_FILLABLE)
def test_the_public_wards_are_as_full_as_they_can_be(datasets, number):
    result = solved(instances.roster_nurses(datasets / f"nrp/Instance{number}.txt"), max_rounds=2)
    assert 0.995 * MOST_FILLABLE[number] <= len(result["schedule"]) <= MOST_FILLABLE[number]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"previous": [{"id": "j0", "person": "p9"}]}, r'previous\[0\].person: unknown person "p9"'),
        ({"rules": {"max_consecutive_days": 2}}, "day_length: this field is required"),
        ({"rules": {"limits": [{"tag": "x"}]}}, r"rules.limits\[0\]: a limit needs max_jobs or max_time"),
        ({"jobs": [{"id": "x", "start": 0, "end": 1, "pinned": ["p0", "p1"]}]}, r"jobs\[0\].pinned: .* with 1 seat"),
        ({"jobs": [{"id": "x", "start": 0, "end": 1, "duration": 2}]}, r"jobs\[0\].duration: 2 does not fit"),
        ({"people": [{"id": "a", "values": {"j00": 1}}]}, r'people\[0\].values.j00: unknown job "j00".*"j0"'),
    ],
)
def test_bad_requests_name_the_field(fields, message):
    with pytest.raises(fairsched.RequestError, match=message):
        fairsched.solve(roster(2, [(0, 1)]) | fields)
