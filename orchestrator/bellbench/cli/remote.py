"""What the commands that talk to a service share."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from bellbench.cli.terminal import notify, print_table

if TYPE_CHECKING:
    from bellbench.service.status import Status

DEFAULT_PORT = 8000
DEFAULT_URL = f"http://127.0.0.1:{DEFAULT_PORT}"
ServiceUrl = Annotated[
    str, typer.Option("--url", envvar="BELLBENCH_URL", help="The service. Its token is in BELLBENCH_TOKEN.")
]
CampaignId = Annotated[str, typer.Argument(metavar="ID", help="As `submit` printed it.")]


def print_statuses(statuses: Sequence["Status"]) -> None:
    from bellbench_solvers.core.model.clock import format_duration

    rows = [
        (
            status.id,
            status.name,
            status.state,
            ", ".join(f"{count:,} {name}" for name, count in sorted(status.counts.items())),
            f"{status.done:,}/{status.planned:,}",
            format_duration(round(status.seconds_left)) if status.seconds_left else "",
        )
        for status in statuses
    ]
    print_table("", ("id", "name", "state", "rows", "done", "time left"), rows, text_columns=4)
    for status in statuses:
        if status.message:
            notify(f"{status.id}: {status.message}")
