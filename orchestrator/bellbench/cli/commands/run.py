from typing import Annotated

import typer

from bellbench.cli import options
from bellbench.cli.terminal import interrupt_on_terminate, notify


def command(
    campaign: options.CampaignPath,
    out: options.CampaignOut = None,
    address: options.RayAddress = None,
    workers: options.Workers = None,
    set_: options.CampaignChanges = None,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Replace the rows of failed runs.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="List the grid and the longest it can take.")
    ] = False,
) -> None:
    """Run a campaign. Run again, it does only what is missing."""
    interrupt_on_terminate()
    from bellbench import driver
    from bellbench.campaign.grid import build_grid
    from bellbench.campaign.loading import load_campaign
    from bellbench.cli.dry_run import print_dry_run
    from bellbench.cli.progress import TerminalProgress
    from bellbench.cli.summary import print_results

    grid = build_grid(load_campaign(campaign, options.campaign_changes(set_)))
    out = out or driver.default_folder(grid)
    if dry_run:
        driver.check_settings(grid)
        print_dry_run(grid, out, retry_failed, workers, address)
        return
    try:
        with TerminalProgress() as listener:
            finished = driver.run_campaign(grid, out, listener, address, workers, retry_failed)
    except (KeyboardInterrupt, OSError):
        notify("Stopped. The rows written so far are kept, and the same command does the rest.")
        raise
    statuses = print_results(grid, finished)
    raise typer.Exit(1 if statuses & {"invalid", "crashed"} else 0)
