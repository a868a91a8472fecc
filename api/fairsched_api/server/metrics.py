"""The service's Prometheus metrics."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, product
from typing import TypeVar, get_args

from prometheus_client import Metric
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector

from fairsched.kinds import KIND_NAMES
from fairsched_worker.records import FINAL_STATES, State
from fairsched_worker.runs import SOLVE_BUCKETS
from fairsched_worker.schedules import catalog
from fairsched_worker.status import Status, read_status
from fairsched_worker.store import AWAY, Store

Family = TypeVar("Family", CounterMetricFamily, GaugeMetricFamily)

_REDIS_UP = "Whether Redis answers. While it does not, this is the only metric."


class ServiceCollector(Collector):
    """Reads the metrics from Redis at each scrape."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def collect(self) -> Iterator[Metric]:
        try:
            yield from describe(read_status(self._store), catalog.health(self._store))
        except AWAY:
            yield GaugeMetricFamily("fairsched_redis_up", _REDIS_UP, 0)


def describe(status: Status, schedules: catalog.Health) -> Iterator[Metric]:
    """The metrics of a snapshot."""
    gauges = {
        "redis_up": (_REDIS_UP, 1),
        "queue_depth": ("Runs that wait for a worker.", status.waiting),
        "oldest_wait_seconds": ("How long the longest-waiting run has waited.", status.oldest_wait),
        "workers": ("Live workers.", len(status.workers)),
        "worker_slots": ("Chunks that the live workers can run at once.", sum(each.slots for each in status.workers)),
        "consuming": ("Whether a worker is really consuming.", int(status.consuming)),
        "webhooks_pending": ("Webhooks that are due or wait for a retry.", status.webhooks_due),
        "schedules_failed": ("Schedules whose last firing failed.", schedules.failed),
        "schedules_overdue_seconds": ("How long a schedule has been due and not fired.", schedules.overdue),
    }
    for name, (text, value) in gauges.items():
        yield GaugeMetricFamily(f"fairsched_{name}", text, value)

    def counted(family: type[Family], name: str, counter: str, text: str, **labels: Sequence[str]) -> Family:
        metric = family(f"fairsched_{name}", text, labels=list(labels))
        values: tuple[str, ...]
        for values in product(*labels.values()):
            metric.add_metric(values, status.counters.get(":".join((counter, *values)), 0))
        return metric

    counter = CounterMetricFamily
    yield counted(GaugeMetricFamily, "runs", "runs", "Stored runs.", kind=KIND_NAMES, state=get_args(State))
    yield counted(counter, "runs_finished", "finished", "Runs that have ended.", kind=KIND_NAMES, state=FINAL_STATES)
    yield counted(counter, "recoveries", "recoveries", "Runs put back to work.", lost=("lease", "message"))
    yield counted(counter, "webhooks", "webhooks", "Webhook attempts.", outcome=("delivered", "retried", "given_up"))
    yield _solve_times(status.counters)


def _solve_times(counters: dict[str, float]) -> Metric:
    metric = HistogramMetricFamily("fairsched_solve_seconds", "Solving time of finished runs.", labels=["kind"])
    limits = [*map(str, map(float, SOLVE_BUCKETS)), "+Inf"]
    for kind in KIND_NAMES:
        counts = accumulate(counters.get(f"solves:{kind}:{bucket}", 0) for bucket in range(len(limits)))
        metric.add_metric([kind], list(zip(limits, counts, strict=True)), counters.get(f"seconds:{kind}", 0))
    return metric
