"""Each mistake names its line and the likely fix."""

import json

import jsonschema
import pytest

from bellbench import InputError
from bellbench.campaign.grid import build_grid
from bellbench.campaign.loading import load_campaign
from bellbench.campaign.yaml_file import parse_yaml
from bellbench.driver import check_settings
from tests.orchestrator.campaigns import INSTANCE
from tests.support import ROOT, bellbench

SOUND = {"instances": "[pair.json]", "solvers": "[greedy]", "seeds": "[1]", "limits": "{time: 1}"}
MISTAKES = [
    ({"seed": "[1]"}, "line 5", 'Did you mean "seeds"?'),
    ({"solvers": "[gredy]"}, "line 2", 'Did you mean "greedy"?'),
    ({"solvers": "[{solver: scda, params: {varient: alg1}}]"}, "line 2", 'Did you mean "variant"?'),
    ({"solvers": "[{solver: scda, params: {variant: alg9}}]"}, "line 2", "'alg2w'"),
    ({"solvers": "[{solver: scda, parms: {}}]"}, "line 2", 'Did you mean "params"?'),
    ({"solvers": "[{solver: scda, params: {variant: []}}]"}, "line 2", "an empty list"),
    ({"solvers": "[{solver: greedy, params: {score: deadhead}}]"}, "line 2", "problem: scheduling"),
    ({"solvers": "[greedy, {solver: cpsat, params: {nope: 1}}]"}, "line 2", '"nope"'),
    ({"solvers": "[{solver: alns, start_from: greedy}, greedy]"}, "line 2", "listed before"),
    ({"solvers": "[{solver: greedy, name: a}, {solver: alns, name: a}]"}, "line 2", "two variants"),
    ({"solvers": "[{command: [ls]}]"}, "line 2", 'needs a "name"'),
    ({"solvers": "[{name: a, command: ls -l}]"}, "line 2", "list"),
    ({"solvers": "[{name: a, command: [./absent]}]"}, "line 2", 'no program "./absent"'),
    ({"solvers": "[{name: a, command: [./broken.py]}]"}, "line 2", "chmod +x"),
    ({"solvers": "[{name: a, command: [ls, '{instnace}']}]"}, "line 2", 'Did you mean "instance"?'),
    ({"solvers": "[{python: broken.py}]"}, "broken.py, line 2", "ZeroDivisionError"),
    ({"solvers": "[cpsat]"}, "no runs", "does not solve"),
    ({"instances": "[pairs.json]"}, "line 1", 'Did you mean "pair.json"?'),
    ({"instances": "['cases/*.json']"}, "line 1", "nothing matches"),
    ({"instances": "[{generate: distrikt}]"}, "line 1", 'Did you mean "district"?'),
    ({"instances": "[{generate: district, options: {stops: many}}]"}, "line 1", '"many"'),
    ({"instances": "[{file: pair.json, reader: prak}]"}, "line 1", 'Did you mean "park"?'),
    ({"instances": "[{file: pair.json, rules: {max_rid: 3}}]"}, "pair.json", 'Did you mean "max_ride"?'),
    ({"instances": "[{file: pair.json, rules: {a: [8, 9], b: [9]}, together: [a, b]}]"}, "line 1", "equally"),
    ({"seeds": "[one]"}, "line 3", '"one"'),
    ({"limits": "{time: soon}"}, "line 4", "10s, 5m or 1h"),
    ({"limits": "{threads: 0}"}, "line 4", "greater than or equal to 1"),
    ({"limits": "{memory: 4}"}, "line 4", 'Did you mean "memory_gb"?'),
    ({"mlflow": "localhost"}, "line 5", "tracking URI"),
    ({"format": "2"}, "line 5", "format"),
]  # fmt: skip


def write(folder, changes):
    (folder / "pair.json").write_text(json.dumps(INSTANCE))
    (folder / "broken.py").write_text("x = 1\nx / 0\n")
    (folder / "c.yaml").write_text("".join(f"{key}: {value}\n" for key, value in (SOUND | changes).items()))
    return folder / "c.yaml"


@pytest.mark.parametrize(("changes", "place", "fix"), MISTAKES)
def test_a_mistake(tmp_path, changes, place, fix):
    with pytest.raises(InputError) as caught:
        check_settings(build_grid(load_campaign(write(tmp_path, changes))))
    assert place in str(caught.value) and fix in str(caught.value)


def test_the_command_says_it_once_and_writes_nothing(tmp_path):
    done = bellbench("run", write(tmp_path, {"solvers": "[gredy]"}), "--out", tmp_path / "out")
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)
    assert not (tmp_path / "out").exists()


def test_the_schema_takes_our_campaigns_and_finds_a_typo():
    schema = json.loads(bellbench("schema").stdout)
    for path in (ROOT / "configs").rglob("*.yaml"):
        jsonschema.validate(parse_yaml(path.read_bytes(), path.name)[0], schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"instances": ["a.json"], "solvers": [{"solver": "alns", "parms": {}}]}, schema)
