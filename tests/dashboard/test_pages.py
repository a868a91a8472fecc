import json

import pytest

from fairsched.examples import example
from fairsched.kinds import KIND_NAMES
from fairsched_api.dashboard import overview
from fairsched_worker import runs
from tests.dashboard.site import Page, Site, nights, oven, text_of

JOBS = ("jobs.csv", b"id,start,end\nearly,6,14\n")
PEOPLE = ("people.csv", b"id\na\n")


def tiles(page):
    return {text_of(tile[0]): text_of(tile[1]) for tile in page.find("service", "/div")}


def uploads(*files):
    return [("files", file) for file in files]


def test_an_empty_site_says_so_and_leads_on(site):
    page = site.open("/")
    assert "No runs yet" in page.text("recent")
    assert "No worker is running" in page.text()
    assert {"http://127.0.0.1:5555", "/docs"} <= {link.get("href") for link in page.root.iter("a")}


def test_the_front_page_counts_the_queue_the_workers_and_the_ends(site):
    site.solve(oven())
    runs.finish(site.store, site.queue(oven()), RuntimeError("it ran out of memory"))
    for _ in range(2):
        site.queue(oven())
    page = site.open("/")
    counts = tiles(page)
    assert [counts[name] for name in ("Waiting", "Workers", "Succeeded, last hour", "Failed, last hour")] == list(
        "2111"
    )
    assert "it ran out of memory" in page.text("recent")
    assert not page.find("workers-away")
    site.redis.delete("fairsched:consumed_at")
    assert "not taking work" in site.open("/").text()


def test_paging_keeps_the_filter(site, monkeypatch):
    monkeypatch.setattr(overview, "_RUNS_ON_A_PAGE", 2)
    for number in range(3):
        site.queue(oven(name=f"oven {number}"))
        site.queue(nights())
    first = site.open("/?state=queued&kind=active_time")
    second = site.open(first.link("recent", "Older"))
    assert [row[0] for row in first.table("recent") + second.table("recent")] == ["oven 2", "oven 1", "oven 0"]
    assert second.link("recent", "Older") is None
    assert "No run matches" in site.open("/?state=failed").text()


@pytest.mark.parametrize(
    ("address", "status", "words"),
    [
        ("/runs/nothing", 404, 'no run "nothing"'),
        ("/schedules/nothing", 404, "nothing"),
        ("/?kind=rooster", 422, 'did you mean "roster"'),
        ("/?state=done", 422, "done"),
        ("/?cursor=x", 422, "cursor"),
        ("/new?example=x", 422, "unknown kind"),
    ],
)
def test_a_wrong_address_gets_a_page_that_names_the_cause(site, address, status, words):
    assert words in site.open(address, status).text("error")


def test_only_a_browser_outside_the_api_gets_a_page_for_an_unknown_path(site):
    def answer(path, accept):
        return site.visitor.get(path, headers={"accept": accept}).headers["content-type"].partition(";")[0]

    assert answer("/nowhere", "text/html") == "text/html"
    assert answer("/nowhere", "*/*") == answer("/v1/nowhere", "text/html") == "application/problem+json"


def test_pages_say_when_redis_is_away_and_the_form_keeps_its_input(tmp_path):
    with Site(tmp_path) as site:
        site.kill("redis")
        page = site.open("/", 503)
        assert "Redis is away" in page.text()
        assert page.find("main")[0].get("data-live") is not None
        page = site.post("/new", data={"source": "text", "text": json.dumps(oven())})
        assert page.status == 503
        assert "Redis is away" in page.text("findings")
        assert json.loads(page.find("typed", "/textarea")[0].text) == oven()


def test_a_run_shows_its_conflict_its_failure_or_its_warnings(site):
    page = site.show(oven(jobs=[{"id": "roast", "start": 0, "end": 2, "duration": 3}]))
    assert page.text("state") == "Succeeded Infeasible"
    assert [text_of(item) for item in page.find("conflict", "//li")] == ["roast"]
    assert not page.find("picture")
    runs.finish(site.store, run_id := site.queue(oven()), RuntimeError("it ran out of memory"))
    assert "it ran out of memory" in site.open(f"/runs/{run_id}").text("failure")
    job = {"id": "a", "start": "2027-01-04T08:05", "end": "2027-01-04T10:00"}
    page = site.show(oven(jobs=[job], options={"method": "greedy"}))
    assert "off the 15m grid" in page.text("warnings")
    assert "at most twice" in page.text("guarantee")


def test_a_run_can_be_stopped_and_deleted(site):
    here = f"/runs/{site.queue(oven())}"
    assert site.open(here).text("state") == "Queued"
    assert "no result yet" in site.open(f"{here}/result", 409).text()
    assert site.post(f"{here}/stop").text("state") == "Canceled"
    assert site.visitor.get(f"{here}/request").json() == oven()
    assert "No runs yet" in site.post(f"{here}/delete").text()


