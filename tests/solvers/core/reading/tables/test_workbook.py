import datetime

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import bellbench_solvers
from bellbench_solvers.core.errors import InputError
from tests.solvers.core.reading.samples import CLEAN, workbook


def read(book, folder):
    book.save(folder / "a.xlsx")
    return bellbench_solvers.read(folder / "a.xlsx").document()


def test_cells_as_excel_holds_them(tmp_path):
    book = workbook()
    book["Rules"]["B5"], book["Rules"]["B7"] = 32.5, True
    book["Places"]["A3"], book["Places"]["A4"], book["Places"]["C3"] = 7, 7.0, 1.125
    book["Places"]["A3"].number_format = "000"
    book["Schools"]["C2"], book["Schools"]["D2"] = datetime.time(7, 45), 785 / 1440
    book["Stops"]["C3"] = None
    book["Stops"].merge_cells("C2:C3")
    book["Places"].insert_rows(1, 2)
    book["Places"].insert_cols(1)
    book["Places"]["A1"] = "All places"
    assert read(book, tmp_path) == CLEAN


@pytest.mark.parametrize("number_format", ["h:mm", "[h]:mm"])
@pytest.mark.parametrize("mac", [False, True])
def test_a_time_cell_past_midnight(tmp_path, number_format, mac):
    book = workbook()
    if mac:
        book.epoch = CALENDAR_MAC_1904
    book["Schools"]["D2"] = (25 * 60 + 5) / 1440
    book["Schools"]["D2"].number_format = number_format
    assert read(book, tmp_path)["schools"][0]["latest"] == "25:05"


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("=C2+0.01", "a formula without a result"),
        ("#REF!", "the spreadsheet shows the error #REF!"),
        (13.5, '"13.5" is not a time of day'),
        (datetime.date(2026, 10, 7), '"2026-10-07" is not a time of day'),
    ],
)
def test_a_cell_that_cannot_be_read_is_not_taken_for_an_empty_one(tmp_path, value, cause):
    book = workbook()
    book["Schools"]["D2"] = value
    with pytest.raises(InputError, match=f"a.xlsx, sheet Schools, row 2, column latest: {cause}"):
        read(book, tmp_path)


def test_an_old_workbook_is_named_as_such(tmp_path):
    (tmp_path / "a.xls").write_bytes(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(100))
    with pytest.raises(InputError, match=r"Save it as a plain \.xlsx"):
        bellbench_solvers.read(tmp_path / "a.xls")
