"""The `fairsched schedule` commands."""

import json
from collections import Counter
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from fairsched.core.errors import RequestError
from fairsched_api.cli import options as opt
from fairsched_api.cli.inputs import read_request
from fairsched_api.cli.output import choose_format, complain, deliver, display_table, printable
from fairsched_api.cli.remote import Wait, await_result, connect
from fairsched_api.errors import ServiceError

if TYPE_CHECKING:
    from pydantic import BaseModel

    from fairsched_api.client import Client
    from fairsched_worker.schedules.records import Firing, Schedule

app = typer.Typer(no_args_is_help=True, help="Requests that are solved again by a cron line, and rolling rosters.")

_ROLLING = "Rolling rosters"
_CALENDAR_DAYS = 731
_DAY = ["%Y-%m-%d"]

Name = Annotated[str, typer.Argument(metavar="NAME", help="The schedule's name.")]
Listing = Annotated[Literal["table", "json"], typer.Option(help="How to show it.")]
Start = Annotated[datetime | None, typer.Option(formats=_DAY, metavar="DATE", help="The first day.")]
End = Annotated[datetime | None, typer.Option(formats=_DAY, metavar="DATE", help="The day after the last.")]


@app.command()
def save(
    name: Name,
    files: Annotated[list[str] | None, typer.Argument(metavar="[FILE]...", help="The files of the request.")] = None,
    cron: Annotated[str | None, typer.Option(help='When it fires, such as "0 2 * * *".')] = None,
    zone: Annotated[str | None, typer.Option(help="The IANA zone. The default is the request's, or UTC.")] = None,
    rolling: Annotated[
        bool | None, typer.Option(help="Go on from earlier results. Implied by those below.", rich_help_panel=_ROLLING)
    ] = None,
    lead_days: Annotated[
        int | None, typer.Option(help="Days to the first that is planned; by default 1.", rich_help_panel=_ROLLING)
    ] = None,
    days: Annotated[
        int | None, typer.Option(help="Days that each firing plans; by default 7.", rich_help_panel=_ROLLING)
    ] = None,
    lookback_days: Annotated[
        int | None, typer.Option(help="Days over which load evens out; by default 365.", rich_help_panel=_ROLLING)
    ] = None,
    webhook: Annotated[str | None, typer.Option(help='A URL to call when each run ends; "" for none.')] = None,
    paused: Annotated[bool | None, typer.Option(help="Fire only by hand.")] = None,
    method: opt.Method = None,
    time_limit: opt.TimeLimit = None,
    max_rounds: opt.MaxRounds = None,
    seed: opt.Seed = None,
    kind: opt.Kind = None,
    date_order: opt.DateOrder = None,
    encoding: opt.Encoding = None,
    url: opt.Url = opt.DEFAULT_URL,
) -> None:
    """Create a schedule, or change what is given of one. Its history stays."""
    client = connect(url)
    fields = _stored_fields(client, name) | _given(cron=cron, zone=zone, webhook=webhook, paused=paused)
    stretch = _given(lead_days=lead_days, days=days, lookback_days=lookback_days)
    if rolling is False and stretch:
        raise RequestError("--lead-days, --days and --lookback-days do not go with --no-rolling")
    if rolling is not None or stretch:
        fields["rolling"] = None if rolling is False else (fields.get("rolling") or {}) | stretch
    if "cron" not in fields or not (files or "request" in fields):
        raise RequestError("a new schedule needs the files of its request, and --cron")
    reading = {"kind": kind, "date_order": date_order, "encoding": encoding}
    if files and fields.get("rolling") is not None:
        fields["request"] = _read_rolling(files, fields.get("zone"), reading | {"kind": kind or "roster"})
    elif files:
        fields["request"] = read_request(files, {}, **reading)
    options = _given(method=method, time_limit=time_limit, max_rounds=max_rounds, seed=seed)
    if options and isinstance(own := fields["request"].get("options") or {}, dict):
        fields["request"]["options"] = own | options
    if webhook == "":
        del fields["webhook"]
    _describe(client.save_schedule(name, **fields))


