"""The types of the fields that requests share.

Requests are pydantic models at the top and typed dicts below, which validate several times faster where a request
has millions of entries. Each scalar is validated inside pydantic's core and has one plain message when it is wrong.
"""

from datetime import date, datetime, timedelta
from typing import Annotated, Any, Literal, NotRequired

from pydantic import ConfigDict, Field, GetPydanticSchema, WithJsonSchema, with_config
from pydantic_core import core_schema as cs
from typing_extensions import TypedDict

LARGEST = 10**15
"""The largest magnitude of a number. It is exact as a float, and sums of thousands of them fit in 64 bits."""
LONGEST_TEXT = 500

CLOSED = ConfigDict(extra="forbid")


def _scalar(expected: str, *choices: cs.CoreSchema) -> GetPydanticSchema:
    schema = cs.union_schema(
        list(choices), mode="left_to_right", auto_collapse=False, serialization=cs.simple_ser_schema("any")
    )
    wrapped = cs.custom_error_schema(schema, "expected", custom_error_message=f"expected {expected}")
    return GetPydanticSchema(lambda _type, _handler: wrapped)


def _integers(least: int) -> tuple[cs.CoreSchema, ...]:
    """An int, or a number such as 3.0 that equals one; never a bool or a string."""
    exact = cs.int_schema(strict=True, ge=least, le=LARGEST)
    return exact, cs.chain_schema([cs.float_schema(strict=True), cs.int_schema(ge=least, le=LARGEST)])


def _whole(least: int) -> GetPydanticSchema:
    return _scalar(f"a whole number from {least} to 10^15", *_integers(least))


def _integer_json(least: int) -> dict[str, Any]:
    return {"type": "integer", "minimum": least, "maximum": LARGEST}


def _digits(number: float) -> str:
    return str(int(number)) if number == int(number) else repr(number)


_TEXT = cs.str_schema(strict=True, min_length=1, max_length=LONGEST_TEXT)
_TEXT_JSON = {"type": "string", "minLength": 1, "maxLength": LONGEST_TEXT}
_NUMBER_AS_TEXT = cs.no_info_after_validator_function(
    _digits,
    cs.union_schema(
        [
            cs.int_schema(strict=True, gt=-(10**38), lt=10**38),
            cs.float_schema(strict=True, allow_inf_nan=False, ge=-LARGEST, le=LARGEST),
        ],
        mode="left_to_right",
    ),
)

Id = Annotated[
    str,
    _scalar(f"an id: a text of 1 to {LONGEST_TEXT} characters, or a number", _TEXT, _NUMBER_AS_TEXT),
    WithJsonSchema({"anyOf": [_TEXT_JSON, {"type": "number"}]}),
]
Count = Annotated[int, _whole(0), WithJsonSchema(_integer_json(0))]
PositiveCount = Annotated[int, _whole(1), WithJsonSchema(_integer_json(1))]
Amount = Annotated[
    float,
    _scalar("a number from 0 to 10^15", cs.float_schema(strict=True, allow_inf_nan=False, ge=0, le=LARGEST)),
    WithJsonSchema({"type": "number", "minimum": 0, "maximum": LARGEST}),
]
PositiveAmount = Annotated[
    float,
    _scalar(
        "a number from 10^-15 to 10^15",
        cs.float_schema(strict=True, allow_inf_nan=False, ge=1 / LARGEST, le=LARGEST),
    ),
    WithJsonSchema({"type": "number", "minimum": 1 / LARGEST, "maximum": LARGEST}),
]
Flag = Annotated[bool, _scalar("true or false", cs.bool_schema(strict=True)), WithJsonSchema({"type": "boolean"})]
Instant = Annotated[
    int | str | datetime | date,
    _scalar(
        'a whole number within ±10^15, or an ISO 8601 time such as "2027-01-04T07:00"',
        *_integers(-LARGEST),
        _TEXT,
        cs.is_instance_schema(date),
    ),
    WithJsonSchema({"anyOf": [_integer_json(-LARGEST), _TEXT_JSON], "description": "A slot, or an ISO 8601 time."}),
]
Duration = Annotated[
    int | str | timedelta,
    _scalar(
        'a whole number from 0 to 10^15, or a duration such as "90m"',
        *_integers(0),
        _TEXT,
        cs.is_instance_schema(timedelta),
    ),
    WithJsonSchema({"anyOf": [_integer_json(0), _TEXT_JSON], "description": "Slots, or a duration such as 1h30m."}),
]
TimeOfDay = Annotated[str, _scalar('a time of day such as "19:00"', _TEXT), WithJsonSchema(_TEXT_JSON)]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


@with_config(CLOSED)
class Interval(TypedDict):
    """From `start` up to, but not including, `end`."""

    start: Instant
    end: Instant


@with_config(CLOSED)
class Window(Interval):
    """`duration` of work somewhere inside; with no `duration` it fills the window."""

    duration: NotRequired[Annotated[Duration | None, Field(description="The work; by default it fills the window.")]]


Span = TypedDict(
    "Span",
    {
        "start": Instant,
        "end": Instant,
        "days": Annotated[list[Weekday], Field(description="A pattern's weekdays; by default all.")],
        "from": Annotated[TimeOfDay, Field(description="When a pattern starts each day.")],
        "to": Annotated[TimeOfDay, Field(description="When it ends, perhaps on the next day.")],
    },
    total=False,
)
Span.__doc__ = "Either `start` and `end`, or a weekly pattern of `from`, `to` and perhaps `days`."
with_config(CLOSED)(Span)
