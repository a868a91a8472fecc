"""An equitable request, and a row of its schedule."""

from typing import Annotated, Literal, NotRequired

from pydantic import Discriminator, Field, Tag, with_config
from typing_extensions import TypedDict

from fairsched.core.fields import CLOSED, Count, Duration, Id
from fairsched.core.request import Request


def _shape(value: object) -> str:
    return "<list>" if isinstance(value, list | tuple) else "<one>"


_Daily = Annotated[
    Annotated[Duration | None, Tag("<one>")] | Annotated[list[Duration | None], Tag("<list>")], Discriminator(_shape)
]
_Pair = Annotated[list[Id], Field(min_length=2, max_length=2)]
_Offset = Annotated[float, Field(strict=True, allow_inf_nan=False)]


@with_config(CLOSED)
class EquitableDay(TypedDict):
    """One day on the shared machines."""

    id: Annotated[Id, Field(description="The day's name.")]
    deadline: NotRequired[Annotated[Duration | None, Field(description="When all of the day's jobs have to end.")]]
    machines: NotRequired[Annotated[Count | None, Field(description="Identical machines: 1 by default, 0 if closed.")]]
    precedences: NotRequired[
        Annotated[
            list[_Pair] | None,
            Field(description="Pairs of clients, `[before, after]`: the second runs only once the first has ended."),
        ]
    ]


@with_config(CLOSED)
class EquitableClient(TypedDict):
    """Someone with a job on each day. Each time is one value, or a list with one value a day."""

    id: Annotated[Id, Field(description="The client's name.")]
    duration: NotRequired[Annotated[_Daily, Field(description="The job's length, 1 by default. Null means no job.")]]
    deadline: NotRequired[Annotated[_Daily, Field(description="When the job has to end, unless its day ends sooner.")]]
    release: NotRequired[Annotated[_Daily, Field(description="When the job may start, 0 by default.")]]


class EquitableRequest(Request):
    """Every client on time on as many days as can be promised. Times are offsets from the start of the day."""

    kind: Literal["equitable"] = "equitable"
    days: Annotated[
        Annotated[Count, Tag("<one>")] | Annotated[list[EquitableDay], Tag("<list>")], Discriminator(_shape)
    ] = Field(description='The days, or their number, which gives them the ids "1", "2" and so on.')
    clients: list[EquitableClient] = Field(description="Those who share the machines; at least one.")
    k: Count | None = Field(None, description="Ask for this many on-time days for everyone, instead of the most.")


class EquitableRow(TypedDict):
    """A job that is on time. `start` and `end` are slots, or in calendar time minutes, from the start of the day."""

    id: Id
    day: Id
    machine: Count
    start: _Offset
    end: _Offset