@app.command("list")
def list_all(format: Listing = "table", url: opt.Url = opt.DEFAULT_URL) -> None:
    """List the schedules."""
    found = list(connect(url).schedules())
    if format == "json":
        _print_json(found)
        return
    rows = [(s.name, s.kind, s.cron, s.zone, _next(s), "failed" if s.failed else _outcome(s.last)) for s in found]
    display_table(("name", "kind", "cron", "zone", "next", "last"), rows)


@app.command()
def show(name: Name, format: Listing = "table", url: opt.Url = opt.DEFAULT_URL) -> None:
    """Show a schedule. As JSON it has its request too."""
    schedule = connect(url).get_schedule(name)
    if format == "json":
        print(schedule.model_dump_json(indent=2))
    else:
        _describe(schedule)


@app.command()
def run(
    name: Name,
    date: Annotated[datetime | None, typer.Option("--date", formats=_DAY, help="Fire as of this day.")] = None,
    wait: Wait = False,
    format: opt.Format = None,
    output: opt.Output = None,
    person: opt.Person = None,
    url: opt.Url = opt.DEFAULT_URL,
) -> None:
    """Fire a schedule now, and give the run's id."""
    chosen = choose_format(format, output)
    fired = connect(url).run_schedule(name, date=date and date.date())
    if wait or output:
        complain(f"run {fired.id}")
        await_result(url, fired.id, chosen, output, person, None)
    else:
        print(fired.model_dump_json(indent=2) if format == "json" else fired.id)


@app.command()
def latest(
    name: Name,
    format: opt.Format = None,
    output: opt.Output = None,
    person: opt.Person = None,
    url: opt.Url = opt.DEFAULT_URL,
) -> None:
    """Give a schedule's newest good result."""
    chosen, client = choose_format(format, output), connect(url)
    result = client.latest(name)
    if error := client.get_schedule(name).error:
        complain(f"warning: a later firing has failed: {error}")
    deliver(result, chosen, output, person=person, download=lambda: client.download_latest(name, chosen, person=person))


@app.command()
def shifts(
    name: Name, start: Start = None, end: End = None, format: Listing = "table", url: opt.Url = opt.DEFAULT_URL
) -> None:
    """List what a rolling roster has published, over all its firings."""
    found = connect(url).shifts(name, start=start and start.date(), end=end and end.date())
    if format == "json":
        _print_json(found)
        return
    rows = [(each.id, each.person, _minute(each.start), _minute(each.end)) for each in found]
    display_table(("job", "person", "start", "end"), rows)


@app.command()
def load(
    name: Name, start: Start = None, end: End = None, format: Listing = "table", url: opt.Url = opt.DEFAULT_URL
) -> None:
    """Show how much each person has worked in a rolling roster."""
    found = connect(url).load(name, start=start and start.date(), end=end and end.date())
    if format == "json":
        print(found.model_dump_json())
        return
    tags, rows = sorted({tag for person in found.people for tag in person.tags}), []
    for person in found.people:
        counts = Counter({tag: sum(daily) for tag, daily in person.tags.items()})
        totals = f"{person.weight:g}", sum(person.away), sum(person.jobs), f"{sum(person.minutes) / 60:.1f}"
        rows.append((person.id, *totals, *(counts[tag] for tag in tags)))
    display_table(("person", "weight", "days away", "jobs", "hours", *(_heading(tag) for tag in tags)), rows)


