import re
import shutil
import unicodedata

import pytest

import bellbench_solvers
from bellbench_solvers.core.errors import InputError, InputWarning
from bellbench_solvers.core.reading.text import decode
from tests.solvers.core.reading.samples import CLEAN, DRIVES, MATRIX_RULES, TABLES, read_tables, saved

pytestmark = pytest.mark.filterwarnings("error::bellbench_solvers.core.errors.InputWarning")


def with_header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


WAYS = {
    "clean": lambda text: text,
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted decimal commas": lambda text: re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', text),
    "Windows lines": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "old Mac lines": lambda text: text.replace("\n", "\r"),
    "loud header": with_header(lambda line: line.upper().replace(",", " , ")),
    "title": lambda text: "Transport plan, 2026; draft\nname,Ann\n\n" + text,
    "separator line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "empty rows": lambda text: text.replace("\n", "\n,,\n  \n"),
    "empty columns": lambda text: re.sub(r"(?m)^(.+)$", r",\1,,", text),
    "all quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "padding": lambda text: text.replace(",", "\xa0, "),
    "separate accents": lambda text: unicodedata.normalize("NFD", text),
    "code fence": lambda text: f"```csv\n{text}```\n",
    "kept zeros": lambda text: text.replace("007", '="007"'),
    "rules in words": lambda text: text.replace("mixed_loads", "Mixed loads").replace("euclid", "Euclid"),
}


@pytest.mark.parametrize("way", WAYS)
def test_each_way_of_saving_gives_the_clean_instance(tmp_path, way):
    assert read_tables(tmp_path, **{name: WAYS[way](text) for name, text in TABLES.items()}) == CLEAN


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_is_read_without_a_word(tmp_path, encoding):
    assert read_tables(tmp_path, encoding) == CLEAN


@pytest.mark.parametrize(
    ("text", "page"),
    [
        ("Mühle, École d’été, Søren", "cp1252"),
        ("Łódź, Świętokrzyska", "cp1250"),
        ("Mühle, Straße", "cp850"),
        ("Школа, улица Мира", "cp1251"),
        ("東京都立小学校, ひがしのバス停, 学校の前", "cp932"),
    ],
)
def test_a_code_page_is_read_with_a_warning(text, page):
    with pytest.warns(InputWarning, match=f"code page {page[2:]}, .* in line 2"):
        assert decode(f"id\n{text}".encode(page), "a.csv") == f"id\n{text}"


def test_a_stray_byte_does_not_spoil_the_utf8_around_it():
    with pytest.warns(InputWarning):
        assert decode("Mühle ".encode() + "École".encode("cp1252"), "a.csv") == "Mühle École"


@pytest.mark.parametrize(
    ("cell", "time"),
    [
        *((cell, "07:45") for cell in ["7:45", "7.45 Uhr", "7:45 AM", "7:45a.m.", "7h45", "07:45:00"]),
        ("0.322916667", "07:45"),
        ("2026-09-01 07:45:00", "07:45"),
        ("12:10 AM", "00:10"),
        ("12:10 pm", "12:10"),
        ("1:05:30 PM", "13:05:30"),
        ("8 Uhr", "08:00"),
        ("25:05", "25:05"),
    ],
)
def test_times(tmp_path, cell, time):
    assert (
        read_tables(tmp_path, schools=f"id,place,earliest\nNorth,7,{cell}")["schools"][0]["earliest"] == time
    )


@pytest.mark.parametrize("cell", ["7.50", "745", "7:75", "14:00 AM", "7,5 h", "2026-10-07"])
def test_a_time_in_doubt_is_refused(tmp_path, cell):
    with pytest.raises(InputError, match=r"schools.csv, row 2, column earliest: .* not a time of day"):
        read_tables(tmp_path, schools=f"id;place;earliest\nNorth;7;{cell}")


@pytest.mark.parametrize(("cell", "value"), [("yes", True), ("TRUE", True), ("WAHR", True), ("No", False)])
def test_switches(tmp_path, cell, value):
    read = bellbench_solvers.read(saved(tmp_path, rules=TABLES["rules"].replace("true", cell)))
    assert read.rules.mixed_loads is value


def places(*cells):
    return "id;x;y\n" + "".join(f"{id};{x};0\n" for id, x in zip(["Mühle", "007", "7"], cells, strict=True))


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1.234", "1.234,5", "1 234,5"], [1234, 1234.5, 1234.5]),
        (["1,234", "1,234.5", "1'234.5"], [1234, 1234.5, 1234.5]),
        (["1.234", "0.5", "−2e3"], [1.234, 0.5, -2000]),
        (["1,234", "5", "6"], [1.234, 5, 6]),
    ],
)
def test_a_column_shows_its_own_decimal_mark(tmp_path, cells, numbers):
    assert [place["x"] for place in read_tables(tmp_path, places=places(*cells))["places"]] == numbers


def test_a_number_is_in_doubt_only_if_both_readings_fit(tmp_path):
    with pytest.raises(InputError, match=r'row 3, column x: "12.000" may be 12 or 12000'):
        read_tables(tmp_path, places=places("5", "12.000", "6"))
    rows = "id;x;y;lat;lon\nMühle;0;0;63.672;10.211\n007;0;0;;\n7;0;0;;\n"
    assert read_tables(tmp_path, places=rows)["places"][0]["lat"] == 63.672


