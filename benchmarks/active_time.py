"""Active time: greedy's speed and growth, the 9/5 rounding against its program, and `auto` against CP-SAT."""

from benchmarks import instances
from benchmarks.harness import Row, baseline, dataset, isolated, ours
from fairsched.active_time.rounding import relax
from fairsched.active_time.tree import grow
from fairsched.solving import open_driver, warm_up

MILLION = 1_000_000


def plain_on(request):
    result, seconds = baseline(request)
    return f"plain CP-SAT: {'nothing' if result['objective'] is None else result['objective']} in {seconds:.1f} s"


def outcome(result, seconds):
    return f"{result.objective:,} ({result.status}, bound {result.bound:,}) in {seconds:.3g} s"


def greedy_on_random(jobs, capacity=16, scale=1):
    """The outcome in words, and the seconds from the request as a dict to the checked result."""
    warm_up("active_time")
    request = instances.active_random(jobs, capacity)
    for job in request["jobs"]:
        job.update({field: scale * job[field] for field in ("start", "end", "duration")})
    result, seconds = ours(request, refereed=scale == 1, method="greedy", time_limit=600)
    assert result.stats.stopped_by == "finished"
    return outcome(result, seconds), seconds


def small_random():
    request = instances.active_random(300)
    plain = plain_on(request)
    result, seconds = ours(request, method="greedy")
    met = result.objective <= 129 and seconds <= 0.05
    yield Row("active_random 300, greedy", plain, outcome(result, seconds), "129 or less in 50 ms", met)
    result, seconds = ours(request, time_limit=20)
    met = result.status == "optimal" and seconds <= 20
    yield Row("active_random 300, auto", plain, outcome(result, seconds), "the optimum in 20 s", met)


def greedy_at_size():
    (_, tenth), _ = isolated(greedy_on_random, 10_000)
    (found, seconds), memory = isolated(greedy_on_random, 100_000)
    yield Row(
        "active_random 100000, greedy",
        f"10,000 jobs: {tenth:.2f} s",
        f"{found}, {seconds / tenth:.1f} times the time, {memory:.2f} GB",
        "3 s, at most 15 times the time, under 2 GB",
        seconds <= 3 and seconds <= 15 * tenth and memory < 2,
    )
    (found, spent), stretched = isolated(greedy_on_random, 100_000, 16, MILLION)
    yield Row(
        "active_random 100000, greedy, scale 1,000,000",
        f"at scale 1: {seconds:.2f} s, {memory:.2f} GB",
        f"{found}, {spent / seconds:.1f} times the time, {stretched:.2f} GB",
        "",
        None,
    )


def tight_capacity():
    _, fifth = greedy_on_random(2000, 6)
    found, seconds = greedy_on_random(10_000, 6)
    name = "active_random 10000 6, greedy"
    yield Row(name, f"2,000 jobs: {fifth:.2f} s", f"{found}, {seconds / fifth:.1f} times the time", "2 s", seconds <= 2)
    found, spent = greedy_on_random(10_000, 6, MILLION)
    at_one = f"at scale 1: {seconds:.2f} s"
    yield Row(f"{name}, scale 1,000,000", at_one, f"{found}, {spent / seconds:.1f} times the time", "", None)
    yield Row("active_random 10000 6, auto", "", outcome(*ours(instances.active_random(10_000, 6))), "", None)


def nested_windows():
    request = instances.active_nested(2000)
    driver = open_driver(request)
    program = relax(driver.search, grow(driver.problem.workload)).sum()
    result, seconds = ours(request, method="nested")
    yield Row(
        "active_nested 2000, nested",
        f"its linear program: {program:,.1f}",
        f"{outcome(result, seconds)}, {result.objective / program:.3f} times the program",
        "within 1.8 of the program in 10 s",
        result.objective <= 1.8 * program and seconds <= 10,
    )
    result, seconds = ours(request)
    met = (result.status, result.objective) == ("optimal", 1310)
    yield Row("active_nested 2000, auto", "", outcome(result, seconds), "proves 1,310", met)


def cluster_log():
    request = instances.active_trace(dataset("swf/hpc2n.swf"))
    result, seconds = ours(request)
    met = result.objective <= 1.03 * result.bound and seconds <= 10
    target = "within 3% of the bound in 10 s"
    yield Row("active_trace hpc2n.swf, auto", plain_on(request), outcome(result, seconds), target, met)


CASES = [small_random, greedy_at_size, tight_capacity, nested_windows, cluster_log]
