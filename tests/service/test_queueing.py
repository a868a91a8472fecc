"""The order of work, leases and expiry, with the test in the place of the workers."""

import json
import time
from collections import Counter

import pytest

from fairsched.core.result import Progress
from fairsched_worker import runs, upkeep
from fairsched_worker.broker import WORK_QUEUE
from fairsched_worker.chunks import run_chunk
from fairsched_worker.lease import Lease
from fairsched_worker.status import read_status
from fairsched_worker.store import Store
from tests.service.requests import searching, timeless, tiny, undisturbed


@pytest.fixture
def store(bare):
    """With one free slot."""
    bare.store.apply("register_worker", worker="1 test x", seconds=600)
    return bare.store


def submit(store, request=None, **details):
    body = json.dumps(request or tiny()).encode()
    return runs.accept(store, runs.Submission(owner="default", kind="roster", body=body, **details)).id


def claim_next(store):
    (run_id,) = store.redis.zrange("fairsched:sent", 0, -1)
    store.redis.delete(WORK_QUEUE)
    return Lease.claim(store, run_id.decode(), lambda: False)


def turns(store, count):
    """The runs that get the next chunks, where none of them ends."""
    served = []
    for _ in range(count):
        lease = claim_next(store)
        lease.commit(b"state", Progress(), [])
        served.append(lease.run_id)
    return served


def age(store, place, seconds):
    for run_id in store.redis.zrange(f"fairsched:{place}", 0, -1):
        store.redis.zincrby(f"fairsched:{place}", -seconds, run_id)


def test_priorities_share_the_chunks_and_low_is_not_starved(store):
    priority_of = {submit(store, priority=name): name for name in ("low", "normal", "high") for _ in range(3)}
    turns(store, 12)
    shares = Counter(priority_of[run_id] for run_id in turns(store, 210))
    assert shares == pytest.approx({"high": 160, "normal": 40, "low": 10}, abs=2)


def test_a_new_run_waits_at_most_a_few_chunks_behind_long_ones(store):
    for _ in range(30):
        submit(store)
    turns(store, 60)
    assert submit(store) in turns(store, 3)
    assert submit(store, priority="low") in turns(store, 4)


def test_a_flood_of_new_runs_does_not_starve_a_long_one(store):
    long = submit(store)
    turns(store, 1)
    for _ in range(100):
        submit(store)
    served = []
    for _ in range(60):
        served.append(lease := claim_next(store))
        lease.release() if lease.run_id == long else lease.finish(b"{}", None)
    assert [lease.run_id for lease in served].count(long) >= 3


def test_waiting_runs_put_no_messages_into_the_broker(store):
    for _ in range(20):
        submit(store)
    for _ in range(3):
        age(store, "sent", 60)
        upkeep.reconcile(store)
    assert store.redis.llen(WORK_QUEUE) == 1
    status = read_status(store)
    assert (status.waiting, status.consuming) == (20, False)
    assert status.oldest_wait > 0


def test_a_lost_message_is_sent_again(store):
    run_id = submit(store)
    store.redis.delete(WORK_QUEUE)
    age(store, "sent", 60)
    upkeep.reconcile(store)
    assert run_id.encode() in store.redis.lindex(WORK_QUEUE, 0)
    assert read_status(store).counters["recoveries:message"] == 1


def test_a_doubled_call_gets_no_lease(store):
    submit(store)
    lease = claim_next(store)
    assert Lease.claim(store, lease.run_id, lambda: False) is None


def test_a_lease_that_was_taken_back_can_write_nothing(store):
    run_id = submit(store)
    stale = claim_next(store)
    age(store, "leases", 60)
    upkeep.reconcile(store)
    claim_next(store).commit(b"newer", Progress(rounds=2), [])
    stale.save(b"stale", version="v", next_from=0)
    stale.commit(b"stale", Progress(rounds=1), [])
    stale.finish(b"{}", None)
    assert stale.renew(Progress(rounds=1)) == "lost"
    run = runs.get(store, "default", run_id)
    assert (run.state, run.progress.rounds, runs.load_result(store, run_id)) == ("running", 2, None)
    assert claim_next(store).checkpoint == b"newer"


def test_only_crashes_at_one_checkpoint_add_up(store):
    def crash():
        claim_next(store)
        age(store, "leases", 60)
        upkeep.reconcile(store)
        return runs.get(store, "default", run_id).state

    run_id = submit(store)
    assert [crash(), crash()] == ["running"] * 2
    turns(store, 1)
    assert [crash(), crash(), crash()] == ["running", "running", "failed"]


def test_waiting_is_not_solving_time(store, monkeypatch):
    brief = Store(store.settings.model_copy(update={"chunk_seconds": 1e-6}))
    request = searching(rounds=4)
    run_id, real, hours = submit(brief, request), time.monotonic, 0
    monkeypatch.setattr(time, "monotonic", lambda: real() + 3600 * hours)
    while not runs.get(brief, "default", run_id).ended:
        run_chunk(brief, run_id, lambda: False)
        hours += 1
    assert hours > 1
    assert timeless(json.loads(runs.load_result(brief, run_id))) == undisturbed(request)


def test_an_expired_run_leaves_no_key_behind(store):
    run_id = submit(store, idempotency_key="key", webhook="http://127.0.0.1/")
    run_chunk(store, run_id, lambda: False)
    age(store, "ended", 29 * 86400)
    upkeep.expire(store)
    assert runs.get(store, "default", run_id).state == "succeeded"
    age(store, "ended", 2 * 86400)
    upkeep.expire(store)
    left = {key.decode() for key in store.redis.keys("*") if b"kombu" not in key}
    assert left == {WORK_QUEUE, *(f"fairsched:{name}" for name in ("workers", "turns", "counters", "consumed_at"))}
    assert read_status(store).counters["runs:roster:succeeded"] == 0
