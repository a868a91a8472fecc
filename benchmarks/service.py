"""The service on real processes: latency, throughput, overhead, a long queue, shared rounds, and kills."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import fairsched
from benchmarks import instances
from benchmarks.harness import Row, timed
from fairsched.solving import warm_up
from fairsched_worker import runs
from fairsched_worker.broker import WORK_QUEUE
from tests.service.cluster import FAIRSCHED, Cluster, eventually
from tests.service.requests import tiny
from tests.service.soak import soak

BARE_WORKER = """
import sys
from celery import Celery
app = Celery(broker=sys.argv[1], backend=sys.argv[1])
app.conf.update(task_acks_late=True, task_reject_on_worker_lost=True, worker_prefetch_multiplier=1)
@app.task(name="nothing")
def nothing():
    pass
app.worker_main(["--quiet", "worker", "--concurrency=2", "--without-mingle", "--without-gossip"])
"""


@contextmanager
def service(*parts, **settings):
    with tempfile.TemporaryDirectory() as folder, Cluster(Path(folder), **settings) as cluster:
        yield cluster.start(*parts)


def median_seconds(call, times):
    return statistics.median(timed(call)[1] for _ in range(times))


def start_up():
    bare, ours = (
        median_seconds(lambda command=command: subprocess.run(command, capture_output=True, check=True), 9)
        for command in ([sys.executable, "-c", "pass"], [*FAIRSCHED, "--help"])
    )
    yield Row("`fairsched --help`", f"bare Python: {bare:.2f} s", f"{ours:.2f} s", "under 0.5 s", ours < 0.5)


def _bare_celery(count):
    """The median round trip of a task that does nothing, and such tasks a second."""
    with service() as cluster:
        producer, command = cluster.producer(), [sys.executable, "-c", BARE_WORKER, cluster.server.url]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as worker:
            try:
                trip = median_seconds(lambda: producer.send_task("nothing").get(timeout=60), 100)
                _, seconds = timed(lambda: [t.get() for t in [producer.send_task("nothing") for _ in range(count)]])
            finally:
                worker.terminate()
    return trip, count / seconds


def tiny_runs():
    count = 1000
    bare_trip, bare_rate = _bare_celery(count)
    with service("worker", "api") as cluster, ThreadPoolExecutor(8) as callers:
        client, producer = cluster.client, cluster.producer()
        trip = median_seconds(lambda: client.wait(client.submit(tiny())), 100)
        _, http = timed(lambda: list(callers.map(lambda _: client.wait(client.submit(tiny())), range(count))))
        tasks = (producer.send_task("fairsched.solve", [tiny()], queue="fairsched") for _ in range(count))
        _, celery = timed(lambda: [task.get() for task in list(tasks)])
    baseline = f"a bare Celery task: {bare_trip * 1e3:.1f} ms"
    yield Row("a tiny run, HTTP submit to result", baseline, f"{trip * 1e3:.0f} ms", "under 100 ms", trip < 0.1)
    for door, seconds in [("by HTTP from 8 callers", http), ("from a Celery producer", celery)]:
        rate = count / seconds
        ours = f"{rate:.0f} a second, {rate / bare_rate:.2f} of it"
        yield Row(f"tiny runs {door}", f"bare Celery: {bare_rate:.0f} a second", ours, "1/5", rate >= bare_rate / 5)


def long_solve():
    warm_up("roster")
    request = {**instances.roster_flexible(1000, 20), "options": {"method": "local_search", "time_limit": 3000}}
    driver = fairsched.solving.open_driver(request)
    driver.advance(20)
    request["options"]["max_rounds"] = driver.rounds
    local, here = timed(fairsched.solve, request)
    with service("worker", "api") as cluster:
        queued, there = timed(lambda: cluster.client.wait(cluster.client.submit(request)))
    assert queued.schedule == local.schedule
    ours = f"{there:.1f} s, {there / here:.2f} times"
    yield Row("a long solve through the queue", f"in process: {here:.1f} s", ours, "1.1 times", there <= 1.1 * here)


def stopping():
    request = {**instances.collective_random(30, 500), "aggregate": "max", "options": {"time_limit": 600}}
    with service("worker", "api") as cluster:
        waits = []
        for seconds in (1, 4, 9):
            run = cluster.client.submit(request)
            time.sleep(seconds)
            _, wait = timed(cluster.client.stop, run)
            assert cluster.client.result(run).stats.stopped_by == "stopped"
            waits.append(wait)
    yield Row("`stop` during an exact search, worst of 3", "", f"{max(waits):.2f} s", "2 s", max(waits) < 2)


def long_queue():
    submission = runs.Submission(owner="default", kind="roster", body=json.dumps(tiny()).encode())
    figures = []
    with service("api") as cluster:
        cluster.store.apply("register_worker", worker="2 idle x", seconds=600)
        for depth in (10, 10_000):
            while cluster.redis.zcard("fairsched:waiting") < depth:
                runs.accept(cluster.store, submission)
            listing = median_seconds(lambda: cluster.http.get("/v1/runs?limit=10").raise_for_status(), 200)
            submits = [timed(cluster.client.submit, tiny()) for _ in range(200)]
            figures.append((listing, statistics.median(seconds for _, seconds in submits)))
        messages = cluster.redis.llen(WORK_QUEUE)
    for name, few, many in zip(("listing", "submitting"), *figures, strict=True):
        ours = f"{many * 1e3:.1f} ms, {many / few:.2f} times"
        yield Row(f"{name} with 10,000 runs queued", f"with 10: {few * 1e3:.1f} ms", ours, "2 times", many <= 2 * few)
    yield Row("messages in the broker then, for 2 slots", "", f"{messages}", "no duplicates", messages <= 2)


def shared_rounds():
    request = {**instances.events_campus(40_000, 20), "options": {"method": "greedy", "time_limit": 600}}
    figures, schedules = {1: [], 2: []}, []
    for processes in (1, 2) * 3:
        with service("worker", "api", concurrency=processes, max_body_bytes=2**27) as cluster:
            result, seconds = timed(lambda: cluster.client.wait(cluster.client.submit(request)))
            run = next(cluster.client.runs())
            rounds = result.stats.seconds - runs.load_history(cluster.store, run.id)[0].seconds
        figures[processes].append((seconds, (run.finished_at - run.started_at).total_seconds(), rounds))
        schedules.append(result.schedule)
    assert all(schedule == schedules[0] for schedule in schedules)
    medians = [map(statistics.median, zip(*trials, strict=True)) for trials in figures.values()]
    names = ("events for 40,000 people, submit to result", "the same, in the worker", "the same, its rounds alone")
    for name, one, two in zip(names, *medians, strict=True):
        ours = f"two: {two:.1f} s, {one / two:.2f} times faster"
        yield Row(name, f"one process: {one:.1f} s", ours, "1.6 times", one >= 1.6 * two)


def recovery():
    request = {**instances.roster_flexible(1000, 20), "options": {"method": "local_search", "time_limit": 3000}}
    with service("worker", "api") as cluster:
        run, waits = cluster.client.submit(request), []
        for part in ("worker", "redis"):
            eventually(lambda: cluster.record(run.id, "lease") and cluster.chunks(run.id))
            cluster.kill(part)
            cluster.start(part)
            chunks = cluster.chunks(run.id)
            waits.append(timed(eventually, lambda chunks=chunks: cluster.chunks(run.id) > chunks + 1)[1])
    ours = "{:.0f} s after a worker, {:.0f} s after Redis".format(*waits)
    yield Row("from a killed part being back to the second new checkpoint", "", ours, "30 s", max(waits) <= 30)


def kills():
    with service("worker", "api", "beat", chunk_seconds=0.2) as cluster:
        damage = soak(cluster, runs=2000, kills=60, pause=1)
        recovered = sum(cluster.counter(f"recoveries:{what}") for what in ("lease", "message"))
    ours = "{} lost, {} finished twice, {} changed".format(*damage) + f"; {recovered:.0f} recoveries"
    yield Row("2,000 runs over 60 kills of all parts", "", ours, "0, 0, 0", not any(damage))


CASES = [start_up, tiny_runs, long_solve, stopping, long_queue, shared_rounds, recovery, kills]
