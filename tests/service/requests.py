"""Requests by how long they keep a worker, and what they should give."""

import functools
import json

import fairsched
from benchmarks import instances


def tiny(**fields):
    """Ends in its first chunk."""
    jobs = [{"id": "early", "start": 6, "end": 14}, {"id": "late", "start": 14, "end": 22}]
    return {"kind": "roster", "people": [{"id": "ana"}, {"id": "ben"}], "jobs": jobs, **fields}


def searching(rounds=12, seed=0):
    """A search that uses random numbers in every round, and is ended by `max_rounds` or by finishing."""
    options = {"method": "local_search", "max_rounds": rounds, "time_limit": 600, "seed": seed}
    return {**instances.roster_flexible(80, 5), "options": options}


def endless():
    """Goes on for minutes, and has a schedule after its first round."""
    return {**instances.roster_flexible(1000, 20), "options": {"method": "local_search", "time_limit": 3000}}


def timeless(result):
    """A result, as a model or as JSON, without its seconds."""
    fields = result if isinstance(result, dict) else result.model_dump(mode="json")
    return {**fields, "stats": {**fields["stats"], "seconds": None}}


def undisturbed(request):
    """What `fairsched.solve` gives."""
    return _solved(json.dumps(request))


@functools.cache
def _solved(text):
    return timeless(fairsched.solve(json.loads(text)))
