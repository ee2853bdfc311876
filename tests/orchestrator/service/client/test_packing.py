"""What `submit` sends makes the same runs on the service as it does here."""

import io
import zipfile

import pytest
import yaml

from bellbench.campaign.grid import build_grid
from bellbench.campaign.loading import load_campaign
from bellbench.campaign.paths import stays_inside
from bellbench.service.client.packing import pack
from bellbench.service.server.bundle import Bundle, Part
from bellbench.service.server.policy import Policy, enforce_policy
from bellbench_solvers.core.reading import parse_instance
from bellbench_solvers.core.writing.instance_file import write_instance
from tests.orchestrator.campaigns import INSTANCE, write_campaign, write_command, write_plugin
from tests.support import shared


@pytest.fixture
def home(tmp_path):
    (tmp_path / "home").mkdir()
    return tmp_path / "home"


def write_instances(folder, *names):
    for name in names:
        write_instance(folder / name, parse_instance(INSTANCE | {"name": f"{folder.name} {name}"}, name))


def runs_of(file):
    return [(cell.id, cell.case.label, cell.variant.label) for cell in build_grid(file).cells]


def arrived(campaign, folder, overrides=None):
    name, text, archive = pack(campaign, overrides or {})
    path = Bundle(Part(name, io.BytesIO(text)), archive=Part("zip", io.BytesIO(archive))).store(folder)
    file = enforce_policy(load_campaign(path), Policy(allow_code=True))
    assert runs_of(file) == runs_of(load_campaign(campaign, overrides))
    return file, text, zipfile.ZipFile(io.BytesIO(archive)).namelist()


def test_a_campaign_goes_as_written_with_just_the_files_that_it_names(home, tmp_path):
    write_instances(home / "cases", "a.json", "b.json", "tables", "book.xlsx")
    (home / "private.txt").touch()
    (home / "data.bin").write_text("needed")
    solvers = [write_plugin(home, "pass", "plugin"), write_command(home, "pass") | {"files": ["data.bin"]}]
    campaign = write_campaign(home, solvers, instances=["cases/*"])
    _, text, names = arrived(campaign, tmp_path / "there")
    assert text == campaign.read_bytes() and not {"private.txt", "pair.json"} & set(names)


def test_files_from_elsewhere_are_sent_along(home, tmp_path):
    for folder in ("north", "south"):
        write_instances(tmp_path / folder, "a.json", "b [1].json")
    (tmp_path / "best.csv").write_text("instance,buses\n")
    write_plugin(tmp_path / "north", "pass", "plugin")
    solvers = [
        {"python": "../north/plugin.py"},
        write_command(tmp_path / "south", "pass") | {"folder": "../south"},
    ]
    instances = [
        "pair.json",
        {"file": "../north/*.json", "rules": {"capacity": [8, 9]}},
        f"{tmp_path}/south/*.json",
    ]
    campaign = write_campaign(
        home, solvers, instances=instances, published="../best.csv", limits={"time": "1m"}
    )
    file, _, _ = arrived(campaign, tmp_path / "there", {"seeds": [4, 5]})
    assert file.campaign.name == "campaign" and (file.folder / file.campaign.published).is_file()


def test_a_data_set_is_sent_along(home, tmp_path):
    shared("data")
    entry = {"dataset": "park2012", "file": "RSRB01", "reader": "park", "options": {"rules": "bird"}}
    _, text, names = arrived(write_campaign(home, ["greedy"], instances=[entry]), tmp_path / "there")
    assert len(names) == 2 and yaml.safe_load(text)["instances"][0]["dataset"] is None


def test_a_file_that_a_readers_option_names_is_sent_along(home, tmp_path):
    for path in (home / "feed.zip", home / "near.csv", tmp_path / "far.csv"):
        path.write_text(path.name)
    options = {"date": "2025-01-01", "schools": ["near.csv", "../far.csv", None]}
    entry = {"file": "feed.zip", "reader": "gtfs", "options": options}
    _, text, archive = pack(write_campaign(home, ["greedy"], instances=[entry]), {})
    *names, none = yaml.safe_load(text)["instances"][0]["options"]["schools"]
    assert [zipfile.ZipFile(io.BytesIO(archive)).read(name) for name in names] == [b"near.csv", b"far.csv"]
    assert none is None and all(map(stays_inside, names))
