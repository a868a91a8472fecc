import pytest

from fairsched.core.result import Progress
from fairsched.examples import example
from fairsched.kinds import KIND_NAMES, get_kind
from fairsched_api.dashboard import wording
from fairsched_api.dashboard.charts import progress_chart
from fairsched_worker import runs
from tests.dashboard.site import MARKUP, nights, oven, text_of


def extents(shapes):
    return [(float(shape.get("x")[:-1]), float(shape.get("width")[:-1])) for shape in shapes]


def lanes(page):
    """Each lane's name, and where its bars are in percent."""
    return {
        text_of(lane[0]): extents(lane.findall("svg/svg"))
        for lane in page.find("picture", "//div", "lane")
        if len(lane) > 1
    }


@pytest.mark.parametrize("kind", KIND_NAMES)
def test_an_example_is_drawn_and_every_download_that_it_offers_works(site, kind):
    page = site.show(example(kind) | {"options": {"max_rounds": 3}})
    assert page.find("picture", "//svg") or page.find("picture", "//table")
    assert page.find("progress", "//path")
    offered = [link.get("href") for link in page.find("downloads", "/a")]
    dated = kind in ("roster", "events", "active_time")
    assert [address.rpartition("=")[2] for address in offered] == ["json", "csv", "xlsx", *["ics"] * dated, "svg"]
    for address in offered:
        assert site.visitor.get(address).raise_for_status().headers["content-disposition"].startswith("attachment")


@pytest.mark.parametrize("kind", KIND_NAMES)
def test_the_samples_of_every_method_have_a_page(site, kind):
    for request in get_kind(kind).samples():
        page = site.show(request)
        assert page.text("state").startswith("Succeeded")
        assert page.find("picture") or page.find("conflict") or page.find("unknown")


@pytest.mark.parametrize(
    "request_",
    [
        {"kind": "roster", "people": [], "jobs": []},
        {"kind": "roster", "people": [{"id": "a"}], "jobs": []},
        nights(people=()),
        {"kind": "events", "horizon": {"start": 0, "end": 1}, "events": [], "people": []},
        {"kind": "events", "horizon": {"start": 0, "end": 9}, "open": [], "events": [], "people": [{"id": 1}]},
        {
            "kind": "events",
            "horizon": {"start": -(10**14), "end": 10**14},
            "events": [{"id": 1, "duration": 9}],
            "people": [],
        },
        {"kind": "collective", "jobs": [], "voters": []},
        {"kind": "collective", "jobs": [{"id": 1, "duration": "30s"}], "voters": []},
        {"kind": "equitable", "days": 0, "clients": [{"id": "a", "deadline": 1}]},
        oven(jobs=[]),
        oven(jobs=[{"id": 3.0, "start": -(10**14), "end": 1e14, "duration": 1}]),
    ],
)
def test_empty_and_extreme_results_have_a_page(site, request_):
    assert site.show(request_).find("picture")


def test_a_roster_puts_each_job_under_its_person_and_day_and_says_why_a_seat_is_open(site):
    request = nights()
    request["people"][0]["unavailable"] = [{"start": "2091-01-02T12:00", "end": "2091-01-05"}]
    request["people"][1]["unavailable"] = [{"start": "2091-01-01", "end": "2091-01-03T12:00"}]
    page = site.show(request)
    assert page.table("picture") == [
        ["Unfilled", "", "night", "", ""],
        ["a", "night", "", "", ""],
        ["b", "", "", "night", "night"],
    ]
    [[job, when, seats, reason]] = page.table("unfilled")
    assert (job, when, seats) == ("night@2091-01-02", "Tue 2 Jan 19:00 to Wed 3 Jan 07:00", "1 seat")
    assert "2 are away" in reason
    assert "2 are away" in page.find("picture", "//td/span", "gap")[0].get("title")
    assert "3 of 4" in page.text("figures")
    time_bars = [row.find(".//svg")[1].get("width") for row in page.find("loads", "//tbody/tr")]
    assert time_bars == ["50.0%", "100.0%"]


