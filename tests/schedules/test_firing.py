"""Firing, on a real Redis, with the time supplied and the worker's steps taken one by one in this process."""

import json
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest

from fairsched import RequestError
from fairsched_worker import runs, upkeep
from fairsched_worker.schedules import catalog, feeds, firing, line, planning, stored
from fairsched_worker.store import Store
from tests.schedules.desk import OWNER, Desk
from tests.schedules.wards import counts, day, leave, nights
from tests.service.cluster import Cluster
from tests.service.dumps import restore

PLAIN = {"kind": "active_time", "capacity": 1, "jobs": [{"id": "a", "start": 0, "end": 4, "duration": 2}]}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("firing")) as started:
        yield started


@pytest.fixture
def desk(cluster):
    cluster.redis.flushdb()
    return Desk(cluster.store)


def at(number, time):
    return datetime.fromisoformat(f"{day(number)}T{time}+01:00")


def with_settings(desk, **settings):
    return Store(desk.store.settings.model_copy(update=settings))


def test_each_fire_time_gives_one_run_however_many_ticks_race(desk):
    desk.save(PLAIN, due=at(0, "02:00"))
    assert firing.tick(desk.store, at(0, "01:59:59")) == 0
    with ThreadPoolExecutor(6) as pool:
        for number in range(5):
            list(pool.map(firing.tick, [desk.store] * 6, [at(number, f"02:00:0{second}") for second in range(6)]))
    assert len(desk.runs()) == 5
    assert desk.get().next_at == at(5, "02:00")


@pytest.mark.parametrize(("first", "hours"), [(82, [2, 3, 2]), (299, [2, 2, 2])])
def test_a_nightly_schedule_fires_once_on_the_night_of_a_clock_change(desk, first, hours):
    desk.save(PLAIN, cron="30 2 * * *")
    cron, start = stored.load(desk.store.redis, desk.address).times, at(first, "00:00")
    assert len({(start + timedelta(days=days)).astimezone(cron.zone).utcoffset() for days in (0, 2)}) == 2
    desk.make_due(cron.after(start))
    fired = []
    for minutes in range(0, 70 * 60, 20):
        if firing.tick(desk.store, start + timedelta(minutes=minutes)):
            fired.append(desk.get().last)
    assert [(each.date, each.at.hour) for each in fired] == [(day(first + n), hour) for n, hour in enumerate(hours)]
    assert len(desk.runs()) == 3


@pytest.mark.parametrize(("module", "step"), [(stored, "change"), (line, "advance"), (line, "_start")])
def test_a_tick_that_dies_halfway_is_finished_by_the_next(desk, monkeypatch, module, step):
    desk.save(PLAIN, due=at(0, "02:00"))

    def die(*_):
        raise SystemExit

    with monkeypatch.context() as patch:
        patch.setattr(module, step, die)
        with pytest.raises(SystemExit):
            firing.tick(desk.store, at(0, "02:00"))
    firing.tick(desk.store, at(0, "02:01"))
    desk.work()
    assert [run.state for run in desk.runs()] == ["succeeded"]
    assert desk.get().next_at == at(1, "02:00")


def test_after_downtime_a_plain_schedule_fires_once(desk):
    desk.save(PLAIN, due=at(0, "02:00"))
    assert [firing.tick(desk.store, at(9, "08:00")) for _ in range(2)] == [1, 0]
    assert (desk.get().last.date, desk.get().next_at) == (day(9), at(10, "02:00"))


@pytest.mark.parametrize(
    ("cron", "lead", "back", "planned"),
    [
        ("0 2 * * *", 7, at(4, "08:00"), [7, 8, 9, 10, 11]),
        ("0 2 * * *", 2, at(5, "08:00"), [2, 5, 6, 7]),
        ("0 2 * * *", 2, at(5, "20:00"), [2, 6, 7]),
        ("0 22 * * *", 1, at(3, "20:00"), [1]),
        ("0 2 * * mon,wed", 7, at(7, "08:00"), [7, 9, 14]),
    ],
)
def test_after_downtime_a_rolling_one_fills_the_days_that_it_missed_and_are_still_ahead(
    desk, cron, lead, back, planned
):
    first = at(0, f"{cron.split()[1]:0>2}:00")
    desk.save(nights(), cron=cron, rolling={"lead_days": lead, "days": 1}, due=first)
    for now in (first, back):
        firing.tick(desk.store, now)
        desk.work()
    assert [run.state for run in desk.runs()] == ["succeeded"] * 2
    assert [shift.start.date() for shift in desk.shifts()] == [day(number) for number in planned for _ in range(2)]


