from bellbench.cli.remote import DEFAULT_URL, CampaignId, ServiceUrl, print_statuses


def command(id: CampaignId, url: ServiceUrl = DEFAULT_URL) -> None:
    """Stop a service's campaign. Its rows are kept."""
    from bellbench.service.client.api import Client

    print_statuses([Client(url).cancel(id)])
