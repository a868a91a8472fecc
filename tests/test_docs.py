"""The docs: their examples run, their tables match the code, and their links lead somewhere."""

import dataclasses
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import fairsched
from fairsched import collective
from fairsched.examples import example
from tests.reference import PAGES, ROOT, regenerated
from tests.service.cluster import Cluster

BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.DOTALL | re.MULTILINE)
RUNNABLE = [page for page in PAGES if re.search(r"^```(python|sh)$", page.read_text(encoding="utf-8"), re.MULTILINE)]


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("docs")) as cluster:
        yield cluster.start("worker", "api")


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_the_examples_run(page, service, tmp_path, monkeypatch):
    text = page.read_text(encoding="utf-8").replace("http://127.0.0.1:8000", service.url)
    if "curl " in text and not shutil.which("curl"):
        pytest.skip("curl is not installed")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FAIRSCHED_URL", service.url)
    monkeypatch.setenv("FAIRSCHED_REDIS_URL", service.server.url)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    names = {}
    for language, title, code in BLOCK.findall(text):
        if title:
            Path(title).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "sh":
            subprocess.run(["sh", "-ec", code], check=True)
    if "task" in names:
        names.pop("task").forget()


def test_a_method_is_one_file_and_one_line(monkeypatch):
    names, text = {}, (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    exec(BLOCK.search(text)[3], names)
    kind = dataclasses.replace(collective.KIND, methods=[*collective.KIND.methods, names["METHOD"]])
    monkeypatch.setattr(collective, "KIND", kind)
    result = fairsched.solve({**example("collective"), "options": {"method": "quick_wins"}})
    lengths = [row["end"] - row["start"] for row in result.schedule]
    assert (result.method, lengths) == ("quick_wins", sorted(lengths))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_generated_tables_are_current_and_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    assert text == regenerated(text), "run `make docs`"
    for path, anchor in re.findall(r"\]\((?!\w+://)([^)#\s]*)#?([^)\s]*)\)", BLOCK.sub("", text)):
        target = page.parent / (path or page.name)
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
