"""What one firing takes from the firings before it, with no service."""

import random
from datetime import datetime, timedelta

import pytest

from fairsched import RequestError
from fairsched.roster import rolling
from fairsched.roster.rolling_template import Template
from tests.schedules.wards import Roller, counts, day, faults_of_whole, leave, nights, rows_of, spread, ward

FULL_TIMERS = [f"nurse {number}" for number in (1, 2, 3, 6, 7, 8, 9)]


def at(number, time):
    return datetime.fromisoformat(f"{day(number)}T{time}+01:00")


def seats(shifts):
    return {(shift.id, shift.person) for shift in shifts}


def carried(request):
    return {person["id"]: person["carried"] for person in request["people"]}


def one_a_day(people="abc", **job):
    jobs = [{"id": "day", "from": "08:00", "to": "16:00", **job}]
    return {**nights(people), "jobs": jobs, "rules": {}}


@pytest.mark.parametrize("seed", range(8))
def test_rules_hold_across_every_seam_in_any_order_of_firing(seed):
    rng, request = random.Random(seed), nights("abcd", seats=1)
    request["jobs"].append({"id": "day", "from": "07:00", "to": "19:00", "seats": 2})
    limit = {"tag": rng.choice([None, "night"]), "max_jobs": rng.randint(2, 4), "per": f"{rng.randint(5, 9)}d"}
    request["rules"] = {"min_rest": rng.choice(["11h", "30h"]), "max_consecutive_days": 2, "limits": [limit]}
    roller = Roller(request, days=rng.randint(1, 3), lookback_days=rng.choice([0, 2, 30]))
    for first in rng.choices(range(78, 90), k=14):  # The clocks change on day 83.
        roller.plan(first)
        assert faults_of_whole(request, roller.shifts(), 70, 30) == []
    assert len(roller.shifts()) > len(roller.ledger)


def test_firing_a_date_again_changes_nothing_and_counts_nothing_twice():
    roller = Roller(nights(), days=2)
    roller.roll(0, 6)
    before = rows_of(roller.shifts())
    assert [roller.plan(first).report["changes"] for first in (5, 5, 2)] == [0, 0, 0]
    assert rows_of(roller.shifts()) == before
    assert carried(roller.compose(7)[0]) == counts(roller.shifts())


def test_only_the_lookback_is_carried():
    roller = Roller(one_a_day(), lookback_days=2)
    roller.roll(0, 7)
    assert carried(roller.compose(7)[0]) == {name: counts(roller.shifts(5))[name] for name in "abc"}


@pytest.mark.parametrize("days", [1, 7, 21])
def test_whoever_is_back_from_leave_gets_an_ordinary_share(days):
    roller = Roller(one_a_day("abcd", seats=2), days)
    roller.person("a")["unavailable"] = [leave(10, 30)]
    roller.roll(0, 52)
    assert 5 <= counts(roller.shifts(40, 12))["a"] <= 7


def test_leave_early_in_one_long_horizon_is_not_made_up_at_its_end():
    roller = Roller(one_a_day("abcd", seats=2), days=28)
    roller.person("a")["unavailable"] = [leave(0, 16)]
    roller.plan(0)
    assert 5 <= counts(roller.shifts())["a"] <= 7


@pytest.mark.parametrize("days", [1, 14])
def test_a_newcomer_gets_an_ordinary_share_of_the_days_not_yet_published(days):
    roller = Roller(one_a_day(seats=2), days)
    roller.roll(0, 20)
    published = seats(roller.shifts())
    roller.request["people"].append({"id": "new"})
    roller.roll(20, 12)
    assert published <= seats(roller.shifts())
    assert 5 <= counts(roller.shifts(19 + days))["new"] <= 7


def test_a_newcomer_is_measured_against_people_who_do_the_same_work():
    request = one_a_day("abc", seats=2, skills=["nurse"], tags=["ward"])
    request["jobs"].append({"id": "desk", "from": "08:00", "to": "16:00", "skills": ["clerk"]})
    request["people"] = [{"id": name, "skills": ["nurse" if name < "d" else "clerk"]} for name in "abcdefgh"]
    roller = Roller(request)
    roller.roll(0, 30)
    roller.request["people"] += [{"id": "nurse", "skills": ["nurse"]}, {"id": "clerk", "skills": ["clerk"]}]
    assert [carried(roller.compose(30)[0])[name] for name in ("a", "nurse", "d", "clerk")] == [20, 20, 6, 6]


