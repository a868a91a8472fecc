"""The envelope that every kind's request has."""

from pydantic import BaseModel, ConfigDict, Field, StrictStr

from fairsched.core.fields import LONGEST_TEXT, Count, Duration, PositiveAmount, PositiveCount

AUTO = "auto"
DEFAULT_TIME_LIMIT = 10.0


class Model(BaseModel):
    """A part of a request. Unknown fields are errors."""

    model_config = ConfigDict(extra="forbid")


class Options(Model):
    """How to solve."""

    method: StrictStr = Field(AUTO, description="`auto` gives the best result available in the time limit.")
    time_limit: PositiveAmount | None = Field(
        None, description="Seconds of solving. The default is 10, or no limit where `max_rounds` is given."
    )
    max_rounds: PositiveCount | None = Field(None, description="A limit on work, which makes a run repeatable.")
    seed: Count = Field(0, description="Seeds every random choice.")


class ClockOptions(Model):
    """How to read calendar time."""

    zone: StrictStr = Field("UTC", description="The IANA zone of times that carry no offset.")
    step: Duration | None = Field(
        None, description="The grid: by default 15 minutes for events and active time, else 1 minute."
    )


class Request(Model):
    """What the requests of all kinds have in common."""

    kind: str
    name: StrictStr | None = Field(None, max_length=LONGEST_TEXT, description="Free text, shown in lists.")
    options: Options = Field(default_factory=Options)
    clock: ClockOptions | None = Field(None, description="For calendar time only.")
