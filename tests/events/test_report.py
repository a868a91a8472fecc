"""What the report tells organisers and attendees, against the flow and plain sets of slots."""

import pytest
from hypothesis import given

import fairsched
from benchmarks import instances, referee
from fairsched.events import review
from fairsched.examples import example
from tests.events import reference
from tests.helpers import solved


def by_id(entries):
    return {entry["id"]: entry for entry in entries}


def span(start, end, **fields):
    return {"start": start, "end": end, **fields}


@given(reference.requests())
def test_plans_keep_all_the_work_that_fits_and_leave_the_attendance_free(request):
    result = solved(request, method="greedy")
    if result["status"] == "infeasible":
        return
    for person, plan in zip(request["people"], result["report"]["people"], strict=True):
        free, worked = reference.free_slots(request, person), referee.slots(plan["tasks"])
        assert referee.apart(plan["tasks"])
        assert worked <= free
        assert len(worked) == referee.most_work(person["tasks"], sorted(free))
        left = {each["id"]: each["time"] for each in plan["unfinished"]}
        for at, task in enumerate(person["tasks"]):
            slots = referee.slots(piece for piece in plan["tasks"] if piece["id"] == str(at))
            assert slots <= referee.slots([task])
            assert len(slots) + left.get(str(at), 0) == referee.length(task)
        attended = (reference.held_slots(request, person, result["schedule"]) & free) - worked
        assert plan["attendance"] == len(attended) == reference.by_flow(request, person, result["schedule"])
        assert any(f'"{person["id"]}" is overbooked' in warning for warning in result["warnings"]) == bool(left)


@given(reference.requests())
def test_each_event_counts_who_comes_by_their_plans_and_says_why_the_others_do_not(request):
    result = solved(request, method="greedy")
    for row in result["schedule"]:
        entry, plans = by_id(result["report"]["events"])[row["id"]], by_id(result["report"]["people"])
        guests = [person for person in request["people"] if reference.held_slots(request, person, [row])]
        absent, total = [], 0
        for person in guests:
            free = referee.slots([row]) & reference.free_slots(request, person)
            slots = len(free - referee.slots(plans[person["id"]]["tasks"]))
            total += person.get("weight", 1) * slots
            if slots < referee.length(row):
                could = reference.by_flow(request, person, [row]) == referee.length(row)
                reason = "other_events" if could else "tasks" if len(free) == referee.length(row) else "busy"
                absent.append({"id": person["id"], "reason": reason, "attendance": slots})
        assert entry["absent"] == absent
        assert entry["attendance"] == pytest.approx(total)
        assert (entry["invited"], entry["can_attend"]) == (len(guests), len(guests) - len(absent))
        reasons = [each["reason"] for each in absent]
        assert entry["cannot_attend"] == {name: reasons.count(name) for name in ("busy", "tasks", "other_events")}


@given(reference.requests())
def test_alternatives_are_the_next_best_times_that_keep_the_rules(request):
    result = solved(request, method="greedy")
    for row in result["schedule"]:
        others = [other for other in result["schedule"] if other is not row]
        without, taken = reference.total_by_flow(request, others), [row]
        offered = by_id(result["report"]["events"])[row["id"]]["alternatives"]
        for at in range(3):
            gains = {
                choice["start"]: referee.events(request, [*others, choice]) - without
                for choice in reference.rows_of(request, by_id(request["events"])[row["id"]])
                if referee.apart([*taken, choice] + ([] if request.get("allow_overlap") else others))
            }
            if not gains:
                assert len(offered) == at
                break
            assert offered[at]["attendance"] == pytest.approx(max(gains.values()), abs=1e-9)
            assert offered[at]["attendance"] == pytest.approx(gains[offered[at]["start"]], abs=1e-9)
            taken.append(offered[at])


def test_the_alternatives_of_a_large_request_never_overstate(monkeypatch):
    monkeypatch.setattr(review, "_MOST_WORK_ON_ALTERNATIVES", 0)
    request = instances.events_campus(6, 3)
    result = solved(request, method="greedy")
    for entry in result["report"]["events"]:
        others = [row for row in result["schedule"] if row["id"] != entry["id"]]
        without = reference.total_by_flow(request, others)
        assert len(entry["alternatives"]) == 3
        for choice in entry["alternatives"]:
            assert (
                0 < choice["attendance"] <= referee.events(request, [*others, choice | {"id": entry["id"]}]) - without
            )


