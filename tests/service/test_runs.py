"""Runs through HTTP and through Celery, on a service that nothing disturbs."""

import json

import pytest
from prometheus_client.parser import text_string_to_metric_families

import fairsched
from benchmarks import instances, referee
from fairsched.examples import example
from fairsched.kinds import KIND_NAMES
from fairsched_api import RunFailedError, ServiceError
from tests.service.cluster import Cluster, eventually
from tests.service.requests import endless, searching, timeless, tiny, undisturbed


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("service"), chunk_seconds=0.01) as cluster:
        yield cluster.start("worker", "api")


def keys_of(service, run_id):
    """Every key that is named after a run, or lists it."""
    listing = [key for key in service.redis.scan_iter(_type="zset") if service.redis.zscore(key, run_id) is not None]
    return [*service.redis.keys(f"*{run_id}*"), *listing]


def test_a_run_is_accepted_and_ends_with_its_result(service):
    answer = service.http.post("/v1/runs", json=tiny(name="=1+1 <b>"))
    assert answer.status_code == 202
    assert answer.headers["location"] == f"/v1/runs/{answer.json()['id']}"
    run = service.http.get(answer.headers["location"], params={"wait": 60}).json()
    assert (run["name"], run["kind"], run["state"], run["error"]) == ("=1+1 <b>", "roster", "succeeded", None)
    assert run["created_at"] <= run["started_at"] <= run["finished_at"]
    result = service.http.get(answer.headers["location"] + "/result").json()
    assert timeless(result) == undisturbed(tiny())
    assert run["progress"]["objective"] == result["objective"]


@pytest.mark.parametrize("kind", KIND_NAMES)
def test_each_kind_gives_through_the_queue_what_it_gives_in_process(service, kind):
    request = {**example(kind), "options": {"max_rounds": 6}}
    assert timeless(service.client.wait(service.client.submit(request))) == undisturbed(request)


def test_a_run_of_several_chunks_gives_what_solve_gives(service):
    run = service.client.submit(searching())
    assert timeless(service.client.wait(run)) == undisturbed(searching())
    assert service.chunks(run.id) >= 2


def test_the_referee_accepts_the_public_wards_task_sets_and_university_week(service, datasets):
    requests = [
        *map(instances.roster_nurses, sorted((datasets / "nrp").iterdir())),
        *map(instances.roster_smptsp, sorted((datasets / "smptsp").iterdir())),
        instances.events_university(datasets / "timetable"),
    ]
    assert len(requests) == 11
    for request in requests:
        result = service.client.wait(service.client.submit({**request, "options": {"time_limit": 0.5}}))
        assert result.schedule
        referee.judge(request, result.model_dump(mode="json"))


def test_a_proof_of_infeasibility_is_a_success(service):
    request = {"kind": "active_time", "capacity": 1, "jobs": [{"id": name, "start": 0, "end": 1} for name in "ab"]}
    run = service.client.submit(request)
    assert service.client.wait(run).conflict.ids == ["a", "b"]
    assert (service.client.get(run).state, service.client.get(run).result_status) == ("succeeded", "infeasible")


def test_a_plain_celery_producer_gets_the_result_and_the_run_shows_in_the_api(service):
    task = service.producer().send_task("fairsched.solve", [tiny()], queue="fairsched")
    assert timeless(task.get(timeout=60)) == undisturbed(tiny())
    assert service.client.get(task.id).state == "succeeded"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([tiny(peopel=[])], "people"),
        ([{"kind": "rooster"}], "roster"),
        ([tiny(options={"time_limit": 1e6})], "FAIRSCHED_MAX_TIME_LIMIT"),
        ([tiny(options={"time_limit": float("nan")})], "time_limit"),
        ([json.loads("[" * 50 + "]" * 50)], "FAIRSCHED_MAX_DEPTH"),
        ([], "takes one request"),
    ],
)
def test_a_celery_producer_gets_the_errors_of_its_request(service, arguments, words):
    task = service.producer().send_task("fairsched.solve", arguments, queue="fairsched")
    with pytest.raises(Exception, match=words) as raised:
        task.get(timeout=60)
    assert type(raised.value).__name__ == "RequestError"


def test_a_doubled_celery_message_is_one_run(service):
    producer = service.producer()
    tasks = [producer.send_task("fairsched.solve", [tiny()], queue="fairsched", task_id="twice") for _ in range(2)]
    assert tasks[0].get(timeout=60)["status"] == "optimal"
    assert [run.id for run in service.client.runs()].count("twice") == 1


def test_a_repeated_key_gives_the_same_run_and_another_body_is_refused(service):
    first = service.client.submit(tiny(), idempotency_key="order 7: a/b")
    reordered = dict(reversed(tiny().items()))
    assert service.client.submit(reordered, idempotency_key="order 7: a/b").id == first.id
    with pytest.raises(fairsched.RequestError, match="Idempotency-Key"):
        service.client.submit(tiny(name="other"), idempotency_key="order 7: a/b")
    assert not service.redis.keys("*order 7*")


