"""What the benchmark modules share. Each has a `CASES` list of functions that yield `Row`s."""

import multiprocessing
import os
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import fairsched
from benchmarks import plain, referee


class Row(NamedTuple):
    """One line of the table. `met` is None where there is no target."""

    request: str
    baseline: str
    ours: str
    target: str
    met: bool | None


class MissingDataError(Exception):
    """The case needs public data that is not here."""


def dataset(name):
    """The path of a file or folder under FAIRSCHED_DATASETS."""
    root = os.environ.get("FAIRSCHED_DATASETS")
    if not root or not (Path(root) / name).exists():
        raise MissingDataError(f"needs {name} under FAIRSCHED_DATASETS")
    return Path(root) / name


def timed(function, *args, **kwargs):
    """A call's value and its wall-clock seconds."""
    began = time.perf_counter()
    value = function(*args, **kwargs)
    return value, time.perf_counter() - began


def ours(request, *, refereed=True, **options):
    """Our result and its seconds, from the request as a dict to the checked result."""
    result, seconds = timed(fairsched.solve, {**request, "options": options})
    if refereed and result.status in ("optimal", "feasible"):
        referee.judge(request, result.model_dump(mode="json"))
    return result, seconds


def baseline(request, seconds=10, *, key=None):
    """Plain CP-SAT's better result of 2 and 8 workers, and its seconds, building the model included.

    `key` ranks results, the greater the better; by default it is the objective in the kind's direction.
    """
    sign = -1 if request["kind"] in ("collective", "active_time") else 1
    key = key or (lambda result: sign * result["objective"])
    tries = [timed(plain.solve, request, seconds, workers) for workers in (2, 8)]
    found = [(result, spent) for result, spent in tries if result["objective"] is not None]
    return max(found, key=lambda pair: (key(pair[0]), -pair[1])) if found else tries[0]


def isolated(function, *args):
    """Call a module-level function in a new process: its value, and that process's peak memory in GB."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, args).result()


def _with_peak(function, args):
    value = function(*args)
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, getrusage would report the parent's peak where that is higher.
        return value, int(status.read_text().split("VmHWM:")[1].split()[0]) / 2**20
    return value, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2 ** (30 if sys.platform == "darwin" else 20)
