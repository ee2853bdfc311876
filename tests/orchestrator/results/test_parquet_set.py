import threading

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from bellbench import InputError
from bellbench.results import parquet_set
from bellbench.results.parquet_set import ParquetSet

SCHEMA = pa.schema({"run_id": pa.string(), "buses": pa.int64()})


def row(number, buses=1):
    return {str(number): [{"run_id": str(number), "buses": buses}]}


@pytest.fixture(autouse=True)
def small_files(monkeypatch):
    monkeypatch.setattr(parquet_set, "RUNS_PER_FILE", 100)


def test_a_reader_at_any_moment_misses_no_row_and_sees_none_twice(tmp_path):
    written = ParquetSet(tmp_path, SCHEMA)
    writer = threading.Thread(target=lambda: [written.put(row(number)) for number in range(450)])
    writer.start()
    seen = 0
    while writer.is_alive():
        ids = pq.read_table(tmp_path)["run_id"].to_pylist()
        assert len(set(ids)) == len(ids) >= seen
        seen = len(ids)
    assert pq.read_table(tmp_path).num_rows == 450
    assert len(list(tmp_path.iterdir())) == 5


def test_a_run_written_again_is_replaced_wherever_it_lies(tmp_path):
    ParquetSet(tmp_path, SCHEMA).put(
        {key: rows for number in range(150) for key, rows in row(number).items()}
    )
    ParquetSet(tmp_path, SCHEMA).put(row(3, buses=9) | row(150) | {"4": []})
    found = {each["run_id"]: each["buses"] for each in pq.read_table(tmp_path).to_pylist()}
    assert (pq.read_table(tmp_path).num_rows, found["3"], "4" in found) == (150, 9, False)


def test_columns_of_older_and_newer_versions_are_all_kept(tmp_path):
    ParquetSet(tmp_path, SCHEMA).put(row(1))
    ParquetSet(tmp_path, pa.schema({"run_id": pa.string(), "trips": pa.float64()}))
    assert pq.read_table(tmp_path).to_pylist() == [{"run_id": "1", "trips": None, "buses": 1}]


def test_a_damaged_file_is_named(tmp_path):
    (tmp_path / "part-00000.parquet").write_text("not Parquet")
    with pytest.raises(InputError, match=r"part-00000\.parquet: damaged"):
        ParquetSet(tmp_path, SCHEMA)
