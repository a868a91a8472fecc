"""Parts are killed, paused and ended under runs, which still end once, as they would have."""

import signal

import pytest

from fairsched_worker import runs
from tests.service.cluster import Cluster, eventually
from tests.service.requests import endless, searching, timeless, tiny, undisturbed
from tests.service.soak import soak

LONG = searching(rounds=22)


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("faults"), chunk_seconds=0.01, lease_seconds=2) as cluster:
        yield cluster.start("worker", "api", "beat")


def frozen_in_a_chunk(service, name="worker"):
    """A run that has a checkpoint, and whose worker is paused while it holds the lease."""
    run = service.client.submit(LONG)
    eventually(lambda: service.chunks(run.id) >= 2)

    def caught():
        service.signal(name, signal.SIGSTOP)
        assert not service.client.get(run).ended
        return service.record(run.id, "lease") or service.signal(name, signal.SIGCONT)

    eventually(caught)
    return run


def assert_ends_as_undisturbed(service, run):
    assert timeless(service.client.wait(run, timeout=120)) == undisturbed(LONG)


def test_a_run_goes_on_from_its_checkpoint_when_its_pool_process_is_killed(service):
    run, recoveries = frozen_in_a_chunk(service), service.counter("recoveries:lease")
    service.kill_pool()
    service.signal("worker", signal.SIGCONT)
    assert_ends_as_undisturbed(service, run)
    assert service.counter("recoveries:lease") > recoveries


def test_a_run_goes_on_from_its_checkpoint_when_its_whole_worker_is_killed(service):
    run = frozen_in_a_chunk(service)
    service.kill("worker")
    rounds = service.client.get(run).progress.rounds
    eventually(lambda: service.http.get("/readyz").status_code == 503)
    service.start("worker")
    assert_ends_as_undisturbed(service, run)
    history = [point.rounds for point in runs.load_history(service.store, run.id)]
    assert rounds > 0
    assert history == sorted(history)


def test_a_partly_busy_worker_outlives_redis(service):
    run = frozen_in_a_chunk(service)
    service.kill("redis")
    service.signal("worker", signal.SIGCONT)
    eventually(lambda: "onnection" in service.log("worker"))
    service.start("redis")
    assert_ends_as_undisturbed(service, run)
    assert service.is_up("worker")
    assert service.is_up("beat")


def test_a_worker_that_was_paused_past_its_lease_changes_nothing(service):
    run = frozen_in_a_chunk(service)
    service.start("worker2")
    assert_ends_as_undisturbed(service, run)
    ended, finished = service.client.get(run), service.counter("finished:roster:succeeded")
    service.processes["worker2"].terminate()
    assert service.processes.pop("worker2").wait(60) == 0
    service.signal("worker", signal.SIGCONT)
    for _ in range(4):
        service.client.wait(service.client.submit(tiny()), timeout=120)
    assert service.client.get(run) == ended
    assert service.counter("finished:roster:succeeded") == finished + 4
    assert_ends_as_undisturbed(service, run)


def test_a_stop_does_not_wait_for_a_worker_that_hangs(service):
    run = service.client.submit(endless())
    eventually(lambda: service.chunks(run.id) >= 2)
    service.signal("worker", signal.SIGSTOP)
    try:
        assert service.client.stop(run).state == "succeeded"
        assert service.client.result(run).schedule
    finally:
        service.signal("worker", signal.SIGCONT)


def test_no_run_is_lost_finished_twice_or_changed_by_kills_of_every_part(service):
    assert soak(service, runs=40, kills=5, pause=0.3) == (0, 0, 0)


def test_sigterm_drains_the_worker_and_hands_its_runs_back(service):
    run = service.client.submit(endless())
    eventually(lambda: service.chunks(run.id) >= 2)
    pool = service.pool()
    service.processes["worker"].terminate()
    assert service.processes.pop("worker").wait(60) == 0
    assert (service.record(run.id, "lease"), service.record(run.id, "crashes")) == (None, "0")
    assert [child for child in pool if child.is_running()] == []
    service.client.delete(run)
    service.start("worker", wait=False)
