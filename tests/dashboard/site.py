"""The pages on a real Redis, with the test itself as the worker, and a strict reader of what they return."""

import json
import threading
from html.parser import HTMLParser
from xml.etree.ElementTree import TreeBuilder

import uvicorn

from fairsched_api.server import actions
from fairsched_api.server.app import create_app
from fairsched_worker import runs
from fairsched_worker.chunks import run_chunk
from fairsched_worker.settings import DEFAULT_OWNER
from tests.service.cluster import Cluster, eventually

VOID = {"meta", "link", "img", "input", "br"}
MARKUP = """<img src=x onerror="alert(1)">'&amp;{{7*7}}"""


class Page(HTMLParser):
    """A page as a tree. Reading it fails on a tag that is not closed, and on an id that is used twice."""

    def __init__(self, response):
        super().__init__()
        self.status, self.source = response.status_code, response.text
        self._builder, self._open = TreeBuilder(), []
        self.feed(self.source)
        assert not self._open
        self.root = self._builder.close()
        ids = [element.get("id") for element in self.root.iterfind(".//*[@id]")]
        assert len(ids) == len(set(ids))

    def handle_starttag(self, tag, attrs):
        self._builder.start(tag, {name: value or "" for name, value in attrs})
        self._open.append(tag)
        if tag in VOID:
            self.handle_endtag(tag)

    def handle_endtag(self, tag):
        assert self._open.pop() == tag
        self._builder.end(tag)

    def handle_data(self, data):
        if self._open:
            self._builder.data(data)

    def find(self, within, path="", style=None):
        """The elements on a path under the one with an id, or those of them with a class."""
        found = self.root.findall(f".//*[@id='{within}']{path}")
        return [each for each in found if style is None or style in each.get("class", "").split()]

    def text(self, within="main"):
        [element] = self.find(within)
        return text_of(element)

    def table(self, within):
        return [[text_of(cell) for cell in row] for row in self.find(within, "//tbody/tr")]

    def link(self, within, words):
        return next(link.get("href") for link in self.find(within, "//a") if text_of(link) == words)


def text_of(element):
    return " ".join("".join(element.itertext()).split())


class Site(Cluster):
    def __init__(self, folder, **settings):
        super().__init__(folder, **settings)
        server = uvicorn.Server(uvicorn.Config(create_app(self.store), port=self.ports["api"], log_config=None))
        thread = threading.Thread(target=server.run, daemon=True)
        thread.start()
        self.callback(thread.join)
        self.callback(setattr, server, "should_exit", True)
        eventually(lambda: server.started)
        self.visitor = self.http
        self.visitor.follow_redirects = True

    def open(self, address, status=200):
        page = Page(self.visitor.get(address))
        assert page.status == status, page.text()
        return page

    def post(self, address, **content):
        return Page(self.visitor.post(address, **content))

    def queue(self, request, owner=DEFAULT_OWNER):
        return actions.submit(self.store, owner, json.dumps(request).encode()).id

    def hire(self):
        """Stand in for a live worker."""
        self.store.apply("register_worker", worker="1000 tester@here 1", seconds=600)
        self.store.apply("reconcile")
        self.redis.set("fairsched:consumed_at", self.store.now())

    def work(self, run_id):
        self.hire()
        while run_chunk(self.store, run_id, lambda: False).startswith("paused"):
            pass
        return run_id

    def solve(self, request, owner=DEFAULT_OWNER):
        return self.work(self.queue({"options": {"max_rounds": 8}, **request}, owner))

    def show(self, request, query=""):
        """The page of a request once it is solved."""
        return self.open(f"/runs/{self.solve(request)}{query}")

    def stored(self, load, run_id):
        return json.loads(load(self.store, run_id))

    def run_ids(self, owner=DEFAULT_OWNER):
        return [run.id for run in runs.page(self.store, owner).items]


def oven(**more):
    """Its one best schedule has the machine on from 2 to 4 and from 8 to 10."""
    jobs = [
        {"id": "loose", "start": 0, "end": 6, "duration": 2},
        {"id": "fixed", "start": 2, "end": 4},
        {"id": "late", "start": 8, "end": 10},
    ]
    return {"kind": "active_time", "capacity": 2, "jobs": jobs, **more}


def nights(people=("a", "b"), job="night", days=4):
    return {
        "kind": "roster",
        "horizon": {"start": "2091-01-01", "end": f"2091-01-{days + 1:02}"},
        "people": [{"id": name} for name in people],
        "jobs": [{"id": job, "from": "19:00", "to": "07:00", "tags": [job]}],
    }
