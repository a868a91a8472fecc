"""What the API refuses, and how. No worker runs here, so whatever is accepted stays queued."""

import json
import subprocess
import sys
import threading

import psutil
import pytest

from fairsched import Progress
from fairsched.examples import example
from fairsched.kinds import KIND_NAMES
from fairsched_api import Client, RunFailedError, ServiceUnavailableError
from fairsched_api.doors import free_port
from fairsched_worker.lease import Lease
from tests.service.cluster import Cluster
from tests.service.requests import tiny

PROBLEM = "application/problem+json"


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("api"), max_body_bytes=200_000, max_items=2000, max_queued_runs=50) as cluster:
        yield cluster.start("api")


@pytest.fixture(autouse=True)
def _empty(api):
    api.redis.flushall()


def with_job(**fields):
    return json.dumps(tiny(jobs=[{"id": "a", "start": 0, "end": 1, **fields}]))


CENTURY_OF_NIGHTS = {
    "horizon": {"start": "2027-01-01T00:00", "end": "2127-01-01T00:00"},
    "jobs": [{"id": "night", "from": "19:00", "to": "07:00"}],
}


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        (with_job(seets=2), 422, ["jobs[0].seets", "seats"]),
        (with_job(eligible=["anna"]), 422, ["jobs[0].eligible[0]", "anna", "ana"]),
        (with_job(value=float("nan")), 422, ["jobs[0].value"]),
        (with_job(end=10**400), 422, ["jobs[0].end"]),
        (with_job()[:-9], 422, ["cut off"]),
        ("", 422, ["empty"]),
        (b"\x80\x04pickled", 422, ["not valid JSON"]),
        ("[" * 100 + "]" * 100, 422, ["FAIRSCHED_MAX_DEPTH"]),
        ("[" * 100_000, 422, ["FAIRSCHED_MAX_DEPTH"]),
        (json.dumps(tiny(**CENTURY_OF_NIGHTS)), 422, ["FAIRSCHED_MAX_ITEMS"]),
        (json.dumps(tiny(options={"time_limit": 3601})), 422, ["FAIRSCHED_MAX_TIME_LIMIT"]),
        (json.dumps(tiny(options={"method": "bag_fillin"})), 422, ["bag_filling"]),
        (" " * 200_001, 413, ["FAIRSCHED_MAX_BODY_BYTES"]),
    ],
    ids=range(13),
)
def test_bad_input_gets_a_problem_that_names_the_cause_and_queues_nothing(api, body, status, words):
    answer = api.http.post("/v1/runs", content=body)
    assert (answer.status_code, answer.headers["content-type"]) == (status, PROBLEM)
    assert answer.json()["status"] == status
    assert [word for word in words if word not in answer.json()["detail"]] == []
    assert api.redis.keys("fairsched:r*") == []


def test_a_body_of_unstated_length_is_cut_short_at_the_limit(api):
    answer = api.http.post("/v1/runs", content=(b" " * 10_000 for _ in range(21)))
    assert answer.status_code == 413


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("/v1/runs?state=done", 422, "state"),
        ("/v1/runs?kind=rooster", 422, "roster"),
        ("/v1/runs?limit=0", 422, "limit"),
        ("/v1/runs?cursor=x", 422, "cursor"),
        ("/v1/runs/x?wait=nan", 422, "wait"),
        ("/v1/runs/x", 404, "no run"),
        ("/v1/runs/x/events", 404, "no run"),
        ("/v1/runs/x/result?format=pdf", 422, "format"),
        ("/v1/nothing", 404, "Not Found"),
    ],
)
def test_bad_addresses_get_problems(api, path, status, words):
    answer = api.http.get(path)
    assert (answer.status_code, answer.headers["content-type"]) == (status, PROBLEM)
    assert words in answer.json()["detail"]


def test_past_the_queue_limit_only_repeats_are_taken(api):
    first = api.client.submit(tiny(), idempotency_key="first")
    for _ in range(49):
        api.client.submit(tiny())
    answer = api.http.post("/v1/runs", json=tiny())
    assert (answer.status_code, "retry-after" in answer.headers) == (429, True)
    assert "FAIRSCHED_MAX_QUEUED_RUNS" in answer.json()["detail"]
    assert api.client.submit(tiny(), idempotency_key="first").id == first.id


def test_a_queued_run_has_no_result_and_a_stop_cancels_it(api):
    run = api.client.submit(tiny())
    assert api.http.get(f"/v1/runs/{run.id}/result").status_code == 409
    with pytest.raises(TimeoutError):
        api.client.wait(run, timeout=0.1)
    assert api.client.stop(run).state == "canceled"
    with pytest.raises(RunFailedError, match="canceled"):
        api.client.wait(run)


