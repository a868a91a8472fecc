"""The fire times of a cron line in a zone."""

from datetime import UTC, date, datetime, time, timedelta

from cronsim import CronSim, CronSimError

from fairsched.core.errors import RequestError, show
from fairsched.core.timetext import parse_zone

_NICKNAMES = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@midnight": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
    "@annually": "0 0 1 1 *",
}
_SHAPE = 'expected minute, hour, day of the month, month and day of the week, such as "0 2 * * *"'
_SECOND = timedelta(seconds=1)


class Cron:
    """A fixed time that a clock change skips fires when the gap ends, and one that it repeats fires the first time.

    Times are given back in UTC, because two times of one zone compare by the wall clock.
    """

    def __init__(self, line: str, zone: str) -> None:
        self.zone = parse_zone(zone, ("zone",))
        self._line = _NICKNAMES.get(line.strip().lower(), line)

    def check(self, now: datetime) -> None:
        """Refuse a line that is not valid, or that never fires."""
        try:
            if len(self._line.split()) != 5:
                raise CronSimError("it does not have five fields")
            fires = self.after(now) is not None
        except CronSimError as error:
            raise RequestError(
                f"{show(self._line)} is no cron line: {str(error).lower()}; {_SHAPE}", ("cron",)
            ) from None
        except (TypeError, AssertionError):  # cronsim fails on some steps over `L` and `#`.
            raise RequestError(f"{show(self._line)} is no cron line; {_SHAPE}", ("cron",)) from None
        if not fires:
            raise RequestError(f"{show(self._line)} never fires", ("cron",))

    def after(self, moment: datetime) -> datetime | None:
        """The first fire time after a moment."""
        times = (each.astimezone(UTC) for each in CronSim(self._line, moment.astimezone(self.zone)))
        # From the second pass of a repeated hour, cronsim can give a time in the first.
        return next((each for each in times if each > moment), None)

    def last_due(self, due: datetime, now: datetime) -> datetime:
        """The last fire time up to `now`, given that `due` is one."""
        look_back = timedelta(minutes=1)
        while now - look_back > due and not ((found := self.after(now - look_back)) and found <= now):
            look_back *= 4
        last = max(due, now - look_back)
        while (following := self.after(last)) and following <= now:
            last = following
        return last

    def fires_between(self, first: date, last: date) -> bool:
        """Whether a fire time falls on one of the days from `first` to `last`."""
        found = self.after(datetime.combine(first, time(), self.zone).astimezone(UTC) - _SECOND)
        return found is not None and self.date_of(found) <= last

    def date_of(self, moment: datetime) -> date:
        """The day of a moment in the zone."""
        return moment.astimezone(self.zone).date()
