"""Runs submitted while parts of the service are killed at random: briefly in the tests, at length in a benchmark."""

import random
import time
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from fairsched_api import ServiceError
from tests.service.requests import searching, timeless, undisturbed

VICTIMS = ("pool", "redis", "worker", "api", "beat")


class Damage(NamedTuple):
    """Counts of runs."""

    lost: int
    finished_twice: int
    changed: int


def soak(cluster, runs, kills, *, pause=2.0, seed=0):
    """Kill each kind of part in turn, `pause` seconds apart on average, while `runs` runs are spread over that time."""
    rng = random.Random(seed)
    requests = [searching(rounds=(12 if number % 10 == 0 else 2), seed=number % 7) for number in range(runs)]
    expected = list(map(undisturbed, requests))
    victims = [victim for _ in range(kills) for victim in rng.sample(VICTIMS, len(VICTIMS))][:kills]
    before = cluster.counter("finished:roster:succeeded")
    submitted = []
    with ThreadPoolExecutor(2) as submitters:
        for number, victim in enumerate(victims):
            wait = rng.uniform(0, 2 * pause)
            share = requests[runs * number // kills : runs * (number + 1) // kills]
            # The kill comes while the last of these are being submitted and solved.
            time.sleep(wait)
            submitted += [submitters.submit(cluster.client.submit, request) for request in share]
            time.sleep(rng.uniform(0, 0.01 * len(share)))
            _strike(cluster, victim, rng)
    results = [_outcome(cluster, future.result()) for future in submitted]
    finished = cluster.counter("finished:roster:succeeded") - before
    lost = results.count(None)
    changed = sum(result not in (None, wanted) for result, wanted in zip(results, expected, strict=True))
    return Damage(lost, int(finished) - (runs - lost), changed)


def _strike(cluster, victim, rng):
    if victim == "pool":
        cluster.kill_pool(most=1)
        return
    cluster.kill(victim)
    time.sleep(rng.uniform(0, 1))
    cluster.start(victim)


def _outcome(cluster, run):
    try:
        return timeless(cluster.client.wait(run, timeout=300))
    except (ServiceError, TimeoutError):
        return None
