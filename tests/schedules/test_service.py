"""Schedules as users meet them: over HTTP and the command line, on a real worker."""

import json
import subprocess
from datetime import UTC, datetime

import pytest
from icalendar import Calendar

from fairsched import RequestError
from fairsched_api import Client, RunFailedError, ServiceError
from fairsched_worker.schedules import catalog, stored
from tests.schedules.wards import ZONE, counts, day, faults_of_whole, leave, nights, spread, ward
from tests.service.cluster import FAIRSCHED, Cluster, clean_environment, eventually

BEARER = {"authorization": "Bearer one"}
FULL_TIMERS = [f"nurse {number}" for number in (1, 2, 3, 6, 7, 8, 9)]
ORDER = {"kind": "collective", "jobs": [{"id": "a"}, {"id": "b"}], "voters": [{"order": ["b", "a"]}]}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    settings = {"tokens": "north:one,south:two", "max_time_limit": 1000, "log_level": "debug"}
    with Cluster(tmp_path_factory.mktemp("schedules"), 1, **settings) as started:
        yield started.start("worker", "api")


@pytest.fixture
def client(cluster):
    with Client(cluster.url, "one", retry_seconds=60) as north:
        yield north
        for schedule in list(north.schedules()):
            north.delete_schedule(schedule.name)


def save(client, request, **rolling):
    return client.save_schedule("ward", request, cron="0 2 * * *", zone=ZONE, rolling=rolling, paused=True)


def fire(client, *numbers):
    """Fire as of each day without waiting in between, and give the last result."""
    fired = [client.run_schedule("ward", date=day(number)) for number in numbers]
    return client.wait(fired[-1], timeout=500)


def events(response):
    assert response.status_code == 200
    return {
        str(each["uid"]): (str(each["summary"]), each.start) for each in Calendar.from_ical(response.content).events
    }


def metric(cluster, name):
    lines = cluster.http.get("/metrics").text.splitlines()
    return next(float(line.split()[1]) for line in lines if line.startswith(f"fairsched_{name} "))


def test_five_share_the_nights_exactly_and_a_sixth_gets_an_ordinary_share(client):
    save(client, nights(), lead_days=0, days=1, lookback_days=60)
    fire(client, *range(25))
    assert counts(client.shifts("ward")) == dict.fromkeys("abcde", 10)
    save(client, nights("abcdef"), lead_days=0, days=1, lookback_days=60)
    fire(client, *range(25, 40))
    assert 4 <= counts(client.shifts("ward", start=day(25)))["f"] <= 6
    worked = {(shift.person, shift.start.toordinal()) for shift in client.shifts("ward")}
    assert len(worked) == 80
    assert not any((person, number + 1) in worked for person, number in worked)


