"""The result does not depend on how the people are shared out."""

import dataclasses
import random

import pytest

from benchmarks import instances
from fairsched.core import state
from fairsched.core.driver import Driver
from fairsched.core.search import Host
from fairsched.events import KIND, review
from fairsched.events.methods import continuous_greedy
from fairsched.examples import example
from fairsched.solving import open_driver, parse_request


class FarWorkers(Host):
    """Sends everything through bytes, and answers each shard twice, the last shard first."""

    def scatter(self, search, count, message):
        answers, shards = {}, [state.load(state.dump(search.shard(index, count))) for index in range(count)]
        for index in [*reversed(range(count))] * 2:
            answers[index] = state.dump(KIND.sharding.evaluate(shards[index], state.load(state.dump(message))))
        return [state.load(answers[index]) for index in range(count)]


def uneven_request():
    """Weights whose sum in floats depends on its order, with audiences, busy time and overbooked people."""
    request, rng = instances.events_campus(11, 4), random.Random(0)
    for person in request["people"]:
        start = rng.randrange(100, 500)
        person |= {"weight": rng.random() * 10 ** rng.randint(-2, 2), "busy": [{"start": start, "end": start + 90}]}
    request["events"][1]["audience"] = ["p0", "p4", "p5", "p10"]
    return request


def result_with(shards, host, method):
    kind = dataclasses.replace(KIND, sharding=dataclasses.replace(KIND.sharding, count=lambda _: shards))
    driver = Driver(kind, parse_request(uneven_request() | {"options": {"method": method, "max_rounds": 6}})[1])
    driver.search.host = host
    driver.advance()
    return driver.result().model_dump(exclude={"stats": {"seconds"}})


@pytest.mark.parametrize("method", ["greedy", "continuous_greedy", "local_search"])
def test_any_number_of_shards_gives_the_same_result_to_the_last_bit(monkeypatch, method):
    monkeypatch.setattr(continuous_greedy, "_SAMPLES", 30)
    expected = result_with(1, Host(), method)
    for shards in (2, 5, 13):
        assert result_with(shards, FarWorkers(), method) == expected


def test_the_report_comes_from_the_shards_of_the_last_round_and_is_the_same_without_them(monkeypatch):
    driver = open_driver(uneven_request() | {"options": {"method": "greedy"}})
    driver.advance()
    with monkeypatch.context() as patch:
        patch.delattr(review, "_reply")
        collected = driver.result()
    driver.problem.memo.clear()
    assert driver.result() == collected


def test_only_large_requests_fan_out():
    def shards(request):
        return KIND.sharding.count(open_driver(request).problem)

    campus = instances.events_campus(1, 20)

    def crowd(count, tasks=30):
        return campus | {"people": [{"id": at, "tasks": campus["people"][0]["tasks"][:tasks]} for at in range(count)]}

    assert shards(example("events")) == shards(crowd(2000)) == shards(crowd(5000, tasks=1)) == 1
    assert shards(crowd(10_000)) >= 4


def test_thousands_of_people_on_the_longest_timeline_do_not_overflow():
    far = 10**15
    people = [{"id": at, "tasks": [{"start": -far, "end": far, "duration": far}]} for at in range(2400)]
    people[-1]["busy"] = [{"start": -far, "end": 0}, {"start": 5, "end": 9}]
    people[-1]["tasks"] = []
    request = {"kind": "events", "horizon": {"start": -far, "end": far}, "events": [{"id": "e", "duration": 7}]}
    driver = open_driver(request | {"people": people})
    driver.advance()
    assert (driver.result().objective, driver.result().schedule[0]["start"]) == (2400 * 7, 9)
