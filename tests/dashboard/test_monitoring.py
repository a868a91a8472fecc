"""The Grafana dashboard and the alert rules name only what `/metrics` exports."""

import json
import re
from pathlib import Path

import pytest
import yaml
from prometheus_client.parser import text_string_to_metric_families

FOLDER = Path(__file__).parents[2] / "deploy" / "monitoring"
RULES = [rule for group in yaml.safe_load((FOLDER / "alerts.yml").read_text())["groups"] for rule in group["rules"]]
BOARD = json.loads((FOLDER / "grafana.json").read_text())
QUERIES = [
    *(rule["expr"] for rule in RULES),
    *(target["expr"] for panel in BOARD["panels"] for target in panel["targets"]),
    *(variable["query"] for variable in BOARD["templating"]["list"] if variable["type"] == "query"),
]


@pytest.fixture(scope="module")
def families(open_site):
    return list(text_string_to_metric_families(open_site.visitor.get("/metrics").text))


@pytest.mark.parametrize("query", QUERIES)
def test_a_query_names_exported_metrics_labels_and_values(families, query):
    selectors = re.findall(r"(fairsched_\w+)(?:\{(.*?)\})?", query)
    assert selectors
    grouped = {label for labels in re.findall(r"by \((.*?)\)", query) for label in labels.split(", ")}
    for name, matchers in selectors:
        wanted = {(label, value) for label, value in re.findall(r'(\w+)="(.*?)"', matchers) if label != "job"}
        series = [sample.labels for family in families for sample in family.samples if sample.name == name]
        assert any(wanted <= labels.items() and grouped <= labels.keys() for labels in series)


def test_every_metric_is_on_the_grafana_dashboard(families):
    shown = set(re.findall(r"fairsched_\w+", json.dumps(BOARD["panels"])))
    assert [family.name for family in families if not shown & {sample.name for sample in family.samples}] == []
