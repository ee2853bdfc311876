import datetime
import json

import openpyxl

from tests.solvers.core.reading import samples
from tests.solvers.scheduling.io.gtfs import feeds
from tests.support import bellbench

PLAN = {"starts": {"in": "06:58", "on": "07:15"}, "buses": [["in", "on"]]}


def test_from_a_feed_to_a_workbook_and_back_into_the_feed(tmp_path):
    def run(line):
        return bellbench(*line.split(), cwd=tmp_path)

    feed = feeds.saved(tmp_path, stops=feeds.FILES["stops"].replace("Abbey", "=1+1"))
    done = run(f"import gtfs feed --date {feeds.WEDNESDAY} --shift 2 --until 9:00 --out day.xlsx")
    assert (done.returncode, done.stdout) == (0, "")
    assert "not a count of buses" in done.stderr
    (tmp_path / "plan.json").write_text(json.dumps(PLAN))

    assert run("export day.xlsx plan.json").returncode == 0
    header, first, _ = openpyxl.load_workbook(tmp_path / "plan.xlsx")["duties"].iter_rows()
    cells = {title.value: cell for title, cell in zip(header, first, strict=True)}
    assert (cells["from_name"].value, cells["from_name"].data_type) == ("=1+1", "s")
    assert cells["start"].value == datetime.time(6, 58)

    assert run("export day.xlsx plan.json --feed feed").returncode == 0
    assert feeds.starts(feeds.imported(tmp_path / "plan-gtfs.zip", modes="3,4"))["in"] == "06:58"

    assert run("export day.xlsx plan.json --feed feed --out feed").returncode == 2
    assert (feed / "trips.txt").read_text() == feeds.FILES["trips"]
    refused = run("export day.xlsx plan.json --rule min_idle=30 --out tables")
    assert (refused.returncode, "min_idle" in refused.stderr) == (1, True)
    assert not (tmp_path / "tables").exists()


def test_convert(tmp_path):
    assert bellbench("convert", samples.saved(tmp_path), tmp_path / "a.json").returncode == 0
    assert json.loads((tmp_path / "a.json").read_text()) == samples.CLEAN


def test_one_id_on_two_rows_is_refused_naming_both(tmp_path):
    samples.saved(tmp_path, stops=samples.TABLES["stops"].replace("s2", "s1"))
    done = bellbench("convert", ".", "a.json", cwd=tmp_path)
    assert done.returncode == 2
    assert done.stderr == 'error: stops.csv, row 3: the id "s1" is already used at stops.csv, row 2.\n'