def test_a_year_of_a_ward_keeps_every_rule_and_its_nights_even(client):
    save(client, ward(), lead_days=1, days=1, lookback_days=365)
    fire(client, *range(-1, 364))
    shifts = client.shifts("ward")
    assert len({shift.start.date() for shift in shifts}) == 365
    assert {(shift.end - shift.start).seconds // 3600 for shift in shifts} == {7, 8, 9}, "both clock changes"
    assert len(shifts) >= 0.995 * (365 * 6 + 261)
    assert faults_of_whole(ward(), shifts, 0, 365) == []
    assert spread(counts(shifts, "night"), FULL_TIMERS) <= 2
    assert spread(counts(shifts, "weekend"), FULL_TIMERS) <= 3
    assert spread(counts(shifts), FULL_TIMERS) <= 3
    load = {person.id: person for person in client.load("ward").people}
    assert {name: sum(person.jobs) for name, person in load.items()} == counts(shifts)
    assert (sum(load["nurse 4"].away), sum(load["nurse 1"].away)) == (90, 0)
    assert sum(load["nurse 4"].jobs[190:218]) <= sum(load["nurse 6"].jobs[190:218]) + 3, "back from leave"


def test_a_sick_call_changes_only_the_shift_that_it_must(client):
    request = nights("abcdefghij")
    save(client, request, lead_days=1, days=7)
    fire(client, 0, 1, 2)
    before = {(shift.id, shift.person) for shift in client.shifts("ward")}
    sick = client.shifts("ward", start=day(5))[0]
    request["people"]["abcdefghij".index(sick.person)]["unavailable"] = [leave(5, 1)]
    save(client, request, lead_days=1, days=7)
    result = fire(client, 2)
    after = {(shift.id, shift.person) for shift in client.shifts("ward")}
    assert before - after == {(sick.id, sick.person)}
    assert [job for job, _ in after - before] == [sick.id]
    assert (result.report["changes"], result.report["unfilled"]) == (1, [])
    assert client.latest("ward") == result


def test_two_beats_and_a_restart_give_one_run_for_a_fire_time(cluster, client):
    client.save_schedule("order", ORDER, cron="@yearly")
    due = datetime(datetime.now(UTC).year - 2, 1, 1, tzinfo=UTC)
    stored.write_due(cluster.redis, stored.Address("north", "order"), due)
    assert metric(cluster, "schedules_overdue_seconds") > 86_400
    cluster.kill("redis")
    cluster.start("redis", "beat", "beat2")
    latest = eventually(lambda: client.get_schedule("order").latest, 120)
    cluster.kill("beat"), cluster.kill("beat2")
    assert [run.id for run in client.runs(kind="collective") if run.schedule == "order"] == [latest.run]
    assert [row["id"] for row in client.latest("order").schedule] == ["b", "a"]
    assert metric(cluster, "schedules_overdue_seconds") == 0


def test_a_failed_run_shows_on_the_schedule_and_in_the_metrics(cluster, client):
    save(client, nights())
    with pytest.raises(ServiceError, match="no result yet"):
        client.latest("ward")
    good = fire(client, 0)
    # This process has no such limit, so it can save what the worker refuses.
    too_long = {"cron": "@daily", "request": nights() | {"options": {"time_limit": 2000}}, "rolling": {}}
    catalog.save(cluster.store, "north", "ward", too_long | {"paused": True})
    with pytest.raises(RunFailedError):
        fire(client, 1)
    eventually(lambda: metric(cluster, "schedules_failed") == 1)
    assert "MAX_TIME_LIMIT" in client.get_schedule("ward").error
    assert client.latest("ward") == good


def test_a_feed_needs_no_token_keeps_its_ids_and_can_be_revoked(cluster, client):
    name, request = "Zoë / ward; a,b", nights(seats=1)
    request["people"] = [{"id": name}, {"id": "other"}]
    save(client, request, days=4)
    address = client.feed("ward", name)
    assert events(cluster.http.get(address)) == {}
    fire(client, 0, 4)
    before = events(cluster.http.get(address))
    assert sorted(start for _, start in before.values()) == [s.start for s in client.shifts("ward") if s.person == name]
    assert len(before) == 4

    request["jobs"][0]["from"] = "19:30"
    save(client, request, days=4)
    fire(client, 4)
    after = events(cluster.http.get(address))
    assert sorted((after[uid][1] - start).seconds for uid, (_, start) in before.items()) == [0, 0, 1800, 1800]
    download = cluster.http.get("/v1/schedules/ward/latest", params={"format": "ics", "person": name}, headers=BEARER)
    assert events(download).items() < after.items()

    assert client.feeds("ward") == {name: address} == {name: client.feed("ward", name)}
    assert cluster.http.head(address).status_code == 200
    with pytest.raises(RequestError, match='did you mean "other"'):
        client.feed("ward", "othr")
    client.revoke_feed("ward", name)
    renewed = client.feed("ward", name)
    assert [cluster.http.get(each).status_code for each in (address, renewed)] == [404, 200]
    client.delete_schedule("ward")
    assert cluster.http.get(renewed).status_code == 404
    secret = address.rpartition("/")[2].removesuffix(".ics")
    assert len(secret) >= 43
    assert secret not in cluster.log("api") + cluster.log("worker")


def test_a_schedule_that_does_not_roll_feeds_its_latest_result(cluster, client):
    client.save_schedule("ward", nights("ab", 1) | {"horizon": leave(0, 4)}, cron="@daily", paused=True)
    address = client.feed("ward", "a")
    fire(client, 0)
    assert len(events(cluster.http.get(address))) == 2
    client.save_schedule("order", ORDER, cron="@daily", paused=True)
    with pytest.raises(RequestError, match="needs a request with people"):
        client.feed("order", "a")


def test_a_schedule_is_its_owners_alone(cluster, client):
    save(client, nights())
    client.feed("ward", "a")
    calls = [("GET", end) for end in ("", "/latest", "/shifts", "/load", "/feeds")]
    calls += [("POST", end) for end in ("/run", "/pause", "/resume", "/feeds?person=a")]
    for method, end in [*calls, ("DELETE", "/feeds?person=a"), ("DELETE", "")]:
        for headers, status in (({"authorization": "Bearer two"}, 404), ({}, 401)):
            assert cluster.http.request(method, f"/v1/schedules/ward{end}", headers=headers).status_code == status
    with Client(cluster.url, "two") as south:
        assert list(south.schedules()) == []
        south.save_schedule("ward", ORDER, cron="@daily")
        south.delete_schedule("ward")
    assert client.get_schedule("ward").kind == "roster"


def test_the_routes_answer_as_documented(cluster, client):
    def call(method, path, **more):
        return cluster.http.request(method, f"/v1/schedules{path}", headers=BEARER | more.pop("headers", {}), **more)

    body = {"cron": "0 2 1 1 *", "zone": ZONE, "request": ORDER}
    made = [call("PUT", f"/{name}", json=body) for name in "cab"]
    assert [each.status_code for each in made] == [201] * 3
    assert made[0].json()["next_at"].endswith("-01-01T02:00:00+01:00")
    assert call("PUT", "/c", json=made[0].json()).status_code == 200
    first = call("GET", "?limit=2").json()
    assert [each["name"] for each in first["items"] + call("GET", f"?cursor={first['next']}").json()["items"]] == [
        *"abc"
    ]
    twice = [call("POST", "/a/run", headers={"idempotency-key": "k"}) for _ in range(2)]
    assert [(each.status_code, each.headers["location"]) for each in twice] == [
        (202, f"/v1/runs/{twice[0].json()['id']}")
    ] * 2
    refused = [
        call("PUT", "/a:b", json=body),
        call("PUT", "/a", json=[]),
        call("PUT", "/a", content=b"{"),
        call("POST", "/a/run?date=tomorrow"),
        call("POST", "/a/run?date=9999-12-31"),
        call("GET", "/a/shifts?start=2091-01-02&end=2091-01-01"),
    ]
    assert [(each.status_code, each.headers["content-type"]) for each in refused] == [
        (422, "application/problem+json")
    ] * 6


def test_the_commands_run_a_ward_from_its_tables(cluster, client, tmp_path):
    def command(*arguments, code=0):
        environment = clean_environment(url=cluster.url, token="one")
        done = subprocess.run(
            [*FAIRSCHED, "schedule", *arguments], env=environment, cwd=tmp_path, capture_output=True, text=True
        )
        assert done.returncode == code, done.stderr
        return done.stdout if code == 0 else done.stderr

    (tmp_path / "shifts.csv").write_text("id,from,to,seats,tags\nnight,19:00,07:00,1,[/night]\n")
    (tmp_path / "people.csv").write_text("id\nAda\nBo\n")
    assert "--cron" in command("save", "ward", "shifts.csv", code=2)
    command("save", "ward", "shifts.csv", "people.csv", "--cron=0 2 * * *", f"--zone={ZONE}", "--days=2", "--paused")
    assert "days 2, lead days 0" in command("save", "ward", "--lead-days=0", "--max-rounds=30")
    result = json.loads(command("run", "ward", f"--date={day(0)}", "--wait"))
    assert [row["start"] for row in result["schedule"]] == [f"{day(number)}T19:00:00+01:00" for number in (0, 1)]
    heading, *rows = (line.split() for line in command("load", "ward").splitlines())
    assert (heading[-1], rows) == ("[/night]", [[name, "1", "0", "1", "12.0", "1"] for name in ("Ada", "Bo")])
    assert f"succeeded for {day(0)}" in command("list")
    schedule = client.get_schedule("ward")
    assert (schedule.paused, schedule.request["options"]) == (True, {"max_rounds": 30})
