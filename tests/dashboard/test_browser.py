"""The dashboard in Chromium, on a real API process and a real worker."""

import json
import shutil
import signal
from pathlib import Path

import psutil
import pytest
from playwright.sync_api import expect, sync_playwright

import fairsched
from fairsched.examples import example
from fairsched.kinds import KIND_NAMES
from fairsched_api import Client
from tests.dashboard.site import MARKUP, nights, oven
from tests.service.cluster import Cluster
from tests.service.requests import endless

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
SECRET = "first-secret"
PATIENCE_MS = 90_000

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="there is no chromium on PATH")


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("service"), concurrency=1, tokens=f"ward:{SECRET}") as cluster:
        cluster.ward = cluster.enter_context(Client(cluster.url, SECRET))
        yield cluster.start("api", "worker")


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=CHROMIUM) as browser:
        yield browser


@pytest.fixture
def page(service, browser):
    """Signed in. A script that fails, or anything that the content security policy blocks, fails the test."""
    with browser.new_context(base_url=service.url) as context:
        context.set_default_timeout(PATIENCE_MS)
        page, faults = context.new_page(), []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
        page.goto("/")
        page.get_by_label("Token").fill(SECRET)
        page.keyboard.press("Enter")
        page.wait_for_url("/")
        yield page
        assert not faults


def choose(page, name, text):
    with page.expect_file_chooser() as chooser:
        page.locator("#drop input").press("Enter")
    chooser.value.set_files({"name": name, "mimeType": "application/octet-stream", "buffer": text.encode()})


def test_a_file_is_submitted_watched_to_its_end_and_downloaded(service, page):
    request = nights([MARKUP, "b"])
    service.signal("worker", signal.SIGSTOP)
    try:
        page.goto("/new")
        choose(page, "ward.json", json.dumps(request))
        page.get_by_role("button", name="Solve").press("Enter")
        expect(page.locator("#state")).to_have_text("Queued")
        page.evaluate("window.neverReloaded = true")
    finally:
        service.signal("worker", signal.SIGCONT)
    expect(page.locator("#state")).to_have_text("Succeeded Optimal")
    assert page.evaluate("window.neverReloaded")
    expect(page.locator("#picture tbody th")).to_have_text([MARKUP, "b"])
    with page.expect_download() as download:
        page.get_by_role("link", name="JSON").press("Enter")
    result = json.loads(Path(download.value.path()).read_bytes())
    assert len(result["schedule"]) == 4
    assert fairsched.check(request, result) == []


def test_files_stay_chosen_through_an_error_and_a_warning(page):
    page.goto("/new")
    choose(page, "people.csv", "id,mood\na,fine\n")
    choose(page, "jobs.csv", "id,start,end\nearly,14,6\n")
    page.get_by_role("button", name="Solve").click()
    expect(page.locator("#findings")).to_contain_text("jobs.csv, row 2")
    expect(page.locator("#findings")).to_be_focused()
    choose(page, "jobs.csv", "id,start,end\nearly,6,14\n")
    expect(page.locator("#chosen li")).to_contain_text(["people.csv", "jobs.csv"])
    page.get_by_role("button", name="Solve").click()
    page.get_by_role("button", name="Solve as read").click()
    expect(page.locator("#figures")).to_contain_text("1 of 1")


def test_a_running_run_keeps_focus_and_typing_and_stops_with_its_best(service, page):
    page.goto(f"/runs/{service.ward.submit(endless()).id}")
    page.get_by_role("searchbox").fill("half typed")
    expect(page.locator("#running")).not_to_have_text(page.locator("#running").inner_text())
    expect(page.get_by_role("searchbox")).to_be_focused()
    expect(page.get_by_role("searchbox")).to_have_value("half typed")
    page.get_by_role("button", name="Stop").click()
    expect(page.locator("#state")).to_have_text("Succeeded Feasible")


def test_no_page_overflows_a_phone_and_the_api_process_loads_no_solver(service, page):
    page.set_viewport_size({"width": 360, "height": 740})
    requests = [example(kind) | {"name": "w" * 200, "options": {"max_rounds": 2}} for kind in KIND_NAMES]
    submitted = [service.ward.submit(request) for request in requests]
    for run in submitted:
        service.ward.wait(run)
    service.ward.save_schedule("w" * 64, cron="@daily", request=oven())
    others = ["/", "/new", "/new?example=events", "/schedules", f"/schedules/{'w' * 64}", "/docs"]
    for address in [*(f"/runs/{run.id}" for run in submitted), *others]:
        assert page.goto(address).ok
        assert page.evaluate("document.documentElement.scrollWidth") == 360, address
    if psutil.LINUX:
        libraries = " ".join(each.path for each in psutil.Process(service.processes["api"].pid).memory_maps())
        assert "pydantic_core" in libraries
        assert not [name for name in ("llvmlite", "ortools", "highspy") if name in libraries]


def test_the_front_page_follows_new_runs_and_an_outage_by_itself(service, page):
    service.ward.submit(oven(name="Sent meanwhile"))
    expect(page.locator("#recent tbody tr").first).to_contain_text("Sent meanwhile")
    service.kill("redis")
    try:
        expect(page.locator("#outage")).to_contain_text("Redis is away")
    finally:
        service.start("redis")
    expect(page.locator("#outage")).to_be_empty()
