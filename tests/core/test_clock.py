import contextlib
from datetime import UTC, date, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairsched import RequestError
from fairsched.core.clock import Clock
from fairsched.core.request import ClockOptions
from fairsched.core.timetext import format_duration, parse_duration

NIGHT = {"from": "19:00", "to": "07:00"}


def clock(zone="UTC", step="1m", horizon=None):
    return Clock(ClockOptions(zone=zone, step=step), 60, horizon and dict(zip(("start", "end"), horizon, strict=True)))


def shown(clock, intervals):
    return [(clock.time(start), clock.time(end)) for start, end in intervals]


@pytest.mark.parametrize(("day", "hours"), [("2027-03-13", 11), ("2027-11-06", 13), ("2027-06-01", 12)])
def test_a_night_follows_the_wall_clock_and_is_whole_past_the_horizon(day, hours):
    chicago = clock("America/Chicago", horizon=(day, f"{day}T24:00"))
    (night,) = chicago.occurrences(NIGHT, (), "outward")
    assert (night.day, chicago.amount(night.end - night.start)) == (date.fromisoformat(day), hours * 60)
    assert chicago.warnings == []


@pytest.mark.parametrize(
    ("wall", "read_as", "cause"),
    [
        ("2027-03-28T02:30", "2027-03-28T03:30:00+02:00", "skips"),
        ("2027-10-31T02:30", "2027-10-31T02:30:00+02:00", "repeats"),
    ],
)
def test_a_wall_time_in_a_clock_change_is_read_with_a_warning(wall, read_as, cause):
    berlin = clock("Europe/Berlin")
    assert berlin.time(berlin.instant(wall, ("at",), "down")) == read_as
    (warning,) = berlin.warnings
    assert cause in warning


def test_an_offset_picks_the_second_of_a_repeated_time_without_a_warning():
    berlin = clock("Europe/Berlin")
    assert berlin.time(berlin.instant("2027-10-31T02:30+01:00", (), "down")) == "2027-10-31T02:30:00+01:00"
    assert berlin.warnings == []


def test_off_the_grid_busy_time_grows_windows_shrink_and_durations_round_up_with_one_warning():
    grid, span = clock(step="15m"), {"start": "2027-01-04T09:05", "end": "2027-01-04T09:50"}
    assert grid.interval(span, (), "outward") == (36, 40)
    assert grid.window({**span, "duration": "16m"}, ()) == (37, 39, 2)
    assert len(grid.warnings) == 1


def test_the_grid_follows_local_hours_in_a_zone_with_half_an_hour_of_offset():
    kolkata = clock("Asia/Kolkata", "1h")
    assert kolkata.time(kolkata.instant("2027-01-04T09:00", (), "up")) == "2027-01-04T09:00:00+05:30"
    assert kolkata.warnings == []


def test_a_pattern_of_spans_includes_the_repeat_that_reaches_into_the_horizon():
    monday = clock(horizon=("2027-01-04", "2027-01-05"))
    found = monday.spans([{**NIGHT, "days": ["sun"]}], (), "outward")
    assert shown(monday, found) == [("2027-01-03T19:00:00+00:00", "2027-01-04T07:00:00+00:00")]


@pytest.mark.parametrize(("since", "until"), [("00:00", "00:00"), ("00:00", "24:00"), ("08:00", "08:00")])
def test_a_pattern_that_ends_where_it_starts_lasts_a_day(since, until):
    week = clock(horizon=("2027-01-04", "2027-01-11"))
    pattern = {"from": since, "to": until, "days": ["wed", "sat"]}
    assert [each.end - each.start for each in week.occurrences(pattern, (), "outward")] == [1440, 1440]
    assert week.count([pattern]) >= 2


@pytest.mark.parametrize(
    ("text", "minutes"), [("90m", 90), ("1h30m", 90), ("1h 30min", 90), ("1.5h", 90), ("2d", 2880), ("P1W", 10080)]
)
def test_durations(text, minutes):
    assert clock().duration(text, ()) == clock().duration(timedelta(minutes=minutes), ()) == minutes


@given(st.integers(0, 10**9))
def test_a_duration_reads_back_as_it_is_written(seconds):
    assert parse_duration(format_duration(seconds)) == seconds


@given(
    st.sampled_from(["America/Chicago", "Australia/Lord_Howe", "Asia/Kathmandu", "America/Santiago"]),
    st.integers(0, 365 * 96),
)
def test_an_instant_reads_back_as_it_is_written(zone, quarter_hours):
    local = clock(zone, "15m", horizon=("2027-01-01", "2028-01-01"))
    moment = datetime(2027, 1, 1, tzinfo=UTC) + timedelta(minutes=15 * quarter_hours)
    slot = local.instant(moment, (), "down")
    assert datetime.fromisoformat(local.time(slot)) == moment
    assert local.row_slot(local.time(slot)) == slot


@pytest.mark.parametrize(
    ("read", "message"),
    [
        (lambda: clock("Europe/Berln"), 'clock.zone: unknown time zone "Europe/Berln"; did you mean "Europe/Berlin"'),
        (lambda: clock("../etc"), "unknown time zone"),
        (lambda: clock(step=15), "clock.step"),
        (lambda: clock().duration("P1M", ("rest",)), 'rest: "P1M" is not a duration'),
        (lambda: clock().duration("P", ("rest",)), "not a duration"),
        (lambda: clock().instant("18.01.2027", ("at",), "up"), "not an ISO 8601 time"),
        (lambda: clock().instant("9999-12-31", ("at",), "up"), "outside the years"),
        (lambda: clock().instant(5, ("at",), "up"), "at: 5 is integer time, but clock is calendar time"),
        (lambda: Clock(None, 60).interval({"start": 1, "end": "2027-01-01"}, ("job",), "inward"), "job.start is int"),
        (lambda: Clock(None, 60).interval({"start": 3, "end": 3}, ("job",), "inward"), "job.end: 3 is not after"),
        (lambda: clock().spans([NIGHT], ("busy",), "outward"), "busy[0]: a weekly pattern needs"),
        (
            lambda: clock(horizon=("2027-01-04", "2027-01-05")).spans([{**NIGHT, "to": "7pm"}], ("busy",), "outward"),
            'busy[0].to: "7pm" is not a time of day',
        ),
    ],
)
def test_bad_times_name_the_place_and_the_value(read, message):
    with pytest.raises(RequestError) as caught:
        read()
    assert message in str(caught.value)


@pytest.mark.parametrize("snap", ["inward", "outward"])
@pytest.mark.parametrize("start", range(0, 50, 7))
def test_an_end_has_to_follow_its_start_wherever_both_lie_on_the_grid(start, snap):
    for end in range(0, 60, 7):
        clock, fields = Clock(None, 900), {"start": f"2027-01-04T00:{start:02}", "end": f"2027-01-04T00:{end:02}"}
        with contextlib.nullcontext() if end > start else pytest.raises(RequestError, match="not after"):
            clock.interval(fields, (), snap)
