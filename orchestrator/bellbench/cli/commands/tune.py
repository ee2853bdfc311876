from bellbench.cli.options import (
    CampaignChanges,
    CampaignOut,
    CampaignPath,
    RayAddress,
    Workers,
    campaign_changes,
)
from bellbench.cli.terminal import interrupt_on_terminate, notify


def command(
    campaign: CampaignPath,
    out: CampaignOut = None,
    address: RayAddress = None,
    workers: Workers = None,
    set_: CampaignChanges = None,
) -> None:
    """Search for a solver's best parameters, and print them as YAML. Run again, it goes on."""
    interrupt_on_terminate()
    from bellbench.campaign.grid import build_grid
    from bellbench.campaign.loading import load_campaign
    from bellbench.cli.progress import TerminalProgress
    from bellbench.cli.summary import print_tuned
    from bellbench.driver import default_folder
    from bellbench.tuning.tune import tune

    grid = build_grid(load_campaign(campaign, campaign_changes(set_)))
    for remark in grid.remarks:
        notify(remark)
    try:
        with TerminalProgress() as listener:
            tuned = tune(grid, out or default_folder(grid), listener, address, workers)
    except (KeyboardInterrupt, OSError):
        notify("Stopped. The same command takes the search up where it was.")
        raise
    print_tuned(tuned)
