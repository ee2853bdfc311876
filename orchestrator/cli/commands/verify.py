import typer

from bellbench.orchestrator.cli.options import ResultsFolder
from bellbench.orchestrator.cli.terminal import printable


def command(folder: ResultsFolder) -> None:
    """Check every stored plan again, against its instance and its row."""
    from bellbench.orchestrator.results import folder as results
    from bellbench.orchestrator.results.audit import plan_faults

    stored = results.ResultsFolder.open(folder)
    rows = stored.runs(superseded=True).to_pylist()
    faults = 0
    for faults, fault in enumerate(plan_faults(stored, rows), start=1):  # noqa: B007
        print(printable(fault))
    plans = sum(row["objective"] is not None for row in rows)
    print(f"Checked {plans:,} plans of {len(rows):,} runs: {faults or 'no'} fault{'s' * (faults != 1)}.")
    raise typer.Exit(1 if faults else 0)
