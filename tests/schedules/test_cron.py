import contextlib
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from fairsched import RequestError
from fairsched_worker.schedules.cron import Cron

NOW = datetime(2027, 1, 1, tzinfo=UTC)
CHANGES = {
    "Europe/Berlin": ["2027-03-28T01:00Z", "2027-10-31T01:00Z"],
    "America/Santiago": ["2027-04-04T03:00Z", "2027-09-05T04:00Z"],
    "Australia/Lord_Howe": ["2027-04-03T15:00Z", "2027-10-02T15:30Z"],
}


def fire_times(cron, start, end):
    found = []
    while (start := cron.after(start)) < end:
        found.append(start)
    return found


@pytest.mark.parametrize(
    ("line", "start", "expected"),
    [
        ("30 2 * * *", "2027-03-27T12:00Z", ["03-28 03:00+0200", "03-29 02:30+0200"]),
        ("0,30 2 * * *", "2027-03-27T12:00Z", ["03-28 03:00+0200", "03-29 02:00+0200"]),
        ("30 2 * * *", "2027-10-30T12:00Z", ["10-31 02:30+0200", "11-01 02:30+0100"]),
        ("30 2 * * *", "2027-10-31T01:10Z", ["11-01 02:30+0100"]),
        ("@hourly", "2027-10-30T23:30Z", ["10-31 02:00+0200", "10-31 02:00+0100", "10-31 03:00+0100"]),
    ],
)
def test_a_clock_change_neither_drops_nor_doubles_a_fire_time(line, start, expected):
    cron, start = Cron(line, "Europe/Berlin"), datetime.fromisoformat(start)
    found = fire_times(cron, start, start + timedelta(days=3))[: len(expected)]
    assert [f"{each.astimezone(cron.zone):%m-%d %H:%M%z}" for each in found] == expected


@pytest.mark.parametrize("zone", CHANGES)
@pytest.mark.parametrize("line", ["0 0 * * *", "15 2 * * *", "45 1 * * *", "30 23 * * *", "*/20 * * * *", "0 * * * *"])
def test_the_last_fire_time_is_the_same_from_every_moment(zone, line):
    cron = Cron(line, zone)
    for change in map(datetime.fromisoformat, CHANGES[zone]):
        times = fire_times(cron, change - timedelta(days=3), change + timedelta(days=2))
        for now in (change + timedelta(minutes=minutes) for minutes in range(-180, 180, 10)):
            assert cron.last_due(times[0], now) == max(each for each in times if each <= now)
            assert cron.after(now) == min(each for each in times if each > now)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "five fields"),
        ("0 2 * *", "five fields"),
        ("0 0 2 * * *", "five fields"),
        ("61 2 * * *", "bad minute"),
        ("0 2 31 2 *", "bad day-of-month"),
        ("0 2 */31 2 1#2", "never fires"),
    ],
)
def test_a_bad_line_is_refused_with_its_cause(line, cause):
    with pytest.raises(RequestError, match=f"^cron: .*{cause}"):
        Cron(line, "UTC").check(NOW)


@given(st.lists(st.text("*/,-#L15W", min_size=1, max_size=5) | st.just("*"), min_size=5, max_size=5).map(" ".join))
@example("* * * * 1#1/2")
@example("* * * * 1L/2")
@example("* * * * 1/2L")
def test_any_line_is_refused_or_fires(line):
    cron = Cron(line, "Europe/Berlin")
    with contextlib.suppress(RequestError):
        cron.check(NOW)
        assert cron.after(NOW) > NOW