@app.command()
def feed(
    name: Name,
    person: Annotated[str | None, typer.Argument(help="Without one, the feeds given out so far are listed.")] = None,
    revoke: Annotated[bool, typer.Option("--revoke", help="Make the person's address lead nowhere.")] = False,
    url: opt.Url = opt.DEFAULT_URL,
) -> None:
    """Give the secret address of a person's calendar feed."""
    client = connect(url)
    if person is None and revoke:
        raise RequestError("--revoke needs a person")
    if person is None:
        display_table(("person", "address"), list(client.feeds(name).items()))
    elif revoke:
        client.revoke_feed(name, person)
        print("revoked")
    else:
        print(client.feed(name, person))


@app.command()
def pause(name: Name, url: opt.Url = opt.DEFAULT_URL) -> None:
    """Let a schedule fire only by hand."""
    _describe(connect(url).pause_schedule(name))


@app.command()
def resume(name: Name, url: opt.Url = opt.DEFAULT_URL) -> None:
    """Let a paused schedule fire again."""
    _describe(connect(url).resume_schedule(name))


@app.command()
def delete(name: Name, url: opt.Url = opt.DEFAULT_URL) -> None:
    """Erase a schedule with its history and feeds."""
    connect(url).delete_schedule(name)
    print("deleted")


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _stored_fields(client: "Client", name: str) -> dict[str, Any]:
    try:
        return client.get_schedule(name).model_dump(include={"request", "cron", "zone", "rolling", "webhook", "paused"})
    except ServiceError as error:
        if error.status == 404:
            return {}
        raise


def _read_rolling(files: list[str], zone: str | None, reading: dict[str, Any]) -> dict[str, Any]:
    """Tables and calendars are read against a horizon and a zone, which the files of a rolling roster need not give."""
    from fairsched.formats.readers.sources import load as load_file
    from fairsched.formats.reading import collected_warnings, read_uploads
    from fairsched.roster.rolling_template import ANY_WEEK

    uploads = [load_file(file) for file in files]
    has_calendar = any(b"BEGIN:VCALENDAR" in content[:100] for _, content in uploads)
    given: dict[str, Any] = {"clock": {"zone": zone}} if zone else {}

    def read() -> dict[str, Any]:
        with collected_warnings() as messages:
            request = read_uploads([("--zone.json", json.dumps(given).encode())] * bool(given) + uploads, **reading)
        if has_calendar and request.get("horizon"):
            messages.append(f"calendars are read up to {request['horizon']['end']}; save them again before then")
        for message in messages:
            complain(f"warning: {message}")
        return {name: value for name, value in request.items() if name != "horizon"}

    try:
        return read()
    except RequestError as error:
        if "a horizon" not in str(error):
            raise
    today = datetime.now().date()
    ahead = {"start": str(today - timedelta(days=1)), "end": str(today + timedelta(days=_CALENDAR_DAYS))}
    given["horizon"] = ahead if has_calendar else ANY_WEEK
    return read()


def _describe(schedule: "Schedule") -> None:
    plan = schedule.rolling
    facts = {
        "name": schedule.name,
        "kind": schedule.kind,
        "cron": f"{schedule.cron} in {schedule.zone}",
        "rolling": plan and f"days {plan.days}, lead days {plan.lead_days}, lookback days {plan.lookback_days}",
        "webhook": schedule.webhook,
        "next": _next(schedule),
        "last": schedule.last and f"{_outcome(schedule.last)}, run {schedule.last.run}",
        "failed": schedule.error,
    }
    for label, fact in _given(**facts).items():
        print(printable(f"{label:8} {fact}"))


def _next(schedule: "Schedule") -> str:
    return _minute(schedule.next_at) if schedule.next_at else "paused" if schedule.paused else "never"


def _outcome(firing: "Firing | None") -> str | None:
    return f"{firing.state} for {firing.date}" if firing else None


def _minute(moment: datetime) -> str:
    return moment.isoformat(" ", "minutes")


def _heading(tag: str) -> str:
    """Rich reads markup in headings."""
    from rich.markup import escape

    return escape(printable(tag))


def _print_json(models: Iterable["BaseModel"]) -> None:
    print(json.dumps([model.model_dump(mode="json") for model in models], indent=2))