def test_a_newcomer_is_credited_on_their_own_scale_and_with_the_opening_balance():
    roller = Roller(one_a_day(tags=["day"]))
    for person in roller.request["people"]:
        person["carried"] = 100
    roller.roll(0, 6)
    roller.request["people"] += [{"id": "half", "weight": 0.5}, {"id": "keen", "tag_values": {"day": 10}}]
    assert carried(roller.compose(6)[0]) == {"a": 102, "b": 102, "c": 102, "half": 51, "keen": 1020}


def test_going_full_time_leaves_nothing_to_catch_up():
    roller = Roller(one_a_day())
    roller.person("a")["weight"] = 0.5
    roller.roll(0, 20)
    assert counts(roller.shifts()) == {"a": 4, "b": 8, "c": 8}
    roller.person("a")["weight"] = 1
    roller.roll(20, 9)
    assert counts(roller.shifts(20)) == {"a": 3, "b": 3, "c": 3}


def test_whoever_may_do_nights_again_is_not_handed_them_all():
    request = one_a_day("abcd", seats=3)
    request["jobs"].append({"id": "night", "from": "15:00", "to": "23:00", "tags": ["night"]})
    roller = Roller(request)
    roller.person("a")["rules"] = {"limits": [{"tag": "night", "max_jobs": 0}]}
    roller.roll(0, 24)
    del roller.person("a")["rules"]
    roller.roll(24, 8)
    assert counts(roller.shifts(24), "night") == dict.fromkeys("abcd", 2)


def test_a_successor_takes_over_the_published_shifts_of_a_leaver():
    roller = Roller(one_a_day(), days=18)
    roller.roll(0, 4)
    before = seats(roller.shifts(3))
    roller.person("a")["id"] = "new"
    roller.plan(3)
    assert seats(roller.shifts(3)) == {(job, "new" if name == "a" else name) for job, name in before}
    assert counts(roller.shifts(0, 3))["a"] == 1


def test_nights_and_weekends_even_out_day_by_day_where_nights_are_worth_more():
    request = ward()
    for job in request["jobs"]:
        job["value"] = 12 if "night" in job["id"] else 8
    roller = Roller(request)
    roller.roll(0, 70)
    assert spread(counts(roller.shifts(), "night"), FULL_TIMERS) <= 3
    assert spread(counts(roller.shifts(), "weekend"), FULL_TIMERS) <= 3


@pytest.mark.parametrize("edit", ["sick", "left", "moved", "removed", "pinned"])
def test_a_shift_that_has_begun_never_changes(edit):
    roller = Roller(one_a_day(), days=3)
    roller.plan(0)
    (begun,) = roller.shifts(0, 1)
    job, other = roller.request["jobs"][0], min(set("abc") - {begun.person})
    if edit == "sick":
        roller.person(begun.person)["unavailable"] = [leave(0, 3)]
    elif edit == "left":
        roller.request["people"].remove(roller.person(begun.person))
    else:
        job |= {"moved": {"from": "11:00"}, "removed": {"id": "other", "from": "12:00"}}.get(edit, {"pinned": [other]})
    # The supplied date is earlier, and only the real time says that the shift is under way.
    result = roller.plan(0, now=at(0, "09:00"))
    assert [shift for shift in roller.shifts() if shift.id == begun.id] == [begun]
    assert rows_of([begun])[0] in result.schedule
    assert edit not in ("sick", "left") or counts(roller.shifts(1))[begun.person] == 0


def test_a_day_that_was_first_planned_in_hindsight_can_be_planned_again():
    roller = Roller(one_a_day())
    roller.plan(0, now=at(50, "09:00"))
    name = roller.shifts()[0].person
    roller.person(name)["unavailable"] = [leave(0, 1)]
    roller.plan(0, now=at(50, "10:00"))
    assert [shift.person == name for shift in roller.shifts()] == [False]


def test_a_change_is_overtaken_when_its_shift_begins_during_the_run():
    roller = Roller(one_a_day())
    roller.plan(0)
    published, (shift,) = dict(roller.ledger), roller.shifts()
    roller.person(shift.person)["unavailable"] = [leave(0, 1)]
    roller.plan(0, now=at(0, "07:59"))
    assert rolling.overtaken(published, roller.ledger, at(0, "07:59:59"), roller.zone) == []
    assert rolling.overtaken(published, roller.ledger, at(0, "08:00:01"), roller.zone) == [shift]


