from pathlib import Path
from typing import Annotated

import typer

from bellbench.cli.remote import DEFAULT_URL, CampaignId, ServiceUrl
from bellbench.cli.terminal import notify, printable


def command(
    id: CampaignId,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="By default, results/ID.")] = None,
    url: ServiceUrl = DEFAULT_URL,
) -> None:
    """Download a campaign's results folder from a service."""
    from bellbench.service.client.api import Client
    from bellbench.service.client.fetching import fetch

    client = Client(url)
    status = client.status(id)
    folder = fetch(client, id, out or Path("results") / id)
    notify(f"{folder.runs().num_rows:,} of {status.planned:,} runs ({status.state}).")
    print(printable(folder.path))