@given(reference.requests(most_events=0))
def test_availability_counts_the_people_who_could_spare_each_slot(request):
    def spares(person, slot):
        free = reference.free_slots(request, person)
        kept, most = (referee.most_work(person["tasks"], sorted(slots)) for slots in (free - {slot}, free))
        return slot in free and kept == most

    assert solved(request)["report"]["availability"] == [
        span(slot, slot + 1, available=sum(spares(person, slot) for person in request["people"]))
        for slot in sorted(reference.usable_slots(request))
    ]


@pytest.mark.parametrize("stretches", [1, 7, 168, 169, 1000])
def test_availability_is_bounded_and_keeps_its_mean_on_a_long_timeline(stretches):
    length = 10**11
    hours = [span(2 * at * length, (2 * at + 1) * length) for at in range(stretches)]
    people = [{"id": "free"}, {"id": "busy at first", "busy": [span(0, length // 4)]}]
    request = {"kind": "events", "horizon": span(0, hours[-1]["end"]), "open": hours, "events": [], "people": people}
    buckets = fairsched.solve(request).report["availability"]
    sizes = [
        sum(max(0, min(each["end"], bucket["end"]) - max(each["start"], bucket["start"])) for each in hours)
        for bucket in buckets
    ]
    assert 100 < len(buckets) <= 336
    assert sum(sizes) == stretches * length
    missing = sum((2 - bucket["available"]) * size for bucket, size in zip(buckets, sizes, strict=True))
    assert missing == pytest.approx(length / 4, rel=0.05)


def test_lists_of_people_are_bounded_and_plans_are_on_up_to_a_thousand():
    def request(count, **fields):
        people = [{"id": at, "tasks": [span(0, 2, duration=3)]} for at in range(count)]
        return {
            "kind": "events",
            "horizon": span(0, 2),
            "events": [{"id": "e", "duration": 1}],
            "people": people,
        } | fields

    result = fairsched.solve(request(1001))
    assert "people" not in result.report
    assert result.report["events"][0]["cannot_attend"]["tasks"] == 1001
    assert [each["id"] for each in result.report["events"][0]["absent"]] == [str(at) for at in range(100)]
    assert len(result.warnings) == 11
    assert result.warnings[-1].startswith('991 more people are overbooked: "10", ')
    assert len(fairsched.solve(request(1000)).report["people"]) == 1000
    assert len(fairsched.solve(request(1001, personal_plans=True)).report["people"]) == 1001
    assert "people" not in fairsched.solve(request(3, personal_plans=False)).report


def test_an_overbooked_person_is_named_with_the_stretch():
    tasks = [span(0, 2, duration=1), span(3, 8, duration=4), span(5, 9, duration=4, id="report")]
    people = [{"id": "ada", "tasks": tasks}]
    result = solved(
        {"kind": "events", "horizon": span(0, 12), "events": [{"id": "e", "duration": 3}], "people": people}
    )
    assert result["warnings"] == [
        'person "ada" is overbooked from 3 to 9, where 2 slots of work cannot fit; as much as fits is kept'
    ]
    assert result["report"]["people"][0]["unfinished"] == [{"id": "report", "time": 2}]
    assert result["schedule"] == [span(9, 12, id="e")]


def test_opening_hours_follow_the_wall_clock_across_a_clock_change():
    result = solved(example("events"))
    pieces = [piece for plan in result["report"]["people"] for piece in plan["tasks"]]
    for each in [*result["schedule"], *pieces, *result["report"]["availability"]]:
        day, since, until = each["start"][:10], each["start"][11:], each["end"][11:]
        offset = {"2027-03-25": "+01:00", "2027-03-26": "+01:00", "2027-03-29": "+02:00", "2027-03-30": "+02:00"}[day]
        assert (each["end"][:10], since[8:], until[8:]) == (day, offset, offset)
        assert "09:00" <= since[:5] < until[:5] <= "18:00"
    assert len(result["report"]["availability"]) == 4 * 18
    assert result["objective"] == sum(entry["attendance"] for entry in result["report"]["events"])


def test_an_event_through_the_skipped_hour_lasts_its_elapsed_time():
    request = {
        "kind": "events",
        "clock": {"zone": "Europe/Berlin"},
        "horizon": span("2027-03-28T01:00", "2027-03-28T05:00"),
        "events": [{"id": "vigil", "duration": "2h"}],
        "people": [{"id": "ada", "tasks": [span("2027-03-28T03:30", "2027-03-28T05:00", duration="1h")]}],
    }
    result = solved(request)
    assert result["schedule"] == [span("2027-03-28T01:00:00+01:00", "2027-03-28T04:00:00+02:00", id="vigil")]
    assert result["objective"] == 120
