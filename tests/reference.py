"""The docs' tables that come from the code. `python -m tests.reference` rewrites them."""

import re
from pathlib import Path

from fairsched.core.limits import PREFIX, Limits
from fairsched.kinds import get_kind
from fairsched_api.server.metrics import describe
from fairsched_worker.schedules.catalog import Health
from fairsched_worker.settings import Settings
from fairsched_worker.status import Status

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def methods(kind):
    yield "method", "applies to", "gives", "time", "source"
    for each in get_kind(kind).methods:
        yield f"`{each.name}`", each.applies_to, each.guarantee, each.running_time, each.source


def settings():
    yield "variable", "default", "meaning"
    for name, field in {**Settings.model_fields, **Limits.model_fields}.items():
        default = "" if field.default in (None, "") else f"`{str(field.default).lower()}`"
        yield f"`{PREFIX}{name.upper()}`", default, field.description


def metrics():
    yield "metric", "labels", "meaning"
    for family in describe(Status(0, 0, [], False, 0, {}), Health(0, 0)):
        labels = ", ".join(name for name in family.samples[0].labels if name != "le")
        yield f"`{family.name}{'_total' * (family.type == 'counter')}`", labels, family.documentation


def regenerated(text):
    """A page with each `<!-- generated: TABLE ARGUMENT -->` block brought up to date."""

    def table(match):
        name, *arguments = match[2].split()
        header, *rows = {"methods": methods, "settings": settings, "metrics": metrics}[name](*arguments)
        lines = ["| " + " | ".join(re.sub(r"([|*])", r"\\\1", cell) for cell in row) + " |" for row in (header, *rows)]
        return "\n".join([match[1], lines[0], "|---" * len(header) + "|", *lines[1:], "<!-- end -->"])

    return re.sub(r"(<!-- generated: ([\w ]+) -->).*?<!-- end -->", table, text, flags=re.DOTALL)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(regenerated(page.read_text(encoding="utf-8")), encoding="utf-8")
