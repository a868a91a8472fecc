from datetime import date, timedelta

from fairsched_worker import runs
from fairsched_worker.schedules import catalog, firing
from fairsched_worker.schedules.stored import DUE
from tests.dashboard.site import MARKUP, nights, oven, text_of

HERE = "/schedules/nightly"
MONDAY = date(2091, 1, 1)


def save(site, request, **more):
    request = {**request, "options": {"max_rounds": 8}}
    catalog.save(site.store, "default", "nightly", {"cron": "0 2 * * *", "request": request, **more})


def roll(site, people, days, *firsts):
    request = {name: value for name, value in nights(job=MARKUP).items() if name != "horizon"}
    save(site, request | {"people": people}, rolling={"lead_days": 0, "days": days})
    for first in firsts:
        site.work(firing.fire(site.store, "default", "nightly", MONDAY + timedelta(days=first)).id)


def test_a_schedule_says_when_it_fires_and_can_be_paused(site):
    save(site, oven(), zone="Asia/Tokyo")
    [[name, fires, following, last]] = site.open("/schedules").table("schedules")
    assert (name, fires, last) == ("nightly Active time", "At 02:00 every dayAsia/Tokyo", "None yet")
    assert "02:00" in following
    assert "It fires only by hand" in site.post(f"{HERE}/pause").text("firings")
    assert catalog.get(site.store, "default", "nightly").paused
    assert "02:00" in site.post(f"{HERE}/resume").text("firings")


def test_fire_now_fires_once_for_a_double_click_and_the_result_outlives_its_run(site):
    save(site, oven())
    button = site.open(HERE).find("heading", "//form")[1].get("action")
    assert [site.post(button).text("state") for _ in range(2)] == ["Queued", "Queued"]
    [run_id] = site.run_ids()
    site.post(f"/runs/{site.work(run_id)}/delete")
    page = site.open(HERE)
    assert page.text("state") == "Succeeded"
    assert "loose" in page.text("picture")
    assert site.visitor.get(page.link("downloads", "JSON")).json()["objective"] == 4


def test_a_failed_or_overdue_firing_is_told(site):
    save(site, oven())
    runs.finish(site.store, firing.fire(site.store, "default", "nightly").id, RuntimeError("it ran out of memory"))
    assert "it ran out of memory" in site.open(HERE).text("failure")
    site.hire()
    assert not site.open("/schedules").find("overdue")
    site.redis.zadd(DUE, {"default:nightly": site.store.now() - 600})
    assert "fairsched beat" in site.open("/schedules").text("overdue")


def test_load_is_shown_by_day_with_days_away_left_out_of_the_rate(site):
    away = [{"start": "2091-01-03T12:00", "end": "2091-01-09"}]
    roll(site, [{"id": MARKUP, "weight": 0.5, "unavailable": away}], 4, 0)
    days_present = catalog.load(site.store, "default", "nightly").people[0].away.count(False)
    page = site.open(HERE)
    [[person, *cells, total, rate]] = page.table("load")
    assert (person, cells[:2], cells[3], total) == (MARKUP, ["12", "12"], "away", "24")
    assert float(rate) == 24 / days_present * 7 / 0.5
    assert text_of(page.find("load", "//option")[-1]).startswith("Jobs tagged <img")
    assert site.open(f"{HERE}?measure=jobs").table("load")[0][-2] == "2"


def test_a_long_history_is_shown_by_week_a_page_at_a_time(site):
    roll(site, [{"id": "a"}], 28, 0, 140)
    newest = site.open(f"{HERE}?measure=jobs")
    earlier = site.open(HERE + newest.link("load", "Earlier"))
    assert newest.table("load") == earlier.table("load") == [["a", "7", "7", "7", "7", "28", "7"]]
    assert [page.find("load", "//thead//th")[1].get("title") for page in (earlier, newest)] == [
        "2091-01-01",
        "2091-05-21",
    ]
    assert earlier.link("load", "Earlier") is None