def test_a_late_day_gets_only_the_work_that_is_still_ahead():
    request = one_a_day()
    request["jobs"] += [
        {"id": "evening", "from": "16:00", "to": "22:00"},
        {"id": "round", "from": "06:00", "to": "14:00", "duration": "1h"},
    ]
    roller = Roller(request)
    result = roller.plan(0, as_of=at(0, "11:59:30"), late_days=[day(0)])
    assert [each["id"] for each in result.report["unfilled"]] == [f"day@{day(0)}"]
    assert [shift.start >= at(0, "12:00") for shift in roller.shifts()] == [True, True]


def test_a_dated_job_counts_on_its_own_day_and_replaces_the_repeat_of_its_id():
    roller = Roller(one_a_day("ab"))
    times = {"start": f"{day(2)}T09:00", "end": f"{day(2)}T17:00"}
    roller.request["jobs"].append({"id": f"day@{day(2)}", **times, "seats": 2, "pinned": ["b"]})
    roller.person("a")["values"] = {"day": 2, f"day@{day(2)}": 7, f"day@{day(9)}": 9}
    roller.roll(0, 4)
    assert {(s.person, s.start, s.value) for s in roller.shifts(2, 1)} == {
        ("a", at(2, "09:00"), 7),
        ("b", at(2, "09:00"), 1),
    }
    assert {(s.person, s.value) for s in roller.shifts(0, 2)} == {("a", 2), ("b", 1)}


def test_a_job_that_moves_to_another_day_is_planned_once_and_keeps_its_person():
    roller = Roller(one_a_day(id="audit", start=f"{day(5)}T09:00", end=f"{day(5)}T12:00", **{"from": None, "to": None}))
    roller.plan(5)
    (before,) = roller.shifts()
    roller.request["jobs"][0] |= {"start": f"{day(2)}T09:00", "end": f"{day(2)}T12:00"}
    roller.plan(2)
    assert [(shift.person, shift.start) for shift in roller.shifts()] == [
        (before.person, before.start - timedelta(days=3))
    ]


def test_the_stored_history_and_previous_start_the_roster_off():
    request = nights("abcd", seats=1)
    request["people"][0]["history"] = [{"start": f"{day(-1)}T19:00", "end": f"{day(0)}T07:00"}]
    request["previous"] = [{"id": f"night@{day(number)}", "person": name} for number, name in enumerate("adad")]
    roller = Roller(request)
    roller.roll(0, 3)
    assert roller.shifts()[0].person != "a"
    assert [shift.person for shift in roller.shifts(2)] == ["a"]


def test_history_that_the_planner_repeats_counts_once():
    roller = Roller(nights())
    roller.plan(0)
    name = roller.shifts()[0].person
    roller.person(name)["history"] = [{"start": f"{day(0)}T19:00", "end": f"{day(1)}T07:00"}]
    assert [len(person["history"]) for person in roller.compose(1)[0]["people"] if person["id"] == name] == [1]


@pytest.mark.parametrize("empty", ["people", "jobs"])
def test_a_roster_with_nobody_or_nothing_rolls_too(empty):
    roller = Roller(nights(), days=2)
    roller.plan(0)
    roller.request[empty] = []
    roller.roll(1, 2)
    assert (len(roller.shifts()), len(roller.ledger)) == (2, 4)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"jobs": [{"id": "x", "start": 1, "end": 2}]}, r"jobs\[0\].start: 1 is integer time"),
        ({"people": [{"id": "a", "values": {"nigth@2091-01-01": 1}}]}, r"people\[0\].values.*unknown job"),
        ({"previous": [{"id": "night@2091-01-01", "person": "z"}]}, r'previous\[0\].person: unknown person "z"'),
        ({"previous": [{"id": "night@2091-01-01", "person": "a", "start": "dusk"}]}, r"previous\[0\].start"),
    ],
)
def test_a_fault_has_its_place_in_the_stored_request(edit, message):
    with pytest.raises(RequestError, match=message):
        Template(nights() | edit, Roller({}).zone)
