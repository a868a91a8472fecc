"""The request for a collective schedule, and the rows of its result."""

import contextlib
from itertools import chain
from typing import Annotated, Any, Literal, NotRequired

from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    StrictStr,
    Tag,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    with_config,
)
from typing_extensions import TypedDict

from fairsched.collective.rules import Aggregate, Rule
from fairsched.core.fields import CLOSED, LARGEST, LONGEST_TEXT, Duration, Id, PositiveAmount, PositiveCount
from fairsched.core.request import Request

_MOST_NUMBERS_KEPT = 2**16


class _Digits(dict[int, str]):
    """Integers as ids. Ballots repeat the same few, and a look-up is much quicker than writing one out."""

    def __missing__(self, number: int) -> str:
        if abs(number) > LARGEST:
            raise KeyError(number)
        if len(self) >= _MOST_NUMBERS_KEPT:
            self.clear()
        return self.setdefault(number, str(number))


_digits = _Digits().__getitem__


def _read_order(order: Any, read_each: ValidatorFunctionWrapHandler) -> Any:
    """Take a ballot of texts alone, or of integers alone, whole: a request may have millions of entries.

    Each entry is looked up among the jobs later, and that refuses whatever is not an id.
    """
    if type(order) is list:
        types = set(map(type, order))
        if tied := list in types:
            types.remove(list)
            types.update(map(type, chain.from_iterable([entry for entry in order if type(entry) is list])))
        if types <= {str}:
            return order
        if types == {int}:
            with contextlib.suppress(KeyError):
                if tied:
                    return [_digits(entry) if type(entry) is int else list(map(_digits, entry)) for entry in order]
                return list(map(_digits, order))
    return read_each(order)


def _entry_shape(entry: Any) -> str:
    return "<tied>" if isinstance(entry, list | tuple) else "<job>"


Entry = Annotated[Annotated[Id, Tag("<job>")] | Annotated[list[Id], Tag("<tied>")], Discriminator(_entry_shape)]


@with_config(CLOSED)
class CollectiveJob(TypedDict):
    """One of the things to put in order."""

    id: Annotated[Id, Field(description="What ballots call the job.")]
    name: NotRequired[
        Annotated[StrictStr | None, Field(max_length=LONGEST_TEXT, description="Free text, repeated in the report.")]
    ]
    duration: NotRequired[Annotated[Duration | None, Field(description="How long the job takes; 1 by default.")]]


@with_config(CLOSED)
class CollectiveVoter(TypedDict):
    """One ballot."""

    order: Annotated[
        list[Entry],
        WrapValidator(_read_order),
        Field(description="Jobs from first to last. An inner list is a tie, and jobs left out are tied last."),
    ]
    count: NotRequired[Annotated[PositiveCount | None, Field(description="How many cast this ballot; 1 by default.")]]


class CollectiveRequest(Request):
    """One order of jobs for everybody, from the orders that they prefer."""

    kind: Literal["collective"] = "collective"
    jobs: list[CollectiveJob] = Field(description="The jobs, which run one after another from time 0.")
    voters: list[CollectiveVoter] = Field(description="The ballots.")
    rule: Rule = Field("tardiness", description="What a schedule costs a voter, or the voting rule that makes it.")
    aggregate: Aggregate = Field("sum", description="How the voters' costs combine, for the nine cost rules.")
    p: PositiveAmount | None = Field(
        None, description="The norm for `lp` (default 2), or the exponent of the score for `borda` (default 1)."
    )


def _read_offset(value: Any) -> int | float:
    if type(value) not in (int, float):
        raise ValueError("expected a number")
    number: int | float = value
    return number


Offset = Annotated[int | float, BeforeValidator(_read_offset)]


@with_config(CLOSED)
class CollectiveRow(TypedDict):
    """When a job runs, counted from 0: in slots, or in minutes where durations are calendar time."""

    id: Id
    start: Offset
    end: Offset
