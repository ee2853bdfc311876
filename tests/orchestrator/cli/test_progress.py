"""What a campaign prints while it runs, and when it ends."""

import shlex
from collections import Counter
from types import SimpleNamespace

from bellbench.analysis.stats import instances_needed
from bellbench.campaign.grid import build_grid
from bellbench.campaign.loading import load_campaign
from bellbench.cli import progress
from bellbench.cli.summary import print_results
from bellbench.driver import FinishedCampaign, open_session
from bellbench.results.folder import ResultsFolder
from bellbench_solvers.core import registry
from tests.orchestrator.campaigns import write_campaign
from tests.orchestrator.synthetic_results import run, runs, write_results
from tests.support import ROOT


def test_a_log_gets_no_line_twice(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(progress, "LOG_EVERY_SECONDS", 0)
    grid = build_grid(load_campaign(write_campaign(tmp_path, ["alns"])))
    with open_session(grid, tmp_path / "out") as session, progress.TerminalProgress() as listener:
        for activity in ("compiling", "compiling", "running", "compiling"):
            listener.on_runs(session, SimpleNamespace(size=1, activity=activity))
    lines = capsys.readouterr().err.splitlines()
    assert [(line.split(",")[0], line.split("; ")[1]) for line in lines] == [
        ("0/1 runs", "compiling"),
        ("0/1 runs", "running"),
    ]


def test_a_campaign_ends_with_a_short_ranking_and_a_command_for_its_best_plan(tmp_path, capsys):
    rows = [*runs(**{f"v{at}": [9 + at] for at in range(12)}), run("v0", "it's big", 5, size=99)]
    folder = ResultsFolder(write_results(tmp_path, rows))
    print_results(SimpleNamespace(remarks=[]), FinishedCampaign(folder, Counter(), None))
    printed = capsys.readouterr()
    assert "v9" in printed.out and "v10" not in printed.out and "primal" not in printed.out
    command = shlex.split(printed.err.splitlines()[-1].partition(": ")[2])
    assert command == ["bellbench", "show", str(tmp_path), "--variant", "v0", "--case", "it's big"]


def test_the_quickstart_has_bounds_and_enough_instances_for_a_verdict():
    grid = build_grid(load_campaign(ROOT / "configs/quickstart.yaml"))
    for problem in registry.PROBLEM_NAMES:
        solvers = {variant.label for variant in grid.variants if variant.problem == problem}
        assert solvers >= {"milp", "greedy", "alns", "bound"}
        pairs = (len(solvers) - 1) * (len(solvers) - 2) // 2
        assert sum(case.problem == problem for case in grid.cases) >= instances_needed(pairs)
