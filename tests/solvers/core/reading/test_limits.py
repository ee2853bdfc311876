import os
import zipfile

import pytest

import bellbench_solvers
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.reading import limits
from tests.solvers.core.reading.samples import TABLES, read_tables, workbook


def packed(folder, files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(folder / "a.zip", "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return folder / "a.zip"


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    (tmp_path / "a.json").touch()
    os.truncate(tmp_path / "a.json", limits.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 1,000,000,000 bytes"):
        bellbench_solvers.read(tmp_path / "a.json")


def test_an_archive_that_expands_beyond_reason(tmp_path):
    with pytest.raises(InputError, match="expands to 30,000,000 bytes"):
        bellbench_solvers.read(packed(tmp_path, {"rules.csv": bytes(30_000_000)}))


def test_a_compression_without_a_limit_is_not_read(tmp_path):
    with pytest.raises(InputError, match="compression is not read"):
        bellbench_solvers.read(packed(tmp_path, {"rules.csv": TABLES["rules"]}, zipfile.ZIP_BZIP2))


def test_xml_entities_are_not_read(tmp_path):
    with pytest.raises(InputError, match="declares XML entities"):
        bellbench_solvers.read(
            packed(tmp_path, {"[Content_Types].xml": '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'})
        )


@pytest.mark.parametrize(
    ("stops", "message"),
    [
        (lambda: "\n" * (limits.MAX_ROWS + 1), "20,000,000 rows"),
        (lambda: "id," + ",".join(map(str, range(1000))), "1,000 columns"),
        (lambda: TABLES["stops"] + "s" * 200_000, "131,072 characters"),
    ],
)
def test_limits_of_a_table(tmp_path, stops, message):
    with pytest.raises(InputError, match=f"stops.csv.*limit of {message}"):
        read_tables(tmp_path, stops=stops())


@pytest.mark.parametrize("limit", ["MAX_MEMBERS", "MAX_WORKBOOK_BYTES", "MAX_SHEET_CELLS", "MAX_CELLS"])
def test_limits_of_a_workbook(tmp_path, monkeypatch, limit):
    workbook().save(tmp_path / "a.xlsx")
    monkeypatch.setattr(limits, limit, 5)
    with pytest.raises(InputError, match=r"over the limit of .*5 "):
        bellbench_solvers.read(tmp_path / "a.xlsx")


def test_no_matrix_is_built_for_a_table_that_cannot_fill_it(tmp_path):
    places = TABLES["places"] + "".join(f"p{number},0,0\n" for number in range(1997))
    rules = TABLES["rules"].replace("euclidean", "matrix")
    with pytest.raises(InputError, match="2,000 places need 3,998,000 rows"):
        read_tables(tmp_path, places=places, rules=rules, travel="from,to,minutes\n7,007,1")
