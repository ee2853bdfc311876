import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bellbench_solvers.core.model.clock import format_duration, format_time, parse_time
from bellbench_solvers.core.model.travel import Place, Roads, Travel


@given(st.integers(0, 48 * 3_600_000))
def test_a_time_survives_writing_to_the_millisecond(milliseconds):
    assert parse_time(format_time(milliseconds / 1000)) == pytest.approx(milliseconds / 1000, abs=1e-9)


def test_times_are_written_short_and_carry():
    assert [format_time(each) for each in (27000, 27003, 59.9996, 90000.25)] == [
        "07:30",
        "07:30:03",
        "00:01",
        "25:00:00.250",
    ]
    assert [format_duration(each) for each in (0.25, 200, 7500)] == ["0.25 s", "3 min 20 s", "2 h 5 min"]


@pytest.mark.parametrize("text", ["7", "7:60", "-1:00", "7:5", "07:30:61"])
def test_what_is_no_time_is_refused(text):
    with pytest.raises(ValueError, match="not a time of day"):
        parse_time(text)


@pytest.mark.parametrize(
    ("metric", "kilometres"), [("euclidean", 5), ("manhattan", 7), ("haversine", math.pi * 6371 / 2)]
)
def test_metrics(metric, kilometres):
    places = [Place(id="a", x=0, y=0, lat=0, lon=10), Place(id="b", x=3000, y=-4000, lat=60, lon=100)]
    assert Roads(Travel(metric=metric, speed_kmh=60), places).minutes(0, 1) == pytest.approx(kilometres)


def test_a_matrix_is_read_from_row_to_column():
    roads = Roads(Travel(metric="matrix", minutes=[[0, 1], [9, 0]]), [Place(id="a"), Place(id="b")])
    assert roads.minutes([0, 1], [1, 0]).tolist() == [1, 9]


def test_a_time_that_is_written_is_read_however_late():
    assert parse_time(format_time(4e9 + 0.25)) == 4e9 + 0.25