def test_a_stop_waits_for_a_first_schedule_that_is_slow_to_check(api):
    api.store.apply("register_worker", worker="1 test x", seconds=600)
    run = api.client.submit(tiny())
    lease = Lease.claim(api.store, run.id, lambda: False)
    lease.renew(Progress(rounds=1, objective=1))
    threading.Timer(2, lease.finish, (b"{}", None)).start()
    assert api.client.stop(run).state == "succeeded"


def test_the_client_reaches_this_machine_past_a_proxy(api, monkeypatch):
    monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{free_port()}")
    monkeypatch.setenv("no_proxy", "")
    with Client(api.url, retry_seconds=0) as client:
        assert client.submit(tiny()).state == "queued"


def test_with_no_worker_the_api_is_alive_but_not_ready(api):
    assert (api.http.get("/healthz").status_code, api.http.get("/readyz").status_code) == (200, 503)


def test_while_redis_is_away_submitting_gets_503_and_accepted_runs_survive(api):
    run = api.client.submit(tiny())
    api.kill("redis")
    try:
        answer = api.http.post("/v1/runs", json=tiny())
        assert (answer.status_code, "retry-after" in answer.headers) == (503, True)
        assert api.http.get("/readyz").status_code == 503
        assert "fairsched_redis_up 0" in api.http.get("/metrics").text
        with Client(api.url, retry_seconds=0.2) as client, pytest.raises(ServiceUnavailableError):
            client.submit(tiny())
    finally:
        api.start("redis")
    assert [each.id for each in api.client.runs()] == [run.id]


def test_while_redis_is_full_submitting_gets_503_and_runs_can_still_end(api):
    run = api.client.submit(tiny())
    api.redis.config_set("maxmemory", 1)
    try:
        answer = api.http.post("/v1/runs", json=tiny())
        assert (answer.status_code, "retry-after" in answer.headers) == (503, True)
        assert "full" in answer.json()["detail"]
        assert [each.id for each in api.client.runs()] == [run.id]
        assert api.client.stop(run).state == "canceled"
        api.client.delete(run)
    finally:
        api.redis.config_set("maxmemory", 0)


def test_a_server_that_can_lose_runs_earns_warnings(bare):
    assert bare.store.durability_warnings() == []
    bare.redis.config_set("maxmemory-policy", "allkeys-lru")
    bare.redis.config_set("appendonly", "no")
    bare.start("api")
    assert "may evict keys" in bare.log("api")
    assert "append-only" in bare.log("api")


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"host": "localhost:8000"}, 200),
        ({"host": "[::1]:8000", "origin": "http://[::1]:8000"}, 200),
        ({"host": "other.example"}, 403),
        ({"host": "127.0.0.1.other.example"}, 403),
        ({"origin": "http://other.example"}, 403),
        ({"origin": "http://127.0.0.1:1"}, 403),
        ({"origin": "null"}, 403),
    ],
)
def test_with_no_tokens_foreign_hosts_and_origins_are_refused(api, headers, status):
    assert api.http.get("/v1/runs", headers=headers).status_code == status


def test_the_api_process_loads_no_solver(api):
    for kind in KIND_NAMES:
        api.client.submit(example(kind))
    if sys.platform != "linux":
        pytest.skip("reads the process's memory map")
    mapped = " ".join(part.path for part in psutil.Process(api.processes["api"].pid).memory_maps())
    assert [name for name in ("llvmlite", "ortools", "highspy") if name in mapped] == []


def test_the_openapi_document_describes_every_kind_and_holds_under_schemathesis(api, tmp_path):
    document = api.http.get("/openapi.json").json()
    schemas = document["components"]["schemas"]
    branches = schemas["Request"]["oneOf"]
    kinds = [schemas[branch["$ref"].rpartition("/")[2]]["properties"]["kind"]["const"] for branch in branches]
    assert kinds == list(KIND_NAMES)
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    options = ["--seed=1", "--max-examples=8", "--phases=fuzzing", f"--checks={checks}", "--suppress-health-check=all"]
    # With no worker the service is not ready, and the routes that hold their answer until a run ends would hang.
    left_out = [f"--exclude-operation-id={name}" for name in ("ready", "follow_run", "get_run")]
    command = [sys.executable, "-c", "from schemathesis.cli import schemathesis; schemathesis()"]
    done = subprocess.run(
        [*command, "run", f"{api.url}/openapi.json", *options, *left_out],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr
