"""The pages of large runs: their size, and the time until Chromium has drawn them."""

import json
import shutil
import statistics
import tempfile

from playwright.sync_api import sync_playwright

from benchmarks import instances
from benchmarks.harness import MissingDataError, Row, dataset, ours, timed
from fairsched_worker import runs
from fairsched_worker.settings import DEFAULT_OWNER
from tests.service.cluster import Cluster

MOST_SECONDS, MOST_BYTES = 1, 2_000_000
TRIES = 5
DRAWN = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"
BYTES = "performance.getEntries().reduce((sum, entry) => sum + (entry.decodedBodySize ?? 0), 0)"


def load(browser, address):
    """The seconds to load and draw a page with nothing cached, and the bytes that it takes in all."""
    with browser.new_context() as context:
        page = context.new_page()
        response, seconds = timed(page.goto, address)
        seconds += timed(page.evaluate, DRAWN)[1]
        if not response.ok:
            raise RuntimeError(f"{address} answered {response.status}")
        return seconds, page.evaluate(BYTES)


def measure(title, request, **options):
    """The baseline is the front page with no runs on it."""
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        raise MissingDataError("needs chromium on PATH")
    result = ours(request, refereed=False, **options)[0]
    if not result.schedule:
        raise RuntimeError(f"{title} has no schedule to draw")
    submission = runs.Submission(owner=DEFAULT_OWNER, kind=request["kind"], body=json.dumps(request).encode())
    with (
        tempfile.TemporaryDirectory() as folder,
        Cluster(folder) as cluster,
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=chromium) as browser,
    ):
        cluster.start("api")
        empty = statistics.median(load(browser, cluster.url)[0] for _ in range(TRIES))
        run = runs.accept(cluster.store, submission)
        runs.finish(cluster.store, run.id, result.model_dump_json().encode())
        times, sizes = zip(*(load(browser, f"{cluster.url}/runs/{run.id}") for _ in range(TRIES)), strict=True)
    seconds, size = statistics.median(times), max(sizes)
    return Row(
        title,
        f"an empty page: {empty:.2f} s",
        f"{seconds:.2f} s ({seconds / empty:.1f}x), {size / 1000:,.0f} kB",
        "1 s, under 2 MB",
        seconds <= MOST_SECONDS and size < MOST_BYTES,
    )


def large_roster():
    request = instances.roster_smptsp(dataset("smptsp/data_137_245_2105_33.dat"))
    yield measure("page of a roster of 2,105 tasks", request, time_limit=5)


def large_events():
    yield measure("page of 20 events for 10,000 people", instances.events_campus(), method="greedy", time_limit=60)


CASES = [large_roster, large_events]
