"""Slow, plain answers to compare with, and small requests that use every field."""

import itertools

from hypothesis import strategies as st

from benchmarks import referee
from benchmarks.events import flow_attendance


@st.composite
def requests(draw, most_events=3, weights=(0, 1, 1, 2, 0.5, 0.1, 3.7), restricted=True):
    """Without `restricted` there are no windows, opening hours, audiences or pins."""
    first, length = draw(st.sampled_from([0, -7, 10**12])), draw(st.integers(4, 14))

    def span(longest):
        start = draw(st.integers(first - 1, first + length - 1))
        return {"start": start, "end": start + draw(st.integers(1, longest))}

    def spans(fewest, most, longest):
        return [span(longest) for _ in range(draw(st.integers(fewest, most)))]

    def sometimes(key, make, odds=3):
        return {key: make()} if draw(st.integers(1, odds)) == odds else {}

    def task(window):
        longest = window["end"] - window["start"] + 1
        return {**window, **({"duration": draw(st.integers(1, longest))} if draw(st.integers(0, 5)) < 5 else {})}

    people = [
        {
            "id": f"p{at}",
            "tasks": [task(window) for window in spans(0, 4, 9)],
            **sometimes("busy", lambda: spans(0, 2, 3), 2),
            **sometimes("weight", lambda: draw(st.sampled_from(weights))),
        }
        for at in range(draw(st.integers(0, 4)))
    ]
    events = [{"id": f"e{at}", "duration": draw(st.integers(1, 4))} for at in range(draw(st.integers(0, most_events)))]
    request = {"kind": "events", "horizon": {"start": first, "end": first + length}, "events": events, "people": people}
    if restricted:
        for event in events:
            event |= sometimes("windows", lambda: spans(1, 3, 12), 4)
            event |= sometimes("audience", lambda: [person["id"] for person in people if draw(st.booleans())])
            event |= sometimes("start", lambda: span(1)["start"], 8)
        request |= sometimes("open", lambda: spans(2, 4, 8), 4)
    return request | sometimes("allow_overlap", lambda: True)


def usable_slots(request):
    return referee.slots([request["horizon"]]) & referee.slots(request.get("open", [request["horizon"]]))


def rows_of(request, event):
    """Every row that an event may have."""
    usable = usable_slots(request)
    rows = [{"id": event["id"], "start": start, "end": start + event["duration"]} for start in sorted(usable)]
    return [
        row
        for row in rows
        if referee.slots([row]) <= usable
        and any(referee.inside(row, window) for window in event.get("windows", [row]))
        and event.get("start", row["start"]) == row["start"]
    ]


def schedules(request):
    """Every valid schedule."""
    for rows in itertools.product(*(rows_of(request, event) for event in request["events"])):
        if request.get("allow_overlap") or referee.apart(rows):
            yield list(rows)


def optimum(request):
    """The best attendance by enumeration, or None where there is no schedule."""
    return max((referee.events(request, rows) for rows in schedules(request)), default=None)


def held_slots(request, person, rows):
    audiences = {event["id"]: event.get("audience", [person["id"]]) for event in request["events"]}
    return referee.slots(row for row in rows if person["id"] in audiences[row["id"]])


def free_slots(request, person):
    return usable_slots(request) - referee.slots(person.get("busy", []))


def by_flow(request, person, rows):
    """One person's attendance by the paper's min-cost flow."""
    return flow_attendance(person.get("tasks", []), free_slots(request, person), held_slots(request, person, rows))


def total_by_flow(request, rows):
    return sum(person.get("weight", 1) * by_flow(request, person, rows) for person in request["people"])


def scaled(value, factor):
    """A request with every time multiplied."""
    if isinstance(value, list):
        return [scaled(item, factor) for item in value]
    if isinstance(value, dict):
        times = ("start", "end", "duration")
        return {key: item * factor if key in times else scaled(item, factor) for key, item in value.items()}
    return value
