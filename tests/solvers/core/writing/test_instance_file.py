import csv
import json

import openpyxl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from bellbench_solvers import generate, read
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.reading import parse_instance, read_document
from bellbench_solvers.core.writing.instance_file import write_instance
from tests.solvers.core.reading.samples import CLEAN, DOCUMENT

pytestmark = pytest.mark.filterwarnings("ignore::bellbench_solvers.core.errors.InputWarning")
PIECES = [*"=+-@'\"|,; \t\n\r\0\xa0#", "_x0041_", "null", "#N/A", "007", "1.5", "e\u0301", "ü", "🚌", "id"]
IDS = st.lists(st.sampled_from(PIECES), min_size=1, max_size=4).map("".join)


@pytest.mark.parametrize("generator", ["district", "county", "town"])
@pytest.mark.parametrize("name", ["a.json", "a.xlsx", "a", "a.zip"])
def test_every_problem_reads_back_the_same(tmp_path, generator, name):
    instance = generate(generator)
    write_instance(tmp_path / name, instance)
    assert read(tmp_path / name).document() == instance.document()


@pytest.mark.parametrize("name", ["a.xlsx", "a"])
@settings(max_examples=25)
@given(
    ids=st.lists(IDS, min_size=2, max_size=2, unique=True), number=st.floats(0, 1e9), ms=st.integers(0, 10**8)
)
@example(ids=['="7"', "'=a|b "], number=0.1 + 0.2, ms=90_000_250)
def test_odd_ids_numbers_and_times_read_back_the_same(tmp_path_factory, name, ids, number, ms):
    first, second = ids
    bell = f"{ms // 3_600_000}:{ms // 60_000 % 60:02}:{ms % 60_000 / 1000:06.3f}"
    document = {
        "problem": "transfers",
        "name": first,
        "travel": {"metric": "matrix", "minutes": [[0, number], [1.234, 5]]},
        "rules": {"capacity": 1, "earliest_pickup": bell, "max_walk": number},
        "places": [{"id": id, "x": -number, "y": number} for id in ids],
        "stops": [{"id": id, "place": id} for id in ids],
        "schools": [{"id": second, "stop": first, "bell": bell}],
        "pupils": [{"id": id, "place": id, "school": second, "stops": ids * (id == first)} for id in ids],
    }
    instance, path = parse_instance(document, "a"), tmp_path_factory.mktemp("out") / name
    write_instance(path, instance)
    assert read(path).document() == instance.document()


def test_columns_of_the_users_own_survive_every_form(tmp_path):
    document = DOCUMENT | {"stops": [stop | {"Street name": "=Long Lane"} for stop in DOCUMENT["stops"]]}
    for name in "a.xlsx", "a", "a.json":
        write_instance(tmp_path / name, parse_instance(document, name), document)
        document, _ = read_document(tmp_path / name, None, {})
    assert json.loads((tmp_path / "a.json").read_text())["stops"][1]["Street name"] == "=Long Lane"
    with (tmp_path / "a" / "stops.csv").open(encoding="utf-8-sig") as file:
        assert next(csv.DictReader(file))["Street name"] == "'=Long Lane"
    assert openpyxl.load_workbook(tmp_path / "a.xlsx")["stops"]["E2"].data_type == "s"


def test_no_matrix_is_left_over_in_a_folder(tmp_path):
    travel = {"metric": "matrix", "minutes": [[0, 1, 2]] * 3}
    for document in DOCUMENT | {"travel": travel}, DOCUMENT:
        write_instance(tmp_path, parse_instance(document, "a"))
    assert read(tmp_path).document() == CLEAN


def test_a_kind_of_file_that_is_not_written_makes_no_folder(tmp_path):
    with pytest.raises(InputError, match="cannot write this kind of file"):
        write_instance(tmp_path / "a.csv", parse_instance(DOCUMENT, "a"))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("form", ["town.xlsx", "town"])
def test_an_empty_list_of_stops_does_not_become_the_default(tmp_path, form):
    document = generate("town", pupils=2, schools=1).document()
    document["pupils"][0]["stops"] = []
    write_instance(tmp_path / form, parse_instance(document, "town"))
    assert [pupil.stops for pupil in read(tmp_path / form).pupils] == [[], None]
