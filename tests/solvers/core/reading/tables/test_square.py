import pytest

import bellbench_solvers
from bellbench_solvers.core.errors import InputError, InputWarning
from bellbench_solvers.core.writing.instance_file import write_instance
from tests.solvers.core.reading.samples import DRIVES, MATRIX_RULES, read_tables, saved, workbook

pytestmark = pytest.mark.filterwarnings("error")

PLACES = "id\nMühle\n007\n7\n"
MINUTES = [[0, 1, 2.5], [3, 0, None], [5, 6, 0]]
SQUARE = ",7,Mühle,007\n007,,3,0\n7,0,5,6\nMühle,2.5,,1\n"


def minutes(folder, travel, places=PLACES, **tables):
    return read_tables(folder, rules=MATRIX_RULES, places=places, travel=travel, **tables)["travel"][
        "minutes"
    ]


@pytest.mark.parametrize(
    "travel",
    [
        SQUARE,
        f"from{SQUARE}",
        f"Driving times\nminutes,2026\n\nfrom/to{SQUARE}\nSource: our router\n",
        SQUARE[1:],
        SQUARE.replace(",", ";").replace(".", ","),
        SQUARE.replace(",", "\t").replace("007\t\t", "007\tNA\t"),
        "to,7,Mühle,007\nfrom,,,\n" + SQUARE.partition("\n")[2],
        ",id,7,Mühle,007\n0,007,inf,3,0\n1,7,0,5,6\n2,Mühle,2.5,-,1\n",
        DRIVES.replace("007,7,4", "007,7,"),
        DRIVES.replace("007,7,4", "007,7,null"),
    ],
)
def test_each_form_gives_the_same_matrix(tmp_path, travel):
    assert minutes(tmp_path, travel) == MINUTES


@pytest.mark.parametrize("header", [",2,0,1", "2,0,1", "0,2,0,1", ",2.0,0.0,1.0"])
def test_minutes_that_look_like_ids_are_not_taken_for_them(tmp_path, header):
    tables = {"schools": "id,place,earliest\nN,0,08:00", "stops": "id,place,school,pupils\ns,1,N,3"}
    travel = f"{header}\n1,1,2,0\n0,2,0,1\n2,0,3,2\n"
    assert minutes(tmp_path, travel, "id\n0\n1\n2", **tables) == [[0, 1, 2], [2, 0, 1], [3, 2, 0]]


def test_a_sheet_with_numbers_as_ids(tmp_path):
    book = workbook()
    book["Rules"]["B4"] = "matrix"
    book["Places"].delete_cols(2, 2)
    sheet = book.create_sheet("Travel")
    for row in (
        ["Minutes"],
        [],
        [None, None, 7, "Mühle", "007"],
        [None, "007", None, 3],
        [None, 7.0, 0, 5, 6],
    ):
        sheet.append(row)
    sheet.append([None, "Mühle", 2.5, 0, 1])
    book.save(tmp_path / "a.xlsx")
    assert bellbench_solvers.read(tmp_path / "a.xlsx").travel.minutes == MINUTES


@pytest.mark.parametrize("out", ["out.json", "out.xlsx", "out.zip"])
def test_no_road_is_written_so_that_it_reads_back(tmp_path, out):
    instance = bellbench_solvers.read(saved(tmp_path, rules=MATRIX_RULES, places=PLACES, travel=SQUARE))
    write_instance(tmp_path / out, instance)
    assert bellbench_solvers.read(tmp_path / out).document() == instance.document()


@pytest.mark.parametrize(
    ("travel", "message"),
    [
        (
            SQUARE.replace(",5,", ",far,"),
            'row 3, the drive from "7" to "Mühle": "far" is not a number. For no road',
        ),
        (
            SQUARE.replace(",5,", ",-1,"),
            'row 3, the drive from "7" to "Mühle": -1 is not a number of minutes',
        ),
        (SQUARE.replace("2.5", "2,5"), "row 4: it has more cells than there are ids"),
        (SQUARE.replace(",Mühle", ",Muhle"), 'no column for the place "Mühle". Is it "Muhle"'),
        (SQUARE.replace("7,0,5,6\n", ""), 'no row for the place "7"'),
        (SQUARE + "7,0,5,6\n", 'row 5: "7" is already given in row 3'),
        ("0,1,2\n3,0,4\n5,6,0\n", "ids of all places along the top and down the side"),
        (DRIVES.replace("from,to", "origin,destination"), 'no column "from"'),
    ],
)
def test_faults(tmp_path, travel, message):
    with pytest.raises(InputError, match=message):
        minutes(tmp_path, travel)


@pytest.mark.parametrize(
    ("travel", "message"),
    [
        (f"to{SQUARE}", 'its corner says "to"'),
        (f"{SQUARE}depot,1,2,3\n", '"depot" is not in places'),
        (SQUARE.replace("3,0\n", "3\n"), "row 2: it ends early"),
    ],
)
def test_warnings(tmp_path, travel, message):
    with pytest.warns(InputWarning, match=message):
        assert minutes(tmp_path, travel) == MINUTES
