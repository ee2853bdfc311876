import json
import sys

import pytest

from bellbench import InputError
from bellbench.campaign.grid import build_grid
from bellbench.campaign.loading import load_campaign
from bellbench.cluster.backlog import Backlog
from bellbench.driver import open_session
from bellbench.results.folder import ResultsFolder
from tests.orchestrator.campaigns import INSTANCE, write_campaign, write_command, write_plugin


@pytest.fixture
def grid(tmp_path):
    return lambda solvers, overrides=None, **keys: build_grid(
        load_campaign(write_campaign(tmp_path, solvers, **keys), overrides)
    )


@pytest.fixture
def tunable(tmp_path):
    return write_plugin(tmp_path, "pass", fields="a: int = 0; b: str = 'x'; takes_start = True")


def ids(grid):
    return {cell.id for cell in grid.cells}


def labels(grid):
    return [variant.label for variant in grid.variants]


def test_axes_are_crossed_unless_they_go_together(grid, tunable):
    params = {"a": [1, 2], "b": ["p", "q"]}
    assert len(grid([tunable | {"params": params}], seeds=[1, 2, 3]).cells) == 12
    assert labels(grid([tunable | {"params": params, "together": ["a", "b"]}])) == [
        "mine a=1 b=p",
        "mine a=2 b=q",
    ]


def test_rules_and_options_are_axes(grid):
    entry = {
        "generate": "district",
        "options": {"schools": 2, "stops": [8, 9]},
        "rules": {"max_ride": [80, 90]},
    }
    cases = grid(["greedy"], instances=[entry]).cases
    assert len({case.id for case in cases}) == len({case.label for case in cases}) == 4
    assert (cases[0].name, cases[0].label) == ("district-2-8-1", "district-2-8-1 max_ride=80")


def test_a_solvers_own_limits_win(grid, tunable):
    variants = grid(
        ["greedy", tunable | {"limits": {"time": ["1m", 2]}}], limits={"time": 5, "threads": 2}
    ).variants
    found = [(each.label, each.limits.time, each.limits.threads) for each in variants]
    assert found == [("greedy", 5, 2), ("mine time=60", 60, 2), ("mine time=2", 2, 2)]


def test_an_exclusion_needs_all_of_its_keys_to_match(grid, tunable):
    exclude = [{"solver": "mi*", "params": {"a": 2}, "seed": [1]}, {"instance": "other"}]
    made = grid(["greedy", tunable | {"params": {"a": [1, 2]}}], seeds=[1, 2], exclude=exclude)
    assert ("mine a=2", 1) not in [(cell.variant.label, cell.seed) for cell in made.cells]
    assert len(made.cells) == 5
    assert "leaves out no runs" in made.remarks[-1]


def test_overrides_reach_entries_by_name(grid):
    made = grid(["greedy", "scda"], {"solvers.scda.params.variant": ["alg1"], "limits.time": 3, "seeds": 9})
    assert labels(made) == ["greedy", "scda variant=alg1"]
    assert {(cell.seed, cell.variant.limits.time) for cell in made.cells} == {(9, 3)}


def test_ids_follow_content_and_not_wording(grid, tunable):
    before = ids(grid([tunable]))
    assert (
        ids(grid([tunable | {"name": "other", "params": {"a": 0}}], name="renamed", limits={"time": "10s"}))
        == before
    )
    assert before < ids(grid([tunable, "greedy"], seeds=[1, 2]))
    assert not before & ids(grid([tunable | {"params": {"a": 1}}]))
    assert not before & ids(grid([tunable], limits={"memory_gb": 1}))
    assert not before & ids(grid([tunable], instances=[{"file": "pair.json", "rules": {"capacity": 11}}]))


def test_an_instance_saved_another_way_is_the_same(grid, tmp_path):
    same = INSTANCE | {"rules": {"capacity": 10, "mixed_loads": False, "max_ride": None}}
    (tmp_path / "same.json").write_text(json.dumps(same, indent=4, sort_keys=True))
    assert ids(grid(["greedy"], instances=["same.json"])) == ids(grid(["greedy"]))


