import json
import time
from types import SimpleNamespace

import pytest

from fairsched_api.dashboard import sessions
from fairsched_worker import runs
from fairsched_worker.schedules import catalog
from tests.dashboard.site import Site, oven

SECRETS = {"ward": "first-secret", "lab": "second-secret"}


@pytest.fixture(scope="module")
def locked_site(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("site"), tokens=",".join(map(":".join, SECRETS.items()))) as site:
        site.wards_run = site.queue(oven(name="The ward's"), "ward")
        catalog.save(site.store, "ward", "nightly", {"cron": "@daily", "request": oven()})
        yield site


@pytest.fixture
def site(locked_site):
    locked_site.visitor.cookies.clear()
    return locked_site


def sign_in(site, owner, headers=None, **fields):
    data = {"token": SECRETS[owner], **fields}
    return site.visitor.post("/login", data=data, headers=headers, follow_redirects=False)


def doors(site):
    """Each way to one of the ward's things."""
    run, schedule = f"/runs/{site.wards_run}", "/schedules/nightly"
    pages = [run, f"{run}/result", f"{run}/request", f"/new?run={site.wards_run}", schedule, f"{schedule}/latest"]
    posts = [f"{run}/stop", f"{run}/delete", f"{schedule}/pause", f"{schedule}/resume", f"{schedule}/run"]
    return [("GET", page) for page in pages] + [("POST", post) for post in posts]


def assert_untouched(site):
    assert site.run_ids("ward") == [site.wards_run]
    assert runs.get(site.store, "ward", site.wards_run).state == "queued"
    assert not catalog.get(site.store, "ward", "nightly").paused


def test_every_page_asks_for_a_token(site):
    for method, address in [*doors(site), ("GET", "/"), ("GET", "/schedules"), ("GET", "/new"), ("POST", "/new")]:
        assert site.visitor.request(method, address).url.path == "/login", address
    assert_untouched(site)


def test_signing_in_leads_back_to_the_page_that_was_asked_for(site):
    onward = site.open("/?kind=active_time").find("main", "//input[@name='next']")[0].get("value")
    assert sign_in(site, "ward", next=onward).headers["location"] == "/?kind=active_time"
    assert "The ward's" in site.open(onward).text()
    assert "Sign in" in site.post("/logout").text()
    assert "Sign in" in site.open("/").text()


@pytest.mark.parametrize(
    "onward", ["//other.example", "/\\other.example", "https://other.example", "/\t/other.example", ""]
)
def test_signing_in_never_leads_to_another_site(site, onward):
    assert sign_in(site, "ward", next=onward).headers["location"] == "/"


@pytest.mark.parametrize("token", ["", "wrong", "ward:first-secret", "é"])
def test_a_wrong_token_is_refused(site, token):
    page = site.post("/login", data={"token": token})
    assert (page.status, dict(site.visitor.cookies)) == (403, {})
    assert "not known" in page.text("refusal")


def test_the_cookie_is_out_of_reach_and_is_no_token(site):
    cookie = sign_in(site, "ward").headers["set-cookie"]
    assert "HttpOnly" in cookie
    assert "SameSite=lax" in cookie
    assert SECRETS["ward"] not in cookie
    assert site.visitor.get("/v1/runs").status_code == 401
    assert "Secure" not in cookie
    assert "Secure" in sign_in(site, "ward", {"origin": site.url.replace("http", "https")}).headers["set-cookie"]


def test_a_session_ends_and_cannot_be_prolonged(site, monkeypatch):
    expiry, _, signature = sign_in(site, "ward").cookies[sessions.COOKIE].partition(".")
    for value in (f"{int(expiry) + 1}.{signature}", f"{expiry}.", "nonsense"):
        assert site.visitor.get(
            "/", headers={"cookie": f"{sessions.COOKIE}={value}"}, follow_redirects=False
        ).is_redirect
    assert site.visitor.get("/").url.path == "/"
    monkeypatch.setattr(sessions, "time", SimpleNamespace(time=lambda: time.time() + 8 * 86_400))
    assert site.visitor.get("/").url.path == "/login"


def test_a_token_shows_only_its_own_things(site):
    sign_in(site, "lab")
    assert "No runs yet" in site.open("/").text()
    assert "No schedules yet" in site.open("/schedules").text()
    for method, address in doors(site):
        assert site.visitor.request(method, address).status_code == 404, address
    assert_untouched(site)


def test_a_proxy_can_give_the_token_as_a_header(site):
    assert "The ward" in site.visitor.get("/", headers={"authorization": f"Bearer {SECRETS['ward']}"}).text


@pytest.mark.parametrize(
    "headers",
    [
        {"origin": "https://other.example"},
        {"origin": "http://127.0.0.1:5555"},
        {"origin": "null"},
        {"sec-fetch-site": "cross-site"},
        {"sec-fetch-site": "same-site"},
    ],
)
def test_forms_from_other_sites_are_refused(site, headers):
    sign_in(site, "ward")
    fields = {"text": json.dumps(oven()), "token": SECRETS["lab"]}
    for address in [address for method, address in doors(site) if method == "POST"] + ["/new", "/login", "/logout"]:
        assert site.post(address, data=fields, headers=headers).status == 403, address
    assert_untouched(site)