def test_a_shift_that_starts_at_the_fire_time_gets_its_people(desk):
    desk.save(nights(), cron="0 19 * * *", rolling={"lead_days": 0, "days": 1}, due=at(0, "19:00"))
    firing.tick(desk.store, at(0, "19:00:04"))
    desk.work()
    assert len(desk.shifts()) == 2


def test_a_failure_shows_and_leaves_the_latest_and_its_day_is_filled_later(desk):
    desk.save(nights(), rolling={"lead_days": 3, "days": 1})
    good = desk.fire(0)
    desk.work()
    bad = desk.fire(1)
    runs.finish(desk.store, bad.id, RuntimeError("out of luck"))
    schedule = desk.get()
    assert (schedule.failed, schedule.error, schedule.last.run) == (True, "out of luck", bad.id)
    assert catalog.latest(desk.store, OWNER, "ward").firing.run == schedule.latest.run == good.id
    assert catalog.health(desk.store).failed == 1
    desk.fire(2)
    desk.work()
    assert (desk.get().failed, catalog.health(desk.store).failed) == (False, 0)
    assert {shift.start.date() for shift in desk.shifts()} == {day(3), day(4), day(5)}


def test_a_fault_in_making_a_request_fails_that_run_alone(desk, monkeypatch):
    desk.save(nights(), rolling={}, due=at(0, "02:00"))
    Desk(desk.store, "zoo").save(PLAIN, due=at(0, "02:00"))
    monkeypatch.setattr(planning, "compose", lambda *_: 1 / 0)
    firing.tick(desk.store, at(0, "02:00"))
    desk.work()
    assert {run.schedule: run.state for run in desk.runs()} == {"ward": "failed", "zoo": "succeeded"}
    assert "ZeroDivisionError" in desk.get().error


def test_a_schedule_that_cannot_be_read_holds_up_no_other(desk):
    desk.save(PLAIN, due=at(0, "01:00"))
    Desk(desk.store, "zoo").save(PLAIN, due=at(0, "02:00"))
    desk.store.redis.hset(desk.address.key(), "record", '{"format": 2}')
    assert firing.tick(desk.store, at(0, "02:00")) == 1


def test_a_full_queue_delays_a_firing_and_loses_none(desk):
    desk.save(PLAIN, due=at(0, "02:00"))
    tight = with_settings(desk, max_queued_runs=1)
    runs.accept(tight, runs.Submission(owner=OWNER, kind="active_time", body=json.dumps(PLAIN).encode()))
    assert firing.tick(tight, at(0, "02:00")) == 0
    assert "MAX_QUEUED_RUNS" in desk.get().error
    desk.work()
    assert firing.tick(tight, at(0, "02:01")) == 1
    desk.work()
    assert (desk.get().failed, desk.get().latest.at) == (False, at(0, "02:00"))


def test_runs_slower_than_their_period_do_not_pile_up(desk):
    desk.save(PLAIN, cron="* * * * *", due=at(0, "02:00"))
    assert sum(firing.tick(desk.store, at(0, f"02:{minute:02}")) for minute in range(30)) == 10


def test_an_edit_keeps_a_firing_that_is_due_and_a_pause_drops_it(desk):
    desk.save(PLAIN, due=at(0, "02:00"))
    assert desk.save({**PLAIN, "capacity": 2}).next_at == at(0, "02:00")
    assert catalog.set_paused(desk.store, OWNER, "ward", True).next_at is None
    assert firing.tick(desk.store, at(0, "02:00")) == 0
    desk.fire()
    desk.work()
    assert desk.get().latest.by_hand
    ahead = catalog.set_paused(desk.store, OWNER, "ward", False).next_at - datetime.now(UTC)
    assert timedelta(minutes=-1) < ahead < timedelta(hours=26)


def test_runs_fired_at_once_build_on_each_other_whichever_are_stopped_or_erased(desk):
    desk.save(nights(), rolling={"days": 1})
    fired = [desk.fire(number) for number in (20, 30, 40, *range(5))]
    runs.end_now(desk.store, fired[2].id)
    line.advance_all(desk.store)
    runs.erase(desk.store, fired[1].id)
    runs.erase(desk.store, fired[0].id)
    desk.work()
    assert counts(desk.shifts()) == dict.fromkeys("abcde", 2)
    assert not desk.store.redis.exists(desk.address.key("line"), "fairsched:unrecorded", "fairsched:unstarted")


