"""The request for times of public events, and a row of its schedule."""

from typing import Annotated, Any, Literal, NotRequired

from pydantic import Field, ValidatorFunctionWrapHandler, field_validator, with_config
from typing_extensions import TypedDict

from fairsched.core.fields import CLOSED, Amount, Duration, Flag, Id, Instant, Interval, Span, Window
from fairsched.core.request import Request
from fairsched.events.columns import skim


@with_config(CLOSED)
class PublicEvent(TypedDict):
    """An event to place. It runs unbroken."""

    id: Annotated[Id, Field(description="What rows call it.")]
    duration: Duration
    windows: NotRequired[Annotated[list[Span] | None, Field(description="It lies inside one of these.")]]
    audience: NotRequired[Annotated[list[Id] | None, Field(description="Who is invited; by default everyone.")]]
    start: NotRequired[Annotated[Instant | None, Field(description="Pins the event.")]]


@with_config(CLOSED)
class AttendeeTask(Window):
    """Work that may be split at any slot. With no `id` it is known by its index."""

    id: NotRequired[Annotated[Id | None, Field(description="What plans call it.")]]


@with_config(CLOSED)
class Attendee(TypedDict):
    """A person who may come to events."""

    id: Annotated[Id, Field(description="What audiences and reports call them.")]
    weight: NotRequired[Annotated[Amount | None, Field(description="What their attendance counts for; by default 1.")]]
    busy: NotRequired[Annotated[list[Span] | None, Field(description="Time for neither events nor tasks.")]]
    tasks: NotRequired[Annotated[list[AttendeeTask] | None, Field(description="Work that can move out of the way.")]]


class EventsRequest(Request):
    """When to hold public events, so that busy people can come."""

    kind: Literal["events"] = "events"
    horizon: Interval = Field(description="The time in which events and tasks happen.")
    open: list[Span] | None = Field(
        None, description="Opening hours, by default the whole horizon. Outside them neither events nor tasks happen."
    )
    events: list[PublicEvent] = Field(description="The events. Every one is placed.")
    people: list[Attendee] = Field(description="The people, with their busy time and their tasks.")
    allow_overlap: Flag | None = Field(False, description="Whether events may run side by side.")
    personal_plans: Flag | None = Field(
        None, description="Whether the report says when each person does each task. By default, up to 1,000 people."
    )

    @field_validator("people", mode="wrap")
    @classmethod
    def _skim_people(cls, people: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        return skim({"busy": Span, "tasks": AttendeeTask}, people, validate)


class EventRow(TypedDict):
    """When one event is held."""

    id: Id
    start: Instant
    end: Instant
