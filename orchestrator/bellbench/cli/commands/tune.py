from bellbench.cli import options
from bellbench.cli.terminal import interrupt_on_terminate, notify


def command(
    campaign: options.CampaignPath,
    out: options.CampaignOut = None,
    address: options.RayAddress = None,
    workers: options.Workers = None,
    set_: options.CampaignChanges = None,
) -> None:
    """Search for a solver's best parameters, and print them as YAML. Run again, it goes on."""
    interrupt_on_terminate()
    from bellbench.campaign.grid import build_grid
    from bellbench.campaign.loading import load_campaign
    from bellbench.cli.progress import TerminalProgress
    from bellbench.cli.summary import print_tuned
    from bellbench.driver import default_folder
    from bellbench.tuning.tune import tune

    grid = build_grid(load_campaign(campaign, options.campaign_changes(set_)))
    for remark in grid.remarks:
        notify(remark)
    try:
        with TerminalProgress() as listener:
            tuned = tune(grid, out or default_folder(grid), listener, address, workers)
    except (KeyboardInterrupt, OSError):
        notify("Stopped. The same command takes the search up where it was.")
        raise
    print_tuned(tuned)
