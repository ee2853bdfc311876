from bellbench.cli.options import CampaignChanges, CampaignPath, campaign_changes
from bellbench.cli.remote import DEFAULT_URL, ServiceUrl
from bellbench.cli.terminal import notify


def command(campaign: CampaignPath, url: ServiceUrl = DEFAULT_URL, set_: CampaignChanges = None) -> None:
    """Send a campaign and its files to a service, and print its id."""
    from bellbench.service.client.api import Client
    from bellbench.service.client.packing import pack
    from bellbench_solvers.core.words import counted

    client = Client(url)
    status = client.submit(*pack(campaign, campaign_changes(set_)))
    for remark in status.remarks:
        notify(remark)
    notify(f"Accepted {counted(status.planned, 'run')}. Follow them at {client.url}/")
    print(status.id)
