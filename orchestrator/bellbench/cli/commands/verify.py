from itertools import chain

import typer

from bellbench.cli.options import ResultsPath
from bellbench.cli.terminal import notify, printable


def command(folder: ResultsPath) -> None:
    """Check that every file is whole, and every plan against its instance and its row."""
    from bellbench.gaps import stale_gaps
    from bellbench.mirror.own_store import lost_artifacts
    from bellbench.results.audit import Verification
    from bellbench.results.folder import ResultsFolder
    from bellbench_solvers.core.words import counted

    verification = Verification(results := ResultsFolder(folder))
    rows, count = verification.rows, 0
    for remark in verification.remarks():
        notify(remark)
    faults = chain(verification.faults(), stale_gaps(results), lost_artifacts(results))
    for count, error in enumerate(faults, start=1):  # noqa: B007
        print(printable(error))
    plans = sum(row["objective"] is not None for row in rows)
    found = counted(count, "fault") if count else "no faults"
    print(f"Checked {counted(plans, 'plan')} of {counted(len(rows), 'run')}: {found}.")
    raise typer.Exit(1 if count else 0)
