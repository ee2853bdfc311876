"""What a user may set."""

from typing import Annotated

from pydantic import Field

from bellbench_solvers.core.fields import Settings


class Parameters(Settings):
    fleet_share: Annotated[float, Field(ge=0, le=1)] = 0.85
    """The share of the budget spent on taking buses away. The rest goes to minutes."""
    heat: Annotated[float, Field(ge=0, le=100)] = 1.0
    """Multiplies the annealing temperature. At 0, no change for the worse is accepted."""
    strings: Annotated[int, Field(ge=1, le=50)] = 4
    """The most trips of a school from which one step removes stops."""
    string_length: Annotated[int, Field(ge=1, le=200)] = 8
    """The most stops that one string holds."""
