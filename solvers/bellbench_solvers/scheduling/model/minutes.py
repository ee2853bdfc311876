"""Times of day in scheduling: text in files, minutes after midnight in memory."""

from typing import Annotated

from pydantic import AfterValidator, PlainSerializer

from bellbench_solvers.core.model.clock import SLACK_SECONDS, format_time
from bellbench_solvers.core.model.fields import TimeOfDay


def clock(minutes: float) -> str:
    """Such as "07:45"."""
    return format_time(minutes * 60)


def _in_minutes(seconds: float) -> float:
    whole = round(seconds / 60)
    return whole if abs(seconds - whole * 60) <= SLACK_SECONDS else seconds / 60


def _whole(minutes: float) -> float:
    if minutes % 1:
        raise ValueError(f"{clock(minutes)} has seconds, but scheduling is in whole minutes")
    return minutes


# A plan with seconds in it is read, so that the checker can refuse it by name.
Minute = Annotated[TimeOfDay, AfterValidator(_in_minutes), PlainSerializer(clock, return_type=str)]
WholeMinute = Annotated[Minute, AfterValidator(_whole)]
