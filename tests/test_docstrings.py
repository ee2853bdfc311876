"""The public face explains itself, and its examples run."""

import doctest
import inspect
import json
from pathlib import Path

import pytest

import bellbench
from bellbench_solvers.core.run import Budget

METHODS = [
    member
    for kind in (
        bellbench.Run,
        bellbench.Solver,
        bellbench.Routing,
        bellbench.Scheduling,
        bellbench.Transfers,
    )
    for name, member in vars(kind).items()
    if inspect.isfunction(member) and not name.startswith("_")
]
# In the order of use: `run` leaves the folder that the loaders read, and `Solver` defines `solver`.
NAMES = sorted(bellbench.__all__, key=lambda name: name.startswith("load_"))
PUBLIC = [*(getattr(bellbench, name) for name in NAMES), *METHODS]


@pytest.mark.parametrize("member", PUBLIC, ids=lambda member: member.__qualname__)
def test_a_docstring_has_arguments_result_and_example(member):
    assert ">>> " in member.__doc__
    if inspect.isfunction(member):
        signature = inspect.signature(member)
        assert not [
            name for name in signature.parameters if name != "self" and f"{name}: " not in member.__doc__
        ]
        assert signature.return_annotation is None or "Returns:" in member.__doc__


def test_the_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"bellbench": bellbench, "json": json, "Path": Path, "instance": bellbench.generate("district")}
    names["plan"] = bellbench.solve(names["instance"], "greedy").plan
    for member in PUBLIC:
        names["run"] = bellbench.Run(Budget(), 1, lambda event: None)
        examples = doctest.DocTestParser().get_doctest(member.__doc__, names, member.__qualname__, None, None)
        assert doctest.DocTestRunner().run(examples, clear_globs=False).failed == 0
        names = examples.globs
