from pathlib import Path
from typing import Annotated

import typer

from bellbench.cli.remote import USUAL_URL, CampaignId, ServiceUrl
from bellbench.cli.terminal import printable, tell


def command(
    id: CampaignId,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="By default, results/ID.")] = None,
    url: ServiceUrl = USUAL_URL,
) -> None:
    """Download a campaign's results folder from a service."""
    from bellbench.service.client.api import Client
    from bellbench.service.client.fetching import fetch

    client = Client(url)
    status = client.status(id)
    folder = fetch(client, id, out or Path("results") / id)
    tell(f"{folder.runs().num_rows:,} of {status.planned:,} runs ({status.state}).")
    print(printable(folder.path))