def test_a_long_roster_has_a_different_code_for_each_job(site):
    request = nights(people="abc", days=14)
    request["jobs"] += [{"id": name, "from": "08:00", "to": "09:00"} for name in ("noon", "nook")]
    legend = {text_of(entry[1]): text_of(entry[0]) for entry in site.show(request).find("picture", "//footer//li")}
    assert legend.keys() == {"night", "noon", "nook"}
    assert len(set(legend.values())) == 3


def test_a_roster_with_no_days_is_a_timeline_whose_open_seats_do_not_hide_each_other(site):
    jobs = [{"id": name, "start": 0, "end": 5, "skills": ["none"]} for name in "xy"] + [
        {"id": "z", "start": 5, "end": 10}
    ]
    page = site.show({"kind": "roster", "people": [{"id": "a"}], "jobs": jobs})
    assert lanes(page) == {"Unfilled": [(0, 50), (0, 50)], "a": [(50, 50)]}
    assert len({bar.get("y") for bar in page.find("picture", "//svg", "gap")}) == 2


def test_events_lie_on_their_days_over_the_heat_of_who_is_free(site):
    page = site.show(
        {
            "kind": "events",
            "clock": {"zone": "Europe/Berlin", "step": "1h"},
            "horizon": {"start": "2027-03-27", "end": "2027-03-29"},
            "open": [{"from": "09:00", "to": "13:00"}],
            "events": [{"id": "talk", "duration": "1h"}],
            "people": [{"id": "a", "busy": [{"start": "2027-03-27", "end": "2027-03-28T12:00"}]}],
        }
    )
    assert lanes(page) == {"Sat 27 Mar": [], "Sun 28 Mar": [(75, 25)]}
    assert [cell.get("class") for cell in page.find("picture", "//rect", "heat")] == ["heat h0"] * 7 + ["heat h7"]
    assert page.table("turnout")[0][:4] == ["talk", "Sun 28 Mar 12:00 to 13:00", "", "1 of 1"]


def test_a_collective_order_runs_down_the_page_with_the_voters_costs(site):
    jobs = [{"id": "a", "duration": 3}, {"id": "b", "name": "Budget"}]
    voters = [{"order": ["b", "a"], "count": 5}, {"order": ["a", "b"]}]
    page = site.show({"kind": "collective", "jobs": jobs, "voters": voters})
    assert lanes(page) == {"1. Budget": [(0, 25)], "2. a": [(25, 75)]}
    assert page.table("costs") == [["0", "", "5"], ["1", "", "1"]]


def test_equitable_tells_on_time_from_missed_from_no_job(site):
    clients = [{"id": "a", "deadline": 1, "duration": [1, 2, None]}]
    assert site.show({"kind": "equitable", "days": 3, "clients": clients}).table("picture") == [
        ["a", "✓", "✕", "·", "1"]
    ]


def test_active_time_shades_exactly_the_off_periods(site):
    page = site.show(oven())
    assert lanes(page) == {
        "Machine on": [(20, 20), (80, 20)],
        "loose": [(20, 20)],
        "fixed": [(20, 20)],
        "late": [(80, 20)],
    }
    assert extents(page.find("picture", "//rect", "off")) == [(0, 20), (40, 40)]
    assert extents(page.find("picture", "//rect", "window")) == [(0, 60), (20, 20), (80, 20)]


def test_a_window_with_an_offset_is_drawn_in_the_zone_of_the_result(site):
    job = {"id": "a", "start": "2027-01-04T08:00Z", "end": "2027-01-04T10:00Z"}
    page = site.show(oven(jobs=[job], clock={"zone": "Asia/Tokyo"}))
    assert extents(page.find("picture", "//rect", "window")) == lanes(page)["a"] == [(0, 100)]


