"""Equitable: the flow at size, and `auto` against CP-SAT on general requests and on bin packing."""

import json
import random
import tempfile
from pathlib import Path

import fairsched
from benchmarks import instances, plain
from benchmarks.harness import Row, baseline, dataset, isolated, ours, timed
from fairsched.solving import warm_up


def packing(sizes, capacity, bins):
    """Level 1 is a packing of the items into the bins."""
    days = [{"id": f"d{day}", "deadline": capacity} for day in range(bins)]
    clients = [{"id": f"c{at}", "duration": size} for at, size in enumerate(sizes)]
    return {"kind": "equitable", "days": days, "clients": clients}


def uniform(items, k=1, seed=0):
    """Sizes from 20 to 100 and days of 150, as in Falkenauer's file, with the fewest days that hold k times the sum."""
    rng = random.Random(seed)
    sizes = [rng.randint(20, 100) for _ in range(items)]
    return packing(sizes, 150, -(-k * sum(sizes) // 150))


def triplets(items, k=1, seed=0):
    """Level k can be reached, but only with three jobs on each day that fill it exactly."""
    rng, sizes = random.Random(seed), []
    for _ in range(items // 3):
        first = rng.randint(380, 490)
        second = rng.randint(250, (1000 - first) // 2)
        sizes += [first, second, 1000 - first - second]
    rng.shuffle(sizes)
    return packing(sizes, 1000, k * (items // 3))


def told(found, seconds):
    level = "no schedule" if found["objective"] is None else f"level {found['objective']}"
    return f"{level}{', proven,' * (found['status'] == 'optimal')} in {seconds:.2f} s"


def file_to_file(clients):
    """The outcome on unit jobs, and the seconds from the request's file to the result's."""
    warm_up("equitable")
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "request.json"), Path(folder, "result.json")
        source.write_text(json.dumps(instances.equitable_unit(clients, 365)), encoding="utf-8")

        def solve():
            result = fairsched.solve(fairsched.read(source))
            target.write_text(result.model_dump_json(), encoding="utf-8")
            return {"status": result.status, "objective": result.objective}

        return timed(solve)


def plain_on_unit_jobs():
    found, seconds = timed(plain.solve, instances.equitable_unit(2000, 365), 10, 2)
    return told(found, seconds)


def unit_jobs():
    (found, seconds), memory = isolated(file_to_file, 2000)
    plain_found, plain_memory = isolated(plain_on_unit_jobs)
    yield Row(
        "equitable_unit 2000 365",
        f"plain CP-SAT, 2 workers: {plain_found}, {plain_memory:.1f} GB",
        f"{told(found, seconds)}, {memory:.1f} GB",
        "proven best in 10 s, reading and writing included, under 2 GB",
        found["status"] == "optimal" and seconds <= 10 and memory < 2,
    )
    (tenth, tenth_seconds), _ = isolated(file_to_file, 200)
    yield Row(
        "equitable_unit 2000 365, against a tenth of the clients",
        f"200 clients: {told(tenth, tenth_seconds)}",
        f"{seconds / tenth_seconds:.1f} times the time",
        "at most 20 times the time",
        seconds <= 20 * tenth_seconds,
    )


def general():
    request = instances.equitable_general()
    result, seconds = ours(request, time_limit=20)
    yield Row(
        "equitable_general",
        f"plain CP-SAT: {told(*baseline(request))}",
        told(vars(result), seconds),
        "level 17, proven, in 20 s",
        (result.status, result.objective) == ("optimal", 17) and seconds <= 20,
    )


def falkenauer(index):
    return instances.equitable_binpack(dataset("binpack/binpack1.txt"), index)


def bin_packing():
    for index in range(5):
        request = falkenauer(index)
        result, seconds = ours(request)
        yield Row(
            f"equitable_binpack u120_{index:02}",
            f"plain CP-SAT, 8 workers: {told(*timed(plain.solve, request, 10, 8))}",
            told(vars(result), seconds),
            "level 1 in 10 s",
            result.objective == 1 and seconds <= 10,
        )


def packed(name, requests):
    runs = [ours(request) for request in requests]
    reached, slowest = sum(result.objective >= 1 for result, _ in runs), max(seconds for _, seconds in runs)
    proven = sum(result.status == "optimal" for result, _ in runs)
    found = f"level 1 on {reached} of {len(runs)}, proven best on {proven}, the slowest in {slowest:.2f} s"
    return Row(name, "", found, "", None)


def harder_packing():
    yield packed("equitable_binpack u120_05 to u120_19", map(falkenauer, range(5, 20)))
    for recipe, items in ((uniform, 250), (uniform, 1000), (triplets, 120), (triplets, 501)):
        yield packed(f"{recipe.__name__}, {items:,} items, generated", [recipe(items, seed=seed) for seed in range(3)])


CASES = [unit_jobs, general, bin_packing, harder_packing]