def test_a_run_that_is_overtaken_by_its_shift_is_not_published_and_fires_again(desk):
    request = nights()
    desk.save(request, rolling={"days": 1})
    desk.fire(0)
    desk.work()
    published = desk.shifts()
    request["people"] = [{"id": name, "unavailable": [leave(0, 5)]} for name in "abcde"]
    desk.save(request, rolling={"days": 1})
    slow = desk.fire(0)
    desk.solve_one()
    desk.store.redis.hset(f"fairsched:run:{slow.id}", "finished_at", at(1, "19:01").timestamp())
    assert "began while the run" in desk.get().error
    assert desk.shifts() == published
    assert [run.state for run in desk.runs()] == ["queued", "succeeded", "succeeded"]


def test_history_outlives_its_runs_and_goes_with_the_schedule(desk):
    desk.save(nights(), rolling={"days": 2})
    desk.fire(0)
    desk.solve_one()
    brief = with_settings(desk, retention_days=1e-12)
    upkeep.expire(brief)
    assert len(desk.runs()) == 1, "a run stays until it is recorded"
    line.advance_all(desk.store)
    upkeep.expire(brief)
    assert (desk.runs(), len(desk.shifts())) == ([], 4)
    assert len(json.loads(catalog.latest(desk.store, OWNER, "ward").result)["schedule"]) == 4

    feeds.grant(desk.store, OWNER, "ward", "a")
    runs.finish(desk.store, desk.fire(1).id, RuntimeError("out of luck"))
    desk.fire(2), desk.fire(3)
    catalog.delete(desk.store, OWNER, "ward")
    assert [run.state for run in desk.runs()] == ["canceled", "canceled", "failed"]
    parts = {name.decode().split(":")[1] for name in desk.store.redis.keys("fairsched:*")}
    assert not {part for part in parts if part.startswith(("schedule", "feed", "line", "firing", "draft", "un"))}
    assert (desk.save(nights(), rolling={}).latest, desk.shifts()) == (None, [])


def test_a_run_does_not_go_on_under_a_request_of_another_kind(desk):
    desk.save(PLAIN)
    desk.fire(), desk.fire()
    desk.save(nights(), rolling={})
    desk.work()
    assert [run.state for run in desk.runs()] == ["canceled", "succeeded"]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"cron": "nightly"}, "^cron: "),
        ({"zone": "Europe/Berln"}, '^zone: .*did you mean "Europe/Berlin"'),
        ({"rolling": {"days": 0}}, "^rolling.days: "),
        ({"rolling": {"lookback": 9}}, '^rolling.lookback: .*did you mean "lookback_days"'),
        ({"rolling": None}, r"^request.jobs\[0\]: .*horizon"),
        ({"request": PLAIN}, "^rolling: only a roster"),
        ({"request": nights("aa")}, r"^request.people\[1\].id: duplicate"),
        ({"request": nights() | {"options": {"method": "best"}}}, "^request.options.method: "),
        ({"request": nights() | {"rules": {}, "options": {"method": "unit_matching"}}}, "^request.options.method: "),
        (
            {"request": nights() | {"jobs": [{"id": "x", "from": "23:00", "to": "07:00", "duration": "8h"}]}},
            r"^request.jobs\[0\].duration: .*does not fit",
        ),
        ({"webhook": "http://127.0.0.1/hook"}, "^webhook: .*WEBHOOK_HOSTS"),
    ],
)
def test_a_bad_definition_is_refused_and_changes_nothing(desk, edit, message):
    before = desk.save(nights(), rolling={})
    with pytest.raises(RequestError, match=message):
        catalog.save(desk.store, OWNER, "ward", before.model_dump(mode="json") | edit)
    assert desk.get() == before


def test_format_1_still_opens_and_goes_on(desk):
    """The sample has five nights recorded, a sixth solved and not recorded, a seventh in line, and a feed."""
    restore(desk.store.redis, "schedules-1.jsonl")
    desk.work()
    assert firing.tick(desk.store, at(7, "02:00")) == 1
    for number in (8, 9):
        desk.fire(number)
    desk.work()
    schedule = desk.get()
    assert (schedule.cron, schedule.rolling.days, schedule.latest.date) == ("0 2 * * *", 1, day(9))
    assert counts(desk.shifts()) == dict.fromkeys("abcde", 4)
    assert len(feeds.read(desk.store, feeds.granted(desk.store, OWNER, "ward")["a"]).result.schedule) == 4
