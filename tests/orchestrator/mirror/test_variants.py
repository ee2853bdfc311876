"""The variants' runs and the rows' gaps, as a campaign grows and changes."""

import json

import pytest

from bellbench.analysis.loading import load_results
from bellbench.analysis.problem_analysis import analyse
from bellbench.report.variant_tables import ranking_table
from tests.orchestrator.mirror.stores import NOTE, active, mirror_loop, shown, sql, synced
from tests.orchestrator.synthetic_results import run, values, write_results

PROVER = run("prover", "x", None, bound=2.0, status="no_plan", gives_plans=False)


def gaps(database):
    return {
        name: [figures.get(gap, "absent") for gap in ("gap_to_best", "gap_to_bound")]
        for name, figures in shown(database).items()
    }


def test_while_rows_arrive_the_figures_move_and_at_the_end_are_the_rankings(copy, monkeypatch):
    from bellbench.mirror import process

    monkeypatch.setattr(process.Pace, "is_due", True)
    database = copy / "mlflow.db"
    sql(database, "insert into tags select ?, 'Mine.', run_uuid from runs where name = 'a · routing'", NOTE)
    with mirror_loop(copy) as (loop, _):

        def after(*rows):
            write_results(copy, rows)
            assert loop._try_pass(is_last=False) is None
            return gaps(database)

        found = after(PROVER)
        assert found["a · routing"] == pytest.approx([0.2, 0.6]) == found["a · x · seed 1"]
        assert found["b · routing"] == found["b · x · seed 1"] == [0, 0.5]
        found = after(run("c", "x", 1))  # better than all, and it disproves the bound
        assert found["a · routing"] == found["a · x · seed 1"] == [0.8, None]
        assert found["c · routing"] == found["c · x · seed 1"] == [0, "absent"]
        assert "b · routing" not in after(run("b", "x", 4, current=False))
        assert loop._try_pass(is_last=True) is None
    metrics = shown(database)
    for line in values(ranking_table(*analyse(load_results([copy])))):
        own = metrics[f"{line['variant']} · routing"]
        assert own["gap_to_best"] == line["gap to best plan"] and "gap_to_bound" not in own
        assert all(own[name] == line[name] for name in ("rank", "buses", "runtime", "minutes", "runs"))
    assert metrics["prover · routing"]["runs"] == 1
    assert active(database, "kind") == ["variant"] * 3 and len(active(database, "run_id")) == 4
    assert "Mine." in active(database, NOTE)


def test_a_variant_of_other_parameters_or_another_problem_is_another_run(copy):
    changed = run("a", "x", 5, params='{"cooling": 0.9}', time_limit=3.0)
    write_results(copy, [changed, run("a", "y", 7, problem="scheduling")])
    assert synced(copy).done
    params = shown(copy / "mlflow.db", "params")
    assert {"param.cooling": "0.9", "solver": "a", "variant": "a"}.items() <= params["a · routing"].items()
    assert float(params["a · routing"]["time_limit"]) == 3 and "param.cooling" not in params["a · scheduling"]
    before = sql(copy / "mlflow.db", "select * from metrics")
    assert synced(copy).done and sql(copy / "mlflow.db", "select * from metrics") == before


def test_a_store_of_the_first_release_gains_all_this_and_keeps_what_people_wrote(copy):
    database, views = copy / "mlflow.db", "select key, value from experiment_tags"
    before, saved = gaps(database), dict(sql(database, views))
    sql(database, "delete from tags where run_uuid in (select run_uuid from tags where key = 'kind')")
    sql(database, "delete from runs where name like '% routing'")
    for table in ("metrics", "latest_metrics"):
        sql(database, f"delete from {table} where key like 'gap_to%'")
    sql(database, "delete from experiment_tags where key like '%bellbench-%'")
    sql(database, """update experiment_tags set value = '{"searchFilter": ""}' where key like '%bellbench'""")
    sql(database, "update experiment_tags set value = 'Ask Ann.' where key = ?", NOTE)
    assert synced(copy).written == 0 and gaps(database) == before
    assert dict(sql(database, views)) == saved | {NOTE: f"{saved[NOTE]}\n\nAsk Ann."}
    theirs = json.dumps({"name": "Mine", "createdAt": 1, "updatedAt": 2, "state": "{}"})
    sql(database, "update experiment_tags set value = ? where key like '%bellbench'", theirs)
    assert synced(copy).done and theirs in dict(sql(database, views)).values()
