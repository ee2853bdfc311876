"""`compare` and `report` as commands: their formats, and the regression gate."""

import csv
import io

import pytest
from typer.testing import CliRunner

from bellbench import InputError
from bellbench.cli import build_app
from bellbench.driver import try_report
from bellbench.report.table import column_groups
from bellbench.results.folder import ResultsFolder
from tests.orchestrator.synthetic_results import AWKWARD, awkward_runs, run, runs, write_results
from tests.support import bellbench


def command(*arguments):
    return CliRunner().invoke(build_app(), list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    return write_results(tmp_path_factory.mktemp("awkward"), awkward_runs())


def test_the_terminal_gets_the_tables_and_the_conclusion(tmp_path):
    done = bellbench("compare", write_results(tmp_path, runs(a=[4, 5], b=[5, None]), planned=6))
    assert done.returncode == 0
    for expected in ("routing: Ranking", "*4", "no plan", "It broke.", "a ranks first"):
        assert expected in done.stdout
    assert "Only 4 of 6 runs are done" in done.stderr


def test_no_cell_of_any_csv_file_is_a_formula(awkward, tmp_path):
    command("compare", awkward, "--format", "csv", "--out", tmp_path)
    tables = {path.stem: list(csv.reader(io.StringIO(path.read_text()))) for path in tmp_path.iterdir()}
    cells = {cell for rows in tables.values() for row in rows for cell in row}
    assert {"'=1+1", AWKWARD[0], "a_b%"} <= cells & set(tables["instances"][0])
    assert not [cell for cell in cells if cell.startswith("=")]


def test_csv_has_one_table_for_all_problems_with_plain_numbers(tmp_path):
    rows = [*runs(a=[1200], b=[1500]), run("c", "town", 2, problem="transfers", objective=70.5)]
    table = list(
        csv.DictReader(
            io.StringIO(command("compare", write_results(tmp_path, rows), "--format", "csv").stdout)
        )
    )
    found = [[row[name] for name in ("problem", "buses", "objective", "gap to best plan")] for row in table]
    assert found == [
        ["routing", "1200", "", "0"],
        ["routing", "1500", "", "0.2"],
        ["transfers", "2", "70.5", "0"],
    ]


def test_latex_and_markdown_escape_names_and_mark_the_best(awkward):
    latex = command("compare", awkward, "--format", "latex", "--table", "all").stdout
    for expected in (
        r"a\_b\%",
        r"\textless{}script\textgreater{}",
        r"\textbf{5}",
        r"\textbackslash{}input\{x\} \& \$y\$",
    ):
        assert expected in latex
    assert "a_b" not in latex and "%" not in latex.replace(r"\%", "").replace("% Needs", "")
    markdown = command("compare", awkward, "--format", "markdown").stdout
    assert "<" not in markdown and r"a\_b%" in markdown and "**5**" in markdown and r"\$y\$ \| " in markdown


def test_mistakes_are_named(awkward, tmp_path):
    with pytest.raises(InputError, match='Did you mean "ranking"'):
        command("compare", awkward, "--table", "rankng")
    with pytest.raises(InputError, match="holds one table"):
        command("compare", awkward, "--table", "all", "--format", "csv")
    with pytest.raises(InputError, match="not a results folder"):
        command("report", tmp_path)
    with pytest.raises(InputError, match="baseline has no runs"):
        command("compare", awkward, "--baseline", write_results(tmp_path, []))
    assert command("compare", awkward, "--fail-if-worse").exit_code == 2


def bound(value):
    return run("bound", "i0", None, status="no_plan", gives_plans=False, bound=value)


def driving(minutes, instances):
    return [run("a", f"i{at}", 5, minutes=minutes) for at in range(instances)]


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        (runs(a=[5, 9]), runs(a=[5, 9]), None),
        (runs(a=[5, None]), runs(a=[4, None, 3], extra=[99]), None),
        (runs(a=[5, 9]), runs(a=[5, 10]), "worse in buses on 1 of 2 instances, by 5.0%"),
        (runs(a=[50, 50, 50, 9]), runs(a=[1, 1, 1, None]), "fail or find no plan on 1 instance"),
        (runs(a=[5]), [run("a", "i0", 5, status="timeout", message="")], "fail or find no plan"),
        (runs(a=[5, 9]), runs(a=[5]), "no run on 1 instance"),
        (runs(a=[5]), [run("a", "i0", 5, instance_id="f" * 16)], "no run on 1 instance"),
        (runs(a=[5]), runs(b=[5]), "no runs in the new results"),
        (runs(a=[5]), [], "the new results have none"),
        (runs(a=[5]), [run("a", "i0", 5, bound=6)], "lies above a valid plan"),
        ([bound(4)], [bound(3)], "worse in bound"),
        ([bound(3)], [bound(4)], None),
        (driving(100, 2), driving(101, 2), None),
        (driving(100, 8), driving(101, 8), "worse in minutes"),
    ],
)
def test_a_regression_against_the_baseline(tmp_path, old, new, reason):
    folders = write_results(tmp_path / "new", new), "--baseline", write_results(tmp_path / "old", old)
    done = command("compare", *folders, "--fail-if-worse")
    assert done.exit_code == bool(reason)
    assert (reason or "No variant is worse") in done.stderr


def test_the_baseline_check_fails_only_on_request_and_beyond_its_tolerance(tmp_path):
    old, new = write_results(tmp_path / "old", runs(a=[99])), write_results(tmp_path / "new", runs(a=[100]))
    options = [], ["--fail-if-worse", "--tolerance", 1.1], ["--fail-if-worse", "--tolerance", 0.9]
    assert [command("compare", new, "--baseline", old, *each).exit_code for each in options] == [0, 0, 1]


@pytest.mark.parametrize(
    "rows",
    [
        [],
        runs(a=[None], b=[None]),
        [bound(3)],
        [
            run("a", "empty", 0, size=0, runtime=0.0, minutes=0, bound=0),
            run("b", "empty", 0, size=0, runtime=0.0),
        ],
        [run("a", "x", 3), run("b", "y", 4)],
        [run(name, "x", buses, seed) for name in "ab" for seed, buses in enumerate([3, None])],
    ],
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_odd_campaigns_have_a_report_and_tables(tmp_path, rows):
    assert command("report", write_results(tmp_path, rows)).stdout == f"{tmp_path / 'report.html'}\n"
    assert 'class="answer"' in (tmp_path / "report.html").read_text()
    assert "nan" not in command("compare", tmp_path, "--table", "all").stdout


def test_a_report_that_cannot_be_written_fails_no_campaign_and_leaves_no_old_one(tmp_path):
    folder, told = ResultsFolder(write_results(tmp_path, runs(a=[3]))), []
    try_report(folder, told.append)
    assert folder.report_path.exists() and not told
    folder.published_path.write_text("nonsense")
    try_report(folder, told.append)
    assert not folder.report_path.exists() and "could not be written" in told[0]


def test_a_wide_table_is_cut_into_column_groups_that_repeat_its_keys():
    assert column_groups([5, 10, 10, 10, 10, 90], keys=2, line_width=40) == [
        [0, 1, 2, 3],
        [0, 1, 4],
        [0, 1, 5],
    ]
