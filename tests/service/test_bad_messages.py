"""A worker whose messages are dropped, doubled and late, and which one request kills."""

import pytest

from benchmarks import instances
from fairsched_api import RunFailedError
from tests.service.cluster import Cluster, eventually
from tests.service.requests import searching, timeless, tiny, undisturbed

UNRELIABLE = """
import itertools, os, signal, threading
from celery import Celery
from fairsched_worker import chunks, tasks

send, open_driver, help_out, turn = Celery.send_task, chunks.open_driver, tasks.help_out, itertools.count(1)

def unreliable(*args, **kwargs):
    number = next(turn)
    if number % 3 == 0:
        send(*args, **kwargs)
    if number % 4 == 0:
        threading.Timer(0.3, send, args, {**kwargs, "producer": None}).start()
    if number % 11:
        return send(*args, **kwargs)

def poisoned(request):
    if request.get("name") == "poison":
        os.kill(os.getpid(), signal.SIGKILL)
    return open_driver(request)

def losing_shards(store, kind, run_id, round_id):
    store.redis.incr("shard tasks")
    if next(turn) % 2:
        store.apply("answer_and_take", id=run_id, round=round_id)
    return store.redis.incrby("shards answered", help_out(store, kind, run_id, round_id))

Celery.send_task, chunks.open_driver, tasks.help_out = unreliable, poisoned, losing_shards
"""


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("messages"), chunk_seconds=0.01, lease_seconds=2) as cluster:
        yield cluster.start("api", wait=False).start("worker", prelude=UNRELIABLE)


def test_dropped_doubled_and_late_messages_do_no_harm(service):
    requests = [searching(seed=seed) for seed in range(4)]
    submitted = [service.client.submit(request) for request in requests]
    assert [timeless(service.client.wait(run, timeout=200)) for run in submitted] == list(map(undisturbed, requests))
    assert service.counter("finished:roster:succeeded") == 4


def test_a_run_that_keeps_killing_its_worker_fails_and_the_others_go_on(service):
    poison, other = service.client.submit(tiny(name="poison")), service.client.submit(searching())
    with pytest.raises(RunFailedError, match="its worker died 3 times at the same checkpoint"):
        service.client.wait(poison, timeout=200)
    assert timeless(service.client.wait(other, timeout=200)) == undisturbed(searching())


def test_a_small_events_request_does_not_fan_out(service):
    request = {**instances.events_campus(50, 4), "options": {"method": "greedy"}}
    assert timeless(service.client.wait(service.client.submit(request), timeout=200)) == undisturbed(request)
    assert service.redis.get("shard tasks") is None


def test_shared_rounds_give_the_same_schedule_with_shards_lost_and_doubled(service):
    request = {**instances.events_campus(5000, 8), "options": {"method": "greedy", "time_limit": 600}}
    eventually(lambda: not service.redis.zcard("fairsched:sent"))
    run = service.client.submit(request)
    assert timeless(service.client.wait(run, timeout=400)) == undisturbed(request)
    assert int(service.redis.get("shard tasks")) > 0
    assert service.redis.keys("fairsched:shards:*") + service.redis.keys("fairsched:barrier:*") == []
