"""What was stored opens again: from a backup, and in every later release."""

import json
import shutil
import subprocess

import pytest

import fairsched
from fairsched.kinds import KIND_NAMES
from fairsched_worker import runs, upkeep
from fairsched_worker.chunks import run_chunk
from tests.service import dumps
from tests.service.cluster import Cluster, eventually
from tests.service.requests import tiny


def work_off(store):
    store.apply("register_worker", worker="1 test x", seconds=600)
    upkeep.reconcile(store)
    while called := store.redis.zrange("fairsched:sent", 0, 0):
        run_chunk(store, called[0].decode(), lambda: False)


@pytest.fixture
def format_1(bare):
    dumps.restore(bare.redis, "runs-1.jsonl")
    return bare


def test_ended_runs_of_format_1_open_whole(format_1):
    client = format_1.start("api").client
    ended = {run.name: run for run in client.runs() if run.ended}
    assert {name: run.state for name, run in ended.items()} == {
        **{f"done {kind}": "succeeded" for kind in KIND_NAMES},
        "bad": "failed",
        "stopped": "canceled",
    }
    assert "expected a list" in ended["bad"].error
    for kind in KIND_NAMES:
        run = ended[f"done {kind}"]
        request = json.loads(runs.load_request(format_1.store, run.id))
        assert fairsched.check(request, client.result(run)) == []
        assert (
            client.result(run).objective
            == run.progress.objective
            == runs.load_history(format_1.store, run.id)[-1].objective
        )
        assert all(client.download(run, format) for format in ("csv", "xlsx", "svg"))
        assert client.submit(request, idempotency_key=kind).id == run.id
        assert format_1.producer().AsyncResult(run.id).get(timeout=10) == client.result(run).model_dump(mode="json")


def test_unfinished_runs_of_format_1_go_on_to_their_end(format_1):
    store = format_1.store
    before = [run for run in runs.page(store, "default").items if not run.ended]
    assert sorted(run.state for run in before) == ["queued", *["running"] * len(KIND_NAMES)]
    work_off(store)
    for run in before:
        request, result = (json.loads(load(store, run.id)) for load in (runs.load_request, runs.load_result))
        assert runs.get(store, "default", run.id).state == "succeeded"
        assert fairsched.check(request, result) == []
        assert result["stats"]["rounds"] > run.progress.rounds


def test_a_snapshot_is_restored_as_the_manual_says(bare, tmp_path):
    run = runs.accept(bare.store, runs.Submission(owner="default", kind="roster", body=json.dumps(tiny()).encode()))
    bare.redis.save()
    with Cluster(tmp_path / "other") as other:
        other.kill("redis")
        shutil.rmtree(other.folder / "redis/appendonlydir")
        shutil.copy(bare.folder / "redis/dump.rdb", other.folder / "redis")
        with subprocess.Popen([*other.server.command, "--appendonly", "no"]) as server:
            try:
                eventually(lambda: other.redis.config_set("appendonly", "yes"))
                eventually(
                    lambda: not any(other.redis.info()[f"aof_rewrite_{s}"] for s in ("in_progress", "scheduled"))
                )
            finally:
                server.kill()
        work_off(other.start("redis").store)
        assert runs.get(other.store, "default", run.id).state == "succeeded"
