"""Webhooks, to a receiver of the test's own on loopback."""

import base64
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from standardwebhooks import Webhook

from fairsched import RequestError
from fairsched_worker import runs, webhooks
from fairsched_worker.settings import Settings
from fairsched_worker.store import Store
from tests.service.cluster import Cluster, eventually
from tests.service.requests import tiny

SECRET = "whsec_" + base64.b64encode(b"a key for these tests and no more").decode()


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["content-length"]))
        self.server.calls.append((self.path, dict(self.headers), body))
        self.send_response(self.server.status)
        self.send_header("location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def receiver():
    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.calls, server.status, server.host = [], 204, f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()


def sender(cluster, hosts):
    return Store(Settings.model_validate({**cluster.settings, "webhook_hosts": hosts, "webhook_secret": SECRET}))


def canceled_run(store, webhook):
    run = runs.accept(store, runs.Submission(owner="default", kind="roster", body=b"{}", webhook=webhook))
    runs.end_now(store, run.id)
    return run.id


def test_a_webhook_is_signed_and_survives_restarts_until_it_is_delivered(tmp_path, receiver):
    receiver.status = 500
    with Cluster(tmp_path, webhook_hosts=receiver.host, webhook_secret=SECRET) as service:
        service.start("worker", "api")
        with pytest.raises(RequestError, match="FAIRSCHED_WEBHOOK_HOSTS"):
            service.client.submit(tiny(), webhook=f"http://localhost:{receiver.server_port}/")
        run = service.client.submit(tiny(), webhook=f"http://{receiver.host}/hook?a=1")
        eventually(lambda: service.counter("webhooks:retried"))
        service.kill("worker")
        service.kill("redis")
        receiver.status = 204
        service.start("redis", "worker")
        eventually(lambda: service.counter("webhooks:delivered"))
        assert not service.redis.exists("fairsched:webhooks")
    path, headers, body = receiver.calls[-1]
    event = Webhook(SECRET).verify(body, headers)
    assert (path, event["type"], event["data"]["id"]) == ("/hook?a=1", "run.succeeded", run.id)
    assert len({headers["webhook-id"] for _, headers, _ in receiver.calls}) == 1 < len(receiver.calls)


def test_a_redirect_is_not_followed_and_retries_back_off_and_end(bare, receiver):
    receiver.status, store, waits = 307, sender(bare, receiver.host), []
    run_id = canceled_run(store, f"http://{receiver.host}/hook")
    while store.redis.zadd("fairsched:webhooks", {run_id: 0}, xx=True, ch=True):
        webhooks.deliver_due(store)
        waits.append((store.redis.zscore("fairsched:webhooks", run_id) or 0) - store.now())
    assert {path for path, _, _ in receiver.calls} == {"/hook"}
    assert json.loads(receiver.calls[0][2])["type"] == "run.canceled"
    assert len(receiver.calls) == len(webhooks.RETRY_SECONDS) + 1
    assert waits[:-1] == pytest.approx(webhooks.RETRY_SECONDS, abs=0.9)
    assert bare.counter("webhooks:given_up") == 1


def test_the_worker_checks_the_host_again(bare, receiver):
    store = sender(bare, "")
    canceled_run(store, f"http://{receiver.host}/hook")
    webhooks.deliver_due(store)
    assert (receiver.calls, bare.counter("webhooks:retried")) == ([], 1)


@pytest.mark.parametrize(
    "url",
    [
        "http://127.0.0.1:9001/",
        "http://127.0.0.1/",
        "http://localhost:9000/",
        "http://127.0.0.1:9000@localhost/",
        "http://user:secret@127.0.0.1:9000/",
        "ftp://127.0.0.1:9000/",
        "127.0.0.1:9000",
        "http://[/",
        "",
    ],
)
def test_only_listed_hosts_are_allowed(url):
    settings = Settings.model_validate({"webhook_hosts": "127.0.0.1:9000", "webhook_secret": SECRET})
    assert webhooks.check_url(settings, "http://127.0.0.1:9000/a").path == "/a"
    with pytest.raises(RequestError, match="webhook"):
        webhooks.check_url(settings, url)