def test_one_person_gets_their_own_rows(site):
    here = f"/runs/{site.solve(nights())}/result"
    assert [row["person"] for row in site.visitor.get(f"{here}?person=b").json()["schedule"]] == ["b", "b"]
    assert 'unknown person "c"' in site.open(f"{here}?person=c", 422).text()


@pytest.mark.parametrize("kind", KIND_NAMES)
def test_an_example_starts_a_run_as_text_and_as_a_workbook(site, kind):
    text = site.open(f"/new?example={kind}").find("typed", "/textarea")[0].text
    assert site.post("/new", data={"text": text}).text("state") == "Queued"
    assert site.stored(runs.load_request, site.run_ids()[0]) == example(kind)
    workbook = site.visitor.get(f"/new/workbook?kind={kind}").content
    assert example(kind)["name"] in site.post("/new", files=uploads(("filled.xlsx", workbook))).text("heading")


def test_the_form_lays_its_fields_over_the_files(site):
    fields = {"name": "Ward", "time_limit": "2.5", "priority": "high", "method": "round_robin"}
    site.post("/new", data=fields, files=uploads(JOBS, PEOPLE))
    [run] = runs.page(site.store, "default").items
    assert (run.kind, run.name, run.priority) == ("roster", "Ward", "high")
    assert site.stored(runs.load_request, run.id)["options"] == {"method": "round_robin", "time_limit": 2.5}


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"text": " "}, "nothing to solve"),
        ({"text": '{"kind": '}, "not valid JSON"),
        ({"text": "kind: roster\npeople: []\njbos: []\n# </textarea>"}, 'did you mean "jobs"'),
        ({"text": json.dumps(oven(capacity=float("nan")))}, "not NaN"),
        ({"text": json.dumps(oven(options=[])), "time_limit": "1"}, "options: expected an object"),
        ({"text": json.dumps(oven()), "time_limit": "soon"}, 'seconds, not "soon"'),
        ({"text": json.dumps(oven()), "time_limit": "inf"}, "options.time_limit"),
        ({"text": json.dumps(oven()), "priority": "now"}, '"now" is not one of'),
    ],
)
def test_an_error_stands_beside_the_form_with_the_input_kept(site, fields, words):
    page = site.post("/new", data={"source": "text", "name": 'My "run"', **fields})
    assert page.status == 422
    assert words in page.text("findings")
    assert page.find("typed", "/textarea")[0].text == "\n" + fields["text"]
    assert page.find("options", "//input[@name='name']")[0].get("value") == 'My "run"'
    assert not site.run_ids()


def test_what_was_left_out_of_the_files_has_to_be_seen_first(site):
    def send(column, **fields):
        return site.post("/new", data=fields, files=uploads(JOBS, ("people.csv", b"id,%s\na,x\n" % column)))

    page = send(b"mood")
    assert '"mood"' in page.text("findings")
    accepted = page.find("findings", "//button")[0].get("value")
    assert '"hobby"' in send(b"hobby", accepted=accepted).text("findings")
    assert not site.run_ids()
    assert send(b"mood", accepted=accepted).text("state") == "Queued"


def test_an_upload_that_is_too_large_or_broken_is_refused(site, monkeypatch):
    broken = site.post("/new", content=b"nonsense", headers={"content-type": "multipart/form-data; boundary=x"})
    assert broken.status == 400
    monkeypatch.setenv("FAIRSCHED_MAX_BODY_BYTES", "1000")
    page = site.post("/new", files=uploads(("big.json", b" " * 2000)))
    assert page.status == 413
    assert "FAIRSCHED_MAX_BODY_BYTES" in page.text("findings")


def test_the_reference_has_every_route_and_schema_and_the_document_has_no_page(site):
    document, page = site.visitor.get("/openapi.json").json(), site.open("/docs")
    for path, operations in document["paths"].items():
        assert path.startswith("/v1/") or path in ("/healthz", "/readyz", "/metrics")
        for method, operation in operations.items():
            assert page.text(operation["operationId"]).startswith(f"{method.upper()} {path}")
    for name, schema in document["components"]["schemas"].items():
        assert len(page.table(f"schema-{name}")) == len(schema.get("properties", ()))
    assert all(page.find(link.get("href")[1:]) for link in page.root.iter("a") if link.get("href").startswith("#"))


@pytest.mark.parametrize("address", ["/", "/new", "/docs", "/schedules", "/runs/nothing"])
def test_pages_load_only_our_own_files_and_allow_no_others(site, address):
    response = site.visitor.get(address)
    sources = {source for rule in response.headers["content-security-policy"].split(";") for source in rule.split()[1:]}
    assert sources == {"'none'", "'self'"}
    loaded = [
        each.get("src") or each.get("href") for each in Page(response).root.iter() if each.tag in ("script", "link")
    ]
    assert len(loaded) == 5
    assert all(file.startswith("/static/") and site.visitor.get(file).is_success for file in loaded)