def test_paging_reaches_everybody_once_and_find_prefers_an_exact_name(site):
    names = [f"p{number}" for number in range(95)]
    here, seen, query = f"/runs/{site.solve(nights(names))}", [], ""
    while query is not None:
        page = site.open(here + query)
        seen += [row[0] for row in page.table("picture")]
        query = page.link("picture", "Next")
    assert seen == names
    assert [row[0] for row in site.open(f"{here}?find=P1").table("picture")] == ["p1"]
    assert len(site.open(f"{here}?find=9").table("picture")) == 14
    assert "Nothing here matches" in site.open(f"{here}?find=zz").text("picture")
    assert [len(site.open(f"{here}?people={asked}").table("picture")) for asked in ("9" * 30, "0", "x")] == [15, 40, 40]


def test_a_crowded_lane_is_joined_and_its_rows_are_all_in_the_table(site):
    jobs = [{"id": number, "start": number, "end": number + 1} for number in range(3000)]
    run_id = site.solve({"kind": "roster", "people": [{"id": "a"}], "jobs": jobs, "options": {"max_rounds": 1}})
    page = site.open(f"/runs/{run_id}?rows=60")
    assert len(lanes(page)["a"]) <= 81
    assert sum(width for _, width in lanes(page)["a"]) == pytest.approx(100, abs=1)
    assert page.table("rows")[-1] == ["2999", "a", "2999", "3000"]
    assert len(page.source) < 100_000


def marked_up(kind):
    person = {"id": MARKUP}
    fields = {
        "roster": nights([MARKUP], MARKUP) | {"rules": {"min_rest": "30h"}},
        "events": {
            "horizon": {"start": 0, "end": 1},
            "events": [{"id": MARKUP, "duration": 1}],
            "people": [person | {"busy": [{"start": 0, "end": 1}]}],
        },
        "collective": {"jobs": [person | {"name": MARKUP}], "voters": [{"order": [MARKUP]}]},
        "equitable": {"days": [person | {"deadline": 1}], "clients": [person]},
        "active_time": oven(jobs=[person | {"start": 0, "end": 1}]),
        "conflict": oven(jobs=[person | {"start": 0, "end": 1, "duration": 2}]),
    }[kind]
    return {"kind": kind, "name": MARKUP, **fields}


@pytest.mark.parametrize("kind", [*KIND_NAMES, "conflict"])
def test_names_stay_text(site, kind):
    run_id = site.solve(marked_up(kind))
    assert MARKUP in site.open(f"/runs/{run_id}").text("conflict" if kind == "conflict" else "picture")
    assert site.stored(runs.load_request, run_id)["name"] == MARKUP
    for address in ("/", f"/runs/{run_id}", f"/runs/{run_id}?find={MARKUP}", f"/new?run={run_id}"):
        page = site.open(address)
        assert "<img src=x" in page.text()
        assert not page.find("main", "//img")
        assert not page.find("main", "//*[@onerror]")


def test_the_chart_steps_from_point_to_point():
    points = [(0, None, None), (1, 10, 40), (2, 30, 40), (5, 30, 30)]
    chart = progress_chart([Progress(seconds=at, objective=value, bound=bound) for at, value, bound in points])
    assert [tick.label for tick in chart.up] == ["0", "10", "20", "30", "40", "50"]
    assert {line.name: line.path for line in chart.lines} == {
        "objective": "M0 80.0H25.0V40.0H100V40.0H100",
        "bound": "M0 20.0H25.0V20.0H100V40.0H100",
    }
    assert progress_chart([Progress()]) is None


def test_figures_are_readable_and_a_proven_share_is_never_rounded_up():
    assert [wording.at_least(share) for share in (0.9999, 0.29, 1)] == ["99%", "29%", "100%"]
    assert [wording.number(value) for value in (1200.0, 100.04, 0.5, 0.0, 0.00123)] == [
        "1,200",
        "100",
        "0.5",
        "0",
        "0.00123",
    ]
    assert [wording.elapsed(value) for value in (0, 0.25, 59.6, 3725, 90_000)] == [
        "0 s",
        "250 ms",
        "1 min",
        "1 h 2 min",
        "1 d 1 h",
    ]
