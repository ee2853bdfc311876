import typer

from bellbench.cli.options import ResultsPath
from bellbench.cli.terminal import printable


def command(folder: ResultsPath) -> None:
    """Check every stored plan again, against its instance and its row."""
    from bellbench.results.audit import verify_plans
    from bellbench.results.folder import ResultsFolder
    from bellbench_solvers.core.words import counted

    stored = ResultsFolder.open(folder)
    rows = stored.runs(superseded=True).to_pylist()
    count = 0
    for count, error in enumerate(verify_plans(stored, rows), start=1):  # noqa: B007
        print(printable(error))
    plans = sum(row["objective"] is not None for row in rows)
    found = counted(count, "fault") if count else "no faults"
    print(f"Checked {counted(plans, 'plan')} of {counted(len(rows), 'run')}: {found}.")
    raise typer.Exit(1 if count else 0)
