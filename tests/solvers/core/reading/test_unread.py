import json
import warnings
import zipfile
from pathlib import Path

import pytest

import bellbench_solvers
from bellbench_solvers.core import registry
from bellbench_solvers.core.errors import InputError, InputWarning
from bellbench_solvers.core.reading import parse_instance, read_plan
from tests.solvers.core.reading.samples import DOCUMENT, TABLES, saved, workbook


def warned(path):
    with warnings.catch_warnings(record=True, action="always") as caught:
        bellbench_solvers.read(path)
    return [str(each.message).partition(": ")[2] for each in caught if each.category is InputWarning]


@pytest.mark.parametrize(
    ("tables", "lines"),
    [
        ({"fleet": "id,seats\nb1,9\n", "README": "About"}, ['the table "fleet.csv" is ignored.']),
        (
            {"stops": "id,place,school,pupils,aide,Capacity,name,blank\ns1,7,North,3,1,9,Elm,\n"},
            [
                'the columns "Capacity", "aide" are ignored. "capacity" is a rule: '
                "state it in rules, for all rows alike."
            ],
        ),
        (
            {"stops": "id,place,school,pupils,lat\ns1,7,North,3,50\n"},
            ['the column "lat" is ignored. "lat" is a column of places.'],
        ),
        (
            {"stops": "id,place,school,pupils,\ns1,7,North,3,4\n"},
            ["column 5 has no title, so it is ignored."],
        ),
        (
            {"rules": TABLES["rules"].replace("value", "value,winter").replace(",30", ",30,25")},
            ['the column "winter" is ignored.'],
        ),
        ({"stops": "id,place,school,pupils\n"}, ["it has no stops, so there is nothing to serve."]),
    ],
)
def test_one_line_for_each_table(tmp_path, tables, lines):
    assert warned(saved(tmp_path, **tables)) == lines


def test_a_sheet_is_named_unless_it_is_blank(tmp_path):
    book = workbook()
    book.create_sheet("Sheet2")
    book.create_sheet("Drivers").append(["Ann"])
    book.save(tmp_path / "a.xlsx")
    assert warned(tmp_path / "a.xlsx") == ['the table "Drivers" is ignored.']


def test_a_key_of_a_row_in_json(tmp_path):
    stops = [DOCUMENT["stops"][0], DOCUMENT["stops"][1] | {"aide": True}]
    (tmp_path / "a.json").write_text(json.dumps(DOCUMENT | {"stops": stops}))
    assert warned(tmp_path / "a.json") == ['the column "aide" is ignored.']


def test_a_key_of_ones_own_is_ignored_but_a_misplaced_rule_is_refused(tmp_path):
    (tmp_path / "a.json").write_text(json.dumps(DOCUMENT | {"drivers": [{"id": "ann"}]}))
    assert warned(tmp_path / "a.json") == ['the key "drivers" is ignored.']
    with pytest.raises(InputError, match='unknown name "max_ride"'):
        parse_instance(DOCUMENT | {"max_ride": 30}, "a.json")


def test_a_table_in_another_folder_of_an_archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for name, text in (TABLES | {"new/stops": TABLES["stops"]}).items():
            archive.writestr(f"{name}.csv", text)
    assert warned(tmp_path / "a.zip") == ['the table "new/stops.csv" is ignored.']


def test_a_slip_in_a_plans_key(tmp_path):
    (tmp_path / "plan.json").write_text('{"Bells": {"N": "08:00"}, "starts": {}, "buses": []}')
    with pytest.warns(InputWarning, match='the key "Bells" is ignored. Did you mean "bells"'):
        read_plan(tmp_path / "plan.json", registry.problem("scheduling"))


def test_an_instance_takes_no_time_of_a_thousand_hours():
    schools = [{"id": "North", "place": "7", "earliest": "0745:00"}]
    with pytest.raises(InputError, match='row 1, earliest: "0745:00" is not a time of day'):
        parse_instance(DOCUMENT | {"schools": schools}, "a.json")


@pytest.mark.parametrize("name", ["routing.xlsx", "scheduling", "transfers.zip"])
def test_what_the_release_wrote_gives_no_warning(name):
    assert warned(Path(__file__).parents[3] / "compatibility" / "format-1" / name) == []
