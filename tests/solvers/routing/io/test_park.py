import pytest
from hypothesis import given
from hypothesis import strategies as st

import bellbench_solvers
from bellbench_solvers.core.errors import InputError
from tests.fuzzing import damaged

pytestmark = pytest.mark.filterwarnings("ignore::bellbench_solvers.core.errors.InputWarning")
FILES = {
    "Schools.txt": "ID\tX\tY\tAMEARLY\tAMLATE\r\n201\t1000.5\t2000\t510\t540\r\n",
    "Stops.txt": "ID\tX_COORD\tY_COORD\tEP_ID\tSTUDENT_COUNT\r\n"
    "101\t10000\t0\t201\t16\r\n102\t5\t6\t201\t4\r\n",
}


def read(folder, rules="park", **files):
    for name, text in (FILES | files).items():
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return bellbench_solvers.read(folder, reader="park", options={"rules": rules})


def test_feet_and_times_under_both_conventions(tmp_path):
    assert read(tmp_path).places[1].x == 3048
    assert read(tmp_path).schools[0].window == (18_600, 20_400)
    assert read(tmp_path, "bird").schools[0].window == (18_445.6, 18_445.6)


def test_files_saved_again_by_a_spreadsheet(tmp_path):
    again = {
        name: text.lower().replace("\t", ";").replace(".", ",").encode("utf-16")
        for name, text in FILES.items()
    }
    assert read(tmp_path, **again) == read(tmp_path)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("Schools.txt", "\tX", "\tD", 'row 1: no column "X"'),
        ("Schools.txt", "510", "570", "row 2, column AMEARLY: 570 is not a time"),
        ("Schools.txt", "540", "500", "row 2, column AMLATE: 05:00 is before earliest"),
        ("Stops.txt", "201\t4", "209\t4", 'row 3, column EP_ID: "209" is not in schools'),
        ("Stops.txt", "\t5\t", "\tfive\t", 'row 3, column X_COORD: "five" is not a number'),
        ("Stops.txt", "102", "101", 'row 3: the id "101" is already used at .*Stops.txt, row 2'),
    ],
)
def test_faults_name_file_row_and_column(tmp_path, name, old, new, message):
    with pytest.raises(InputError, match=f"{name}, {message}"):
        read(tmp_path, **{name: FILES[name].replace(old, new)})


@given(st.data(), st.sampled_from(list(FILES)))
def test_any_bytes_give_an_instance_or_a_clear_error(tmp_path_factory, data, name):
    folder = tmp_path_factory.mktemp("park")
    try:
        assert read(folder, **{name: data.draw(damaged(FILES[name].encode()))}).rules.capacity == 66
    except InputError as error:
        assert all(fault.startswith(str(folder)) for fault in error.faults)


def test_ids_that_were_saved_as_decimals_still_match(tmp_path):
    (tmp_path / "Schools.txt").write_text("ID,X,Y,AMEARLY,AMLATE\n21,0,0,800,830\n")
    (tmp_path / "Stops.txt").write_text("ID,X_COORD,Y_COORD,EP_ID,STUDENT_COUNT\n11.0,900,0,21.0,4.0\n")
    [stop] = bellbench_solvers.read(tmp_path, reader="park", options={"rules": "park"}).stops
    assert (stop.id, stop.school) == ("11", "21")
