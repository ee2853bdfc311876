"""An ALNS operator of the user's, from the campaign's file to a solver's process."""

from contextlib import closing

import pytest

from bellbench import InputError
from bellbench.campaign.grid import build_grid
from bellbench.campaign.loading import load_campaign
from bellbench.supervision.job import Job
from bellbench.supervision.supervisor import Supervisor
from tests.orchestrator.campaigns import write_campaign


def cells_of(folder, **params):
    path = write_campaign(folder, [{"solver": "alns", "params": params}], limits={"iterations": 50})
    return build_grid(load_campaign(path)).cells


def test_it_counts_in_the_id_of_its_variant_alone_and_runs_without_its_file(tmp_path):
    ids = []
    for chosen in ("[0]", "[0, 1]"):
        (tmp_path / "ops.py").write_text(f"def both(solution, rng):\n    return {chosen}\n")
        plain, own = cells_of(tmp_path, operators=["all", "ejection, ops.py:both"])
        ids.append((plain.id, own.id))
    assert ids[0][0] == ids[1][0] and ids[0][1] != ids[1][1]
    (tmp_path / "ops.py").unlink()
    job = Job("routing", own.variant.params, 1, own.variant.limits)
    with closing(Supervisor()) as supervisor:
        outcome = supervisor.run(own.variant.program, job, own.case.packed).outcome
    assert outcome.buses == 1 and outcome.notes["operators"]["ops.py:both"]["uses"] > 0


def test_an_unknown_name_on_an_axis_is_refused_before_the_first_run(tmp_path):
    with pytest.raises(
        InputError, match=r'line \d+.*without: unknown operator "swap".*Choose from: .*ejection'
    ):
        cells_of(tmp_path, without=[None, "ejection", "swap"])
