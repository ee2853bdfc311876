from typing import Annotated

import typer

from bellbench.cli.remote import DEFAULT_URL, CampaignId, ServiceUrl, print_statuses


def command(
    id: CampaignId,
    url: ServiceUrl = DEFAULT_URL,
    retry_failed: Annotated[bool, typer.Option("--retry-failed", help="Do failed runs again, too.")] = False,
) -> None:
    """Have a service do what one of its campaigns lacks."""
    from bellbench.service.client.api import Client

    print_statuses([Client(url).resume(id, retry_failed)])
