"""SCIP's and CP-SAT's own parameters take effect, and never turn into a false proof."""

import pytest
from pyscipopt import Model

import bellbench
from bellbench_solvers.core import registry
from bellbench_solvers.core.run import Budget
from bellbench_solvers.core.solver import params_of
from bellbench_solvers.core.validation import validate
from tests.solvers.routing.districts import split_pays
from tests.solvers.transfers.towns import crossroads


@pytest.fixture(scope="module")
def county():
    """With its proven optimum, which the greedy misses."""
    instance = bellbench.generate("county", trips=8, seed=2)
    best = bellbench.solve(instance, "cpsat", time=300)
    assert best.status == "optimal" and best.minutes < bellbench.solve(instance, "greedy").minutes
    return instance, best


@pytest.mark.parametrize(
    ("solver", "name", "value", "told"),
    [
        ("milp", "limits/gpa", 1, 'Did you mean "limits/gap"'),
        ("milp", "root_onyl", True, 'Did you mean "root_only"'),
        ("milp", "limits/gap", "wide", "takes a number"),
        ("milp", "limits/gap", -1, "between 0 and"),
        ("milp", "limits/solutions", 2**40, "between -1 and"),
        ("milp", "limits/nodes", True, "a whole number"),
        ("milp", "lp/pricing", "z", "one of the letters"),
        ("milp", "visual/vbcfilename", "tree.vbc", "names a file"),
        ("cpsat", "linearisation_level", 1, 'Did you mean "linearization_level"'),
        ("cpsat", "search_branching", "FIXED", "FIXED_SEARCH"),
        ("cpsat", "max_time_in_seconds", -1, "CP-SAT refuses it"),
        ("cpsat", "subsolvers", "nobody", "CP-SAT refuses it"),
        ("cpsat", "random_seed", 2**40, "range"),
        ("cpsat", "output_lrat_proof", True, "writes files"),
    ],
)
def test_a_wrong_name_or_value_is_refused(solver, name, value, told, capfd):
    with pytest.raises(bellbench.InputError, match=f"here, {name}: .*{told}"):
        validate(registry.solver("scheduling", solver), {name: value}, "here")
    assert capfd.readouterr() == ("", "")


def test_only_those_that_are_set_join_the_parameters():
    kind = registry.solver("routing", "milp")
    assert params_of(kind()).keys() == kind.model_fields.keys()
    given = kind.model_validate({"limits/gap": "1", "lp/presolving": "false"})
    assert params_of(given) == params_of(kind()) | {"limits/gap": 1.0, "lp/presolving": False}


@pytest.mark.parametrize(
    ("solver", "params"),
    [
        ("milp", {"limits/gap": 1e9, "presolving/maxrounds": 0}),
        ("milp", {"limits/primal": 1e15}),
        ("milp", {"limits/dual": 0}),
        ("milp", {"limits/solutions": 1}),
        ("milp", {"limits/time": 0}),
        ("milp", {"numerics/feastol": 1e-3, "limits/nodes": 1}),
        ("cpsat", {"relative_gap_limit": 10}),
        ("cpsat", {"absolute_gap_limit": 1e9}),
        ("cpsat", {"stop_after_first_solution": True}),
        ("cpsat", {"fix_variables_to_their_hinted_value": True}),
    ],
)
def test_a_search_that_was_cut_short_proves_no_optimum(county, solver, params):
    instance, best = county
    outcome = bellbench.solve(instance, solver, params=params, time=300)
    assert outcome.status == "feasible" and (outcome.bound or 0) <= best.objective
    if {"numerics/feastol", "fix_variables_to_their_hinted_value"} & params.keys():
        assert outcome.bound is None and "no proof" in outcome.message


def test_a_strategy_keeps_the_proof_and_the_runs_limits(county):
    instance, best = county
    params = {"search_branching": "PORTFOLIO_SEARCH", "num_workers": 8, "subsolvers": ["core", "max_lp"]}
    outcome = bellbench.solve(instance, "cpsat", params=params, time=300)
    assert (outcome.status, outcome.minutes) == ("optimal", best.minutes) and "threads, 1" in outcome.message
    outcome = bellbench.solve(instance, "milp", params={"limits/totalnodes": -1}, iterations=1)
    assert outcome.notes["nodes"] <= 1


@pytest.mark.parametrize(
    ("make", "solver"),
    [(split_pays, "milp"), (split_pays, "scda"), (crossroads, "milp")],
)
def test_they_reach_scip_in_the_other_solvers(make, solver, capfd):
    outcome = bellbench.solve(make(), solver, params={"display/verblevel": 4}, iterations=1)
    assert outcome.plan and "SCIP Status" in capfd.readouterr().out


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_a_written_model_has_the_solvers_optimum(ending, tmp_path):
    for instance in (split_pays(), bellbench.generate("county", trips=6), crossroads()):
        path, run = tmp_path / f"model.{ending}", bellbench.Run(Budget(time=300), 1, lambda event: None)
        about = registry.solver(instance.problem, "milp")().write_model(instance, run, path)
        model = Model()
        model.hideOutput()
        model.readProblem(str(path))
        model.optimize()
        best = bellbench.solve(instance, "milp", time=300)
        expected = best.objective
        if "×" in about:
            expected = float(about.split()[2]) * best.buses + best.minutes * (60 if "seconds" in about else 1)
        assert model.getObjVal() == pytest.approx(expected)
