"""Commands replace only a file that the user named, or one that is as bellbench left it."""

import json
from pathlib import Path

import pytest

from bellbench import InputError
from tests.orchestrator.campaigns import INSTANCE, ONE_BUS, TWO_BUSES
from tests.orchestrator.results.test_repair import command, contents
from tests.orchestrator.synthetic_results import runs, write_results


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_inputs(ONE_BUS, 10)


def write_inputs(plan, number):
    Path("pair.json").write_text(json.dumps(INSTANCE | {"rules": {"capacity": number}}))
    Path("plan.json").write_text(json.dumps(plan))
    for name in "ab":
        write_results(Path(name), runs(x=[number, 5], y=[5, 6]))


@pytest.mark.parametrize(
    ("words", "name"),
    [
        ("convert pair.json tables", "tables/rules.csv"),
        ("export pair.json plan.json --out tables", "tables/stops.csv"),
        ("export pair.json plan.json", "plan.xlsx"),
        ("show pair.json plan.json", "plan.html"),
        ("compare a --format csv --out tables", "tables/instances.csv"),
        ("report a b", "report.html"),
    ],
)
def test_a_command_replaces_its_own_output_but_no_file_of_the_users(words, name):
    command(*words.split())
    first = Path(name).read_bytes()
    write_inputs(TWO_BUSES, 20)
    command(*words.split())
    assert Path(name).read_bytes() != first
    write_inputs(ONE_BUS, 10)
    Path(name).write_text("mine")
    before = contents(Path())
    with pytest.raises(InputError, match=f"{name}: this would be replaced"):
        command(*words.split())
    assert contents(Path()) == before


@pytest.mark.parametrize(
    "words",
    [
        "report a --out a/manifest.json",
        "report a --out a/runs/part-00000.parquet",
        "report a --published plan.json --out plan.json",
        "show tables plan.json --out tables/stops.csv",
    ],
)
def test_no_input_is_replaced_even_when_it_is_named(words):
    command("convert", "pair.json", "tables")
    with pytest.raises(InputError, match="would be lost"):
        command(*words.split())


def test_a_named_file_is_replaced():
    Path("page.html").write_text("mine")
    command("show", "pair.json", "plan.json", "--out", "page.html")
    assert "bellbench" in Path("page.html").read_text()


def test_init_writes_through_no_link():
    Path("new/configs").mkdir(parents=True)
    Path("new/configs/quickstart.yaml").symlink_to(Path("outside.yaml").absolute())
    command("init", "new")
    assert not Path("outside.yaml").exists()