def test_all_faults_come_in_one_go(tmp_path):
    stops = "Stops\n\nid,place,school,pupils\ns1,7,Nrth,3\ns2,7,North,many\ns1,7,North,-1\n"
    stops += "s4,7,North,#N/A\ns5,7,North,1,5"
    with pytest.raises(InputError) as caught:
        read_tables(tmp_path, stops=stops, schools="id,place,earlist\nNorth,7,07:45\nSouth,7,08:00")
    assert str(caught.value).replace(f"{tmp_path}/", "").splitlines() == [
        'schools.csv, row 1: no column "earliest" among id, place, earlist. Is it "earlist"?',
        'stops.csv, row 4, column school: "Nrth" is not in schools. Did you mean "North"?',
        'stops.csv, row 5, column pupils: "many" is not a number.',
        'stops.csv, row 6: the id "s1" is already used at stops.csv, row 4.',
        "stops.csv, row 6, column pupils: should be greater than or equal to 0; found -1.",
        "stops.csv, row 7, column pupils: the spreadsheet shows the error #N/A here.",
        "stops.csv, row 8: 5 cells under 4 column names. Put a value that holds ',' in double quotes.",
    ]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"stops": None}, 'no table "stops"'),
        ({"rules": None}, 'no table "rules"'),
        ({"stops": ""}, "stops.csv: it is empty"),
        ({"stops": "s1,7,North,3"}, "stops.csv: no header row found"),
        ({"Stops ": TABLES["stops"]}, 'are both the table "stops"'),
        ({"stops": "id,place,school,pupils,Pupils\ns,7,North,1,2"}, 'columns 4 and 5 are both "pupils"'),
        ({"stops": 'id,place,school,pupils,note\ns,7,North,1,"a\nt,7,North,2,'}, "row 2: a quote opens"),
        ({"rules": TABLES["rules"] + "Capacity,9"}, "row 8, capacity: it is already given in row 6"),
        ({"rules": TABLES["rules"] + "max_rid,9"}, 'row 8, max_rid: unknown name .* mean "max_ride"'),
        ({"rules": TABLES["rules"] + "max_ride,0:45"}, "Write a duration as a number"),
        ({"rules": TABLES["rules"] + "format,2"}, "format 2 needs a newer bellbench"),
        ({"rules": TABLES["rules"].replace("capacity,30\n", "")}, "rules.csv, capacity: a value is required"),
    ],
)
def test_faults_name_their_place_and_cause(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        read_tables(tmp_path, **tables)


def test_a_rule_from_outside_replaces_one_that_cannot_be_read(tmp_path):
    saved(tmp_path, rules=TABLES["rules"].replace("30", "lots"))
    assert bellbench_solvers.read(tmp_path, rules={"capacity": 30}).document() == CLEAN


@pytest.mark.parametrize("title", ["lattest", "Latest (hh:mm)"])
def test_a_slip_in_an_optional_column_is_pointed_out(tmp_path, title):
    with pytest.warns(InputWarning, match='is ignored. Did you mean "latest"'):
        read_tables(tmp_path, schools=TABLES["schools"].replace("latest", title))


def test_a_bare_decimal_comma_ahead_of_empty_columns_is_pointed_out(tmp_path):
    with pytest.warns(InputWarning, match="row 2: 6 cells under 5 column names"):
        read_tables(tmp_path, places="id,x,y,lat,lon\nMühle,1234,5,20,,\n007,1,1,,\n7,0,900,,")


def test_a_row_of_totals_is_dropped_only_if_it_adds_up(tmp_path):
    with pytest.warns(InputWarning, match="row 4: this row of totals is left out"):
        assert read_tables(tmp_path, stops=TABLES["stops"] + "Total,,,15") == CLEAN
    with pytest.warns(InputWarning, match="row 5: if this is a row of totals"):
        assert read_tables(tmp_path, places=TABLES["places"] + "Total,5,6")["places"][3]["id"] == "Total"


def test_tables_packed_with_their_folder(tmp_path):
    (tmp_path / "in").mkdir()
    saved(tmp_path / "in")
    assert (
        bellbench_solvers.read(shutil.make_archive(tmp_path / "a", "zip", tmp_path, "in")).document() == CLEAN
    )


def test_a_matrix_follows_the_order_of_the_places(tmp_path):
    travel = read_tables(tmp_path, rules=MATRIX_RULES, places="id\nMühle\n007\n7", travel=DRIVES)["travel"]
    assert travel["minutes"] == [[0, 1, 2.5], [3, 0, 4], [5, 6, 0]]


@pytest.mark.parametrize(
    ("drives", "message"),
    [
        (DRIVES.replace("007,7,4\n", ""), 'no row for the drive from "007" to "7"'),
        (DRIVES + "7,007,9", "row 8: this drive is already given in row 2"),
        (DRIVES + "7,Muhle,9", 'row 8, column to: "Muhle" is not in places. Did you mean "Mühle"'),
        (
            DRIVES.replace(",4", ",-4"),
            'row 4, column minutes, the drive from "007" to "7": -4 is not a number of',
        ),
        (None, 'no table "travel"'),
    ],
)
def test_faults_of_a_matrix(tmp_path, drives, message):
    with pytest.raises(InputError, match=message):
        read_tables(tmp_path, rules=MATRIX_RULES, travel=drives)