@pytest.mark.parametrize("write", [write_plugin, write_command])
def test_changed_code_gives_new_runs(grid, tmp_path, write):
    assert not ids(grid([write(tmp_path, "pass")])) & ids(grid([write(tmp_path, "print()")]))


def test_an_interpreters_script_counts_and_a_file_written_to_does_not(grid, tmp_path):
    entry = {"name": "mine", "command": [sys.executable, "solve.py", "calls.txt"]}
    (tmp_path / "solve.py").write_text("1")
    before = ids(grid([entry]))
    (tmp_path / "calls.txt").write_text("called")
    assert ids(grid([entry])) == before
    (tmp_path / "solve.py").write_text("2")
    assert ids(grid([entry])) != before


def test_namesakes_are_told_apart_and_twins_run_once(grid, tmp_path):
    (tmp_path / "wide.json").write_text(json.dumps(INSTANCE | {"rules": {"capacity": 20}}))
    made = grid(["greedy", {"solver": "greedy", "name": "again"}], instances=["*.json", "pair.json"])
    assert [cell.case.label for cell in made.cells] == ["pair file=pair.json", "pair file=wide.json"]
    assert any("same as greedy" in remark for remark in made.remarks)


def test_what_a_solver_cannot_do_is_skipped_aloud(grid, tmp_path):
    picky = write_plugin(
        tmp_path, "pass", fields="def unsupported(self, instance): return {'capacity': 'too small'}"
    )
    made = grid(["greedy", "cpsat", picky])
    assert labels(made) == ["greedy"]
    assert made.remarks == [
        "Skipped cpsat on routing, which it does not solve.",
        "Skipped mine, which cannot honour capacity: too small (1 instance).",
    ]


def test_long_runs_start_first_and_a_follower_waits(grid, tunable):
    follower = tunable | {"name": "follower", "start_from": "greedy", "limits": {"time": 99}}
    backlog = Backlog(grid(["greedy", tunable | {"name": "long", "limits": {"time": 50}}, follower]).cells)
    first, second = backlog.take(1, ()), backlog.take(1, ())
    assert (first.variant.label, second.variant.label, backlog.take(1, ())) == ("long", "greedy", None)
    backlog.finish(second)
    assert backlog.take(1, ()).start_id == second.id


def test_the_stored_campaign_gives_the_same_grid_from_its_folder_alone(
    grid, tmp_path, tunable, tmp_path_factory
):
    command = write_command(tmp_path, "pass", name="1e5")
    command["command"] += ["{start}", "{flavour}"]
    solvers = [tunable | {"name": "no", "params": {"b": ["1e3", "7:30"]}}, "greedy"]
    solvers.append(command | {"start_from": "greedy", "params": {"flavour": [[1, 2], "null"]}})
    instances = [{"file": "pair.json", "rules": {"max_ride": [30, None]}}]
    made = grid(solvers, instances=instances, seeds=[1, 2], exclude=[{"solver": "greedy", "seed": 2}])
    folder = ResultsFolder(tmp_path_factory.mktemp("elsewhere"))
    with open_session(made, folder.path):
        pass
    for file in tmp_path.iterdir():
        file.unlink()
    again = build_grid(load_campaign(folder.campaign_path))
    described = [
        {(cell.id, cell.case.label, cell.variant.label) for cell in each.cells} for each in (made, again)
    ]
    assert described[0] == described[1] and len(described[0]) == 14


def test_a_huge_grid_is_refused_before_any_instance_is_made(grid):
    entry = {
        "generate": "district",
        "options": {name: list(range(1, 1001)) for name in ("schools", "stops", "seed")},
    }
    with pytest.raises(InputError, match="1,000,000,000 runs"):
        grid(["greedy"], instances=[entry])
