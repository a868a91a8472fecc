"""Two workers and two API processes that share nothing but Redis, with tokens set, and Flower beside them."""

import httpx
import pytest

from fairsched_api import Client
from tests.service.cluster import Cluster, eventually
from tests.service.requests import searching, timeless, tiny, undisturbed

SECRETS = {"ward": "secret-of-the-ward", "lab": "secret-of-the-lab"}
PERSON = "Zoë-Private"


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    tokens = ",".join(map(":".join, SECRETS.items()))
    with Cluster(tmp_path_factory.mktemp("tokens"), 1, tokens=tokens, chunk_seconds=0.01) as cluster:
        yield cluster.start("worker", "worker2", "api", "api2", "flower")


@pytest.fixture
def ward(service):
    with Client(service.url, SECRETS["ward"]) as client:
        yield client


@pytest.fixture
def lab(service):
    with Client(service.url, SECRETS["lab"]) as client:
        yield client


def flower(service, path, **options):
    return httpx.get(service.address("flower") + path, trust_env=False, timeout=60, **options)


@pytest.mark.parametrize("header", [None, "Bearer wrong", "Bearer ", "Basic d2FyZA==", "Bearer ward"])
def test_a_call_needs_a_known_token(service, header):
    answer = service.http.get("/v1/runs", headers={"authorization": header.strip()} if header else {})
    assert (answer.status_code, answer.headers["www-authenticate"]) == (401, "Bearer")


def test_the_runs_of_another_token_are_not_there(service, ward, lab):
    run = ward.submit(tiny(), idempotency_key="shared")
    ward.wait(run)
    for method, path in [("GET", ""), ("GET", "/result"), ("GET", "/events"), ("POST", "/stop"), ("DELETE", "")]:
        headers = {"authorization": f"Bearer {SECRETS['lab']}"}
        assert service.http.request(method, f"/v1/runs/{run.id}{path}", headers=headers).status_code == 404
    assert lab.submit(tiny(name="the lab's"), idempotency_key="shared").id != run.id
    assert [each.name for each in lab.runs()] == ["the lab's"]
    assert ward.get(run).state == "succeeded"


def test_a_celery_producer_can_name_the_owner(service, ward):
    task = service.producer().send_task("fairsched.solve", [tiny()], {"owner": "ward"}, queue="fairsched")
    task.get(timeout=60)
    assert ward.get(task.id).state == "succeeded"


def test_both_apis_and_both_workers_serve_one_set_of_runs(service, ward):
    with Client(service.address("api2"), SECRETS["ward"]) as other:
        requests = [searching(seed=seed) for seed in range(4)]
        submitted = [ward.submit(request, idempotency_key=f"both {n}") for n, request in enumerate(requests)]
        assert other.submit(requests[0], idempotency_key="both 0").id == submitted[0].id
        assert [timeless(other.wait(run)) for run in submitted] == list(map(undisturbed, requests))
        assert list(other.runs()) == list(ward.runs())
    tasks = flower(service, "/api/tasks", auth=("ward", SECRETS["ward"])).json().values()
    chunks = [task for task in tasks if any(run.id in (task["args"] or "") for run in submitted)]
    assert {task["name"] for task in chunks} == {"fairsched.chunk.roster"}
    assert len({task["worker"] for task in chunks}) == 2


def test_flower_asks_for_a_login(service):
    assert [flower(service, path).status_code for path in ("/", "/api/tasks")] == [401, 401]
    assert flower(service, "/", auth=("lab", SECRETS["lab"])).status_code == 200


def test_no_secret_or_person_shows_in_logs_metrics_or_flower(service, ward):
    request, producer = tiny(name=PERSON, people=[{"id": PERSON}]), service.producer()
    ward.wait(ward.submit(request))
    producer.send_task("no.such.task", [request], queue="fairsched")
    bad = producer.send_task("fairsched.solve", [{**request, PERSON: 1}], queue="fairsched")
    good = producer.send_task("fairsched.solve", [request], queue="fairsched")
    assert good.get(timeout=60)["schedule"][0]["person"] == PERSON
    assert PERSON in str(bad.get(timeout=60, propagate=False))
    login = ("ward", SECRETS["ward"])
    eventually(lambda: flower(service, "/api/tasks", auth=login).text.count(good.id) >= 3)
    shown = [
        *(service.log(name) for name in service.processes),
        service.http.get("/metrics").text,
        *(flower(service, path, auth=login).text for path in ("/", "/api/tasks", "/broker", "/metrics")),
        flower(service, "/api/workers?refresh=1", auth=login).text,
        flower(service, f"/task/{good.id}", auth=login).text,
    ]
    password = httpx.URL(service.server.url).password
    assert [
        secret for secret in ("Private", password, *SECRETS.values()) if any(secret in text for text in shown)
    ] == []


def test_flower_with_no_login_refuses_foreign_hosts_and_origins(bare):
    bare.start("flower")
    for headers, status in [({}, 200), ({"host": "other.example"}, 403), ({"origin": "http://other.example"}, 403)]:
        assert flower(bare, "/", headers=headers).status_code == status
