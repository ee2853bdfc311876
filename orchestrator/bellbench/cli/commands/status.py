from typing import Annotated

import typer

from bellbench.cli.options import AsJson
from bellbench.cli.remote import DEFAULT_URL, ServiceUrl, print_statuses


def command(
    id: Annotated[str | None, typer.Argument(metavar="[ID]", help="Without it, all campaigns.")] = None,
    url: ServiceUrl = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Show how far a service's campaigns are."""
    import json

    from bellbench.service.client.api import Client

    client = Client(url)
    statuses = [client.status(id)] if id else client.statuses()
    if as_json:
        documents = [status.model_dump(mode="json") for status in statuses]
        print(json.dumps(documents[0] if id else {"campaigns": documents}))
    else:
        print_statuses(statuses)
