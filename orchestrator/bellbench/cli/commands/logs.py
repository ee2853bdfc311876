from typing import TYPE_CHECKING, Annotated, Any

import typer

from bellbench.cli.options import ResultsPath
from bellbench.cli.terminal import notify, printable

if TYPE_CHECKING:
    from bellbench.results.folder import ResultsFolder

Row = dict[str, Any]


def command(
    results: ResultsPath,
    variant: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of this variant or solver. * and ? are wildcards.")
    ] = None,
    case: Annotated[
        str | None, typer.Option(metavar="NAME", help="On this case or instance, likewise.")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="With this seed.")] = None,
    failed: Annotated[
        bool, typer.Option("--failed", help="Only runs that crashed, passed a limit or gave an invalid plan.")
    ] = False,
) -> None:
    """Print what solvers wrote while they ran, and why runs failed."""
    from bellbench.results.folder import ResultsFolder
    from bellbench.results.schema import FAILED_STATUSES
    from bellbench_solvers.core.words import counted

    folder = ResultsFolder.open(results)
    order = [(column, "ascending") for column in ("problem", "variant", "case", "seed")]
    columns = ["run_id", "variant", "solver", "case", "instance", "seed", "status", "message", "log_bytes"]
    rows = folder.runs().sort_by(order).select(columns).to_pylist()
    rows = _matching(rows, variant, "variant", "solver")
    rows = _matching(rows, case, "case", "instance")
    rows = _matching(rows, None if seed is None else str(seed), "seed")
    rows = [row for row in rows if row["status"] in FAILED_STATUSES or not failed]
    silent = 0
    for row in rows:
        text = _log(folder, row)
        if row["status"] in FAILED_STATUSES:
            text += (
                (row["message"] or "").partition(" The end of its output:\n")[0]
                if text
                else row["message"] or ""
            )
        if text:
            title = f"{row['variant']} on {row['case']}, seed {row['seed']}: {row['status']}"
            print(printable(f"==> {title} (run {row['run_id']})\n{text.rstrip()}\n"))
        silent += not text
    if silent or not rows:
        notify(
            f"{counted(silent, 'run')} printed nothing."
            if rows
            else f"No run {'failed' if failed else 'has finished'}."
        )


def _matching(rows: list[Row], wanted: str | None, column: str, *others: str) -> list[Row]:
    """An exact name in `column` comes before a pattern, and before the other columns."""
    from fnmatch import fnmatchcase

    from bellbench_solvers.core.errors import MAX_FAULTS_SHOWN, InputError, did_you_mean, way_out

    if wanted is None or not rows:
        return rows
    found = [row for row in rows if str(row[column]) == wanted] or [
        row for row in rows if any(fnmatchcase(str(row[each]), wanted) for each in (column, *others))
    ]
    if not found:
        known = dict.fromkeys(str(row[column]) for row in rows)
        hint = (way_out if len(known) <= MAX_FAULTS_SHOWN else did_you_mean)(wanted, known)
        raise InputError(f'--{column}: no such run has the {column} "{wanted}".{hint}')
    return found


def _log(folder: "ResultsFolder", row: Row) -> str:
    """With a line break at its end, unless it is empty."""
    path = folder.log_path(row["run_id"])
    if not path.is_file():
        return f"[{path} is missing]\n" if row["log_bytes"] else ""
    text = path.read_bytes().decode(errors="replace").replace("\r\n", "\n").rstrip()
    return text and f"{text}\n"