def test_listing_filters_and_pages_newest_first(service):
    request = {"kind": "collective", "jobs": [{"id": "a"}], "voters": [{"order": ["a"]}]}
    ids = [service.client.submit(request).id for _ in range(5)]
    assert all(service.client.wait(run_id) for run_id in ids)
    query = {"kind": "collective", "state": "succeeded", "limit": 3}
    first = service.http.get("/v1/runs", params=query).json()
    service.client.submit(request)
    second = service.http.get("/v1/runs", params={**query, "cursor": first["next"]}).json()
    assert [run["id"] for run in first["items"] + second["items"]][:5] == ids[::-1]
    assert list(service.client.runs(kind="collective", state="canceled")) == []


def test_events_show_progress_and_end_with_the_final_state(service):
    run, events = service.client.submit(endless()), []
    with service.http.stream("GET", f"/v1/runs/{run.id}/events") as stream:
        assert stream.headers["content-type"].startswith("text/event-stream")
        for line in stream.iter_lines():
            if line.startswith("data: "):
                events.append(json.loads(line.removeprefix("data: ")))
                if events[-1]["progress"]["rounds"] > 1:
                    service.client.stop(run)
    assert [event["state"] for event in events[-2:]] == ["running", "succeeded"]
    rounds = [event["progress"]["rounds"] for event in events]
    assert rounds == sorted(rounds)


def test_the_best_so_far_can_be_read_and_a_stop_keeps_it(service):
    run = service.client.submit(endless())
    eventually(lambda: service.http.get(f"/v1/runs/{run.id}/result").is_success)
    early = service.client.result(run)
    assert service.client.get(run).state == "running"
    assert service.client.stop(run).state == "succeeded"
    result = service.client.result(run)
    assert result.stats.stopped_by == "stopped"
    assert result.objective >= early.objective
    assert fairsched.check(endless(), result) == []
    assert service.client.stop(run).state == "succeeded"


def test_deleting_a_running_run_leaves_nothing_of_it(service):
    run = service.client.submit(endless(), idempotency_key="to be deleted")
    eventually(lambda: service.chunks(run.id) > 1)
    keys = len(service.redis.keys("fairsched:idempotency:*"))
    service.client.delete(run)
    service.client.wait(service.client.submit(searching()))
    assert keys_of(service, run.id) == []
    assert len(service.redis.keys("fairsched:idempotency:*")) == keys
    with pytest.raises(ServiceError) as raised:
        service.client.get(run)
    assert raised.value.status == 404


def test_a_small_run_gets_past_long_ones(service):
    long = [service.client.submit(endless()) for _ in range(4)]
    eventually(lambda: all(service.chunks(run.id) for run in long))
    assert service.client.wait(service.client.submit(tiny(), priority="low"), timeout=60).status == "optimal"
    assert [service.client.stop(run).state for run in long] == ["succeeded"] * 4


def test_a_failed_run_gives_its_reason(service):
    task = service.producer().send_task("fairsched.solve", [tiny(jobs=7)], queue="fairsched")
    eventually(lambda: service.record(task.id, "state") == "failed")
    with pytest.raises(RunFailedError, match="jobs: expected a list"):
        service.client.wait(task.id)
    answer = service.http.get(f"/v1/runs/{task.id}/result")
    assert answer.status_code == 409
    assert "expected a list" in answer.json()["detail"]


@pytest.mark.parametrize(
    ("format", "start"), [("csv", b"id"), ("xlsx", b"PK"), ("ics", b"BEGIN:VCALENDAR"), ("svg", b"<svg")]
)
def test_results_come_in_every_format(service, format, start):
    run = service.client.submit({**example("roster"), "options": {"max_rounds": 1}}, idempotency_key="formats")
    service.client.wait(run)
    assert start.lower() in service.client.download(run, format)[:200].lower()


def test_calendar_ids_last_from_run_to_run_of_one_name(service):
    def ids(name):
        run = service.client.submit({**example("roster"), "name": name, "options": {"max_rounds": 1}})
        service.client.wait(run)
        return {line for line in service.client.download(run, "ics").splitlines() if line.startswith(b"UID")}

    first = ids("east")
    assert first == ids("east")
    assert first - ids("west") == first != set()


def test_check_finds_what_is_wrong(service):
    result = fairsched.solve(tiny()).model_dump(mode="json")
    assert service.client.check(tiny(), result) == []
    result["schedule"][0]["person"] = "nobody"
    assert "nobody" in service.client.check(tiny(), result)[0]


def test_metrics_count_runs_and_solving_time(service):
    def scrape():
        families = text_string_to_metric_families(service.http.get("/metrics").text)
        return {(each.name, *sorted(each.labels.values())): each.value for one in families for each in one.samples}

    before = scrape()
    service.client.wait(service.client.submit(tiny()))
    after = scrape()
    for name in [
        ("fairsched_runs", "roster", "succeeded"),
        ("fairsched_runs_finished_total", "roster", "succeeded"),
        ("fairsched_solve_seconds_count", "roster"),
    ]:
        assert after[name] == before[name] + 1
    assert (after["fairsched_workers",], after["fairsched_worker_slots",], after["fairsched_redis_up",]) == (1, 2, 1)
    assert service.http.get("/readyz").status_code == 200


def test_logs_are_json_with_the_run_id(service):
    run = service.client.submit(tiny())
    service.client.wait(run)
    eventually(lambda: run.id in service.log("worker"))
    entries = [json.loads(line) for name in ("api", "worker") for line in service.log(name).splitlines()]
    assert [entry["message"] for entry in entries if entry.get("run") == run.id] == ["run accepted", "run ended"]
