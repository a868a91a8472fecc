"""Collective schedules: proofs against the paper's own model on CP-SAT, a request of full size, and its Table 1."""

import math
from statistics import mean

import fairsched
from benchmarks import instances, plain
from benchmarks.harness import Row, baseline, dataset, isolated, ours, timed
from fairsched.solving import open_driver, warm_up

KEMENY_OPTIMA = {"00052-00000053": 823, "00046-00000001": 4639, "00043-00000183": 25452, "00011-00000001": 15705}
MOST_JOBS_FOR_TWO_TRIES = 50
MOST_JOBS_FOR_PLAIN = 100
DRAWS = 100
TABLE_1 = {
    "AGH 2003": ("00009-00000001", (6, 15), (1.03, 1.23), 0.07),
    "AGH 2004": ("00009-00000002", (5, 18), (1.03, 1.28), 0.12),
}


def against_plain(request, seconds=5):
    """What plain CP-SAT reaches, in words, and its seconds to a proof. Its model has two clauses for each triple."""
    jobs = len(request["jobs"])
    if jobs > MOST_JOBS_FOR_PLAIN:
        return f"plain CP-SAT: not run, its model has {2 * math.comb(jobs, 3):,} clauses", math.inf
    few = jobs <= MOST_JOBS_FOR_TWO_TRIES
    result, spent = baseline(request, seconds) if few else timed(plain.solve, request, seconds)
    found = "nothing" if result["objective"] is None else f"{result['objective']:,} ({result['status']})"
    return f"plain CP-SAT: {found} in {spent:.2f} s", spent if result["status"] == "optimal" else math.inf


def described(result, seconds):
    proof = "optimal" if result.status == "optimal" else f"bound {result.bound:,.0f}"
    return f"{result.objective:,.0f} ({proof}) in {seconds:.2f} s"


def summed_tardiness():
    for jobs, voters, most_seconds in ((20, 5000, 0.5), (30, 500, 10), (60, 500, 10)):
        request = instances.collective_random(jobs, voters)
        result, seconds = ours(request)
        met = result.status == "optimal" and seconds <= most_seconds
        name, target = f"collective_random {jobs} {voters}", f"proven in {most_seconds} s"
        yield Row(name, against_plain(request)[0], described(result, seconds), target, met)
    request = instances.collective_random(100, 500)
    result, seconds = ours(request, time_limit=14)
    met = result.objective <= 1.001 * result.bound and seconds <= 15
    target = "within 0.1% of the bound in 15 s"
    yield Row("collective_random 100 500", against_plain(request)[0], described(result, seconds), target, met)


def worst_tardiness():
    request = {**instances.collective_random(20, 500), "aggregate": "max"}
    result, seconds = ours(request, time_limit=29)
    yield Row(
        "collective_random 20 500, max",
        against_plain(request)[0],
        f"{described(result, seconds)}, the bound at {result.bound / result.objective:.1%}",
        "368 or less, with a bound of at least 87% of it, in 30 s",
        result.objective <= 368 and result.bound >= 0.87 * result.objective and seconds <= 30,
    )


def kemeny():
    for name, best in KEMENY_OPTIMA.items():
        request = {**instances.collective_preflib(dataset(f"preflib/{name}.soc")), "rule": "kendall"}
        rounds = []
        fairsched.solve(request, progress=rounds.append)
        found = min((progress.seconds for progress in rounds if progress.objective == best), default=math.inf)
        (result, seconds), (words, plain_seconds) = ours(request), against_plain(request)
        yield Row(
            f"Kemeny, PrefLib {name[:5]}, {len(request['jobs'])} items",
            words,
            f"{described(result, seconds)}, found after {found:.2f} s",
            f"{best:,} found in 1 s and proven in 10 s, never slower than plain CP-SAT",
            (result.status, result.objective) == ("optimal", best) and found <= 1 and seconds <= min(10, plain_seconds),
        )


def solve_at_size(rule, aggregate):
    warm_up("collective")
    request = {**instances.collective_random(1000, 10_000), "rule": rule, "aggregate": aggregate}
    _, reading = timed(open_driver, request)
    return reading, *ours(request, refereed=False, time_limit=10)


def full_size():
    for rule, aggregate in (("tardiness", "sum"), ("tardiness", "max"), ("kendall", "sum")):
        (reading, result, seconds), memory = isolated(solve_at_size, rule, aggregate)
        yield Row(
            f"collective_random 1000 10000, {rule}, {aggregate}, limit 10 s",
            f"reading the request alone: {reading:.1f} s",
            f"{described(result, result.stats.seconds)}; {seconds:.1f} s with report and check; {memory:.1f} GB",
            "a schedule and a bound, checked, within a second of the limit, under 2 GB",
            result.bound > 0 and seconds <= 11 and memory < 2,
        )


def table_1_measures(path, seed):
    """The five columns of the paper's Table 1 for one draw of durations."""
    request = instances.collective_preflib(path, seed=seed)
    by_sum, by_max = (fairsched.solve({**request, "aggregate": aggregate}) for aggregate in ("sum", "max"))
    assert by_sum.status == by_max.status == "optimal"
    copeland, pairs = fairsched.solve({**request, "rule": "pta_copeland"}).report, math.comb(len(request["jobs"]), 2)
    return (
        100 * by_sum.report["condorcet_violations"] / pairs,
        100 * by_max.report["condorcet_violations"] / pairs,
        copeland["mean_cost"] / by_sum.report["mean_cost"],
        copeland["worst_cost"] / by_max.report["worst_cost"],
        by_max.report["gini"] - by_sum.report["gini"],
    )


def table_1():
    for name, (file, violations, ratios, gini) in TABLE_1.items():
        draws = [table_1_measures(dataset(f"preflib/{file}.soc"), seed) for seed in range(DRAWS)]
        means = [mean(column) for column in zip(*draws, strict=True)]
        for measure, printed, measured, form, tolerance in (
            ("% of pairs against PTA Condorcet, sum and max", violations, means[:2], ".1f", 2),
            ("PTA Copeland over the optimum, sum and max", ratios, means[2:4], ".3f", 0.03),
            ("Gini under max less Gini under sum", [gini], means[4:], ".3f", 0.03),
        ):
            pairs = list(zip(printed, measured, strict=True))
            verdict = "differs"
            if all(abs(one - other) <= tolerance for one, other in pairs):
                verdict = f"agrees within {tolerance}"
            elif all(abs(one + other) <= tolerance for one, other in pairs):
                verdict = "the same size, with the opposite sign"
            yield Row(
                f"Table 1, {name}, {DRAWS} draws: {measure}",
                f"the paper: {' and '.join(map(str, printed))}",
                f"{' and '.join(format(value, form) for value in measured)}: {verdict}",
                "",
                None,
            )


CASES = [summed_tardiness, worst_tardiness, kemeny, full_size, table_1]
