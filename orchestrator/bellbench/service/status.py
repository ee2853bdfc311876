"""What the service says of a campaign."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, computed_field

State = Literal["queued", "running", "finished", "cancelled", "failed"]


class Status(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    id: str
    name: str
    state: State
    """`queued` until a worker has taken one of its runs; `finished` after its last row, and after MLflow."""
    message: str | None = None
    """Why it waits or has failed, or what MLflow lacks."""
    planned: int
    """Runs in its grid."""
    counts: dict[str, int] = Field(default_factory=dict)
    """Runs that have a row, by their status."""
    running: int = 0
    """Runs under way."""
    seconds_left: float | None = None
    """An estimate, at its present share of the cores."""
    submitted_at: datetime
    ended_at: datetime | None = None
    remarks: list[str] = Field(default_factory=list)
    """What its grid leaves out, and doubts about its instances."""
    mlflow_url: str | None = None
    """Its table of runs, where the store is a server."""

    @computed_field  # type: ignore[prop-decorator]
    @property
    def done(self) -> int:
        """Runs that have a row."""
        return sum(self.counts.values())

    @property
    def is_over(self) -> bool:
        return self.state not in ("queued", "running")
