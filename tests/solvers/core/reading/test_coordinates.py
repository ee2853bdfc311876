import pytest

from bellbench_solvers.core.errors import InputError, InputWarning
from bellbench_solvers.core.reading import parse_instance
from tests.solvers.core.reading.samples import DOCUMENT

pytestmark = pytest.mark.filterwarnings("error::bellbench_solvers.core.errors.InputWarning")
TOWNS = {"Munich": (48.1, 11.6), "Leeds": (53.8, -1.5), "Boston": (42.4, -71.1), "Delhi": (28.6, 77.2)}
FAR_TOWNS = {"Seattle": (47.6, -122.3), "Sydney": (-33.9, 151.2)}


def parse(points, columns=("lat", "lon"), metric="haversine"):
    ids = ["Mühle", "007", "7"]
    places = [
        {"id": id, **dict(zip(columns, point, strict=True))} for id, point in zip(ids, points, strict=True)
    ]
    return parse_instance(DOCUMENT | {"places": places, "travel": {"metric": metric, "speed_kmh": 30}}, "a")


def around(first, second):
    return [(first + step / 100, second + step / 50) for step in range(3)]


@pytest.mark.parametrize("point", [*TOWNS.values(), *FAR_TOWNS.values(), (-1.3, 36.8), (69.6, 18.9)])
def test_real_towns_pass_without_a_word(point):
    assert parse(around(*point)).places[0].lat == point[0]


@pytest.mark.parametrize("town", TOWNS)
def test_a_swapped_table_is_warned_of(town):
    with pytest.warns(InputWarning, match="Are latitude and longitude swapped"):
        parse(around(*TOWNS[town][::-1]))


@pytest.mark.parametrize("town", FAR_TOWNS)
def test_a_swap_is_named_when_it_leaves_the_globe(town):
    with pytest.raises(InputError, match="Are latitude and longitude swapped"):
        parse(around(*FAR_TOWNS[town][::-1]))


def test_swapped_rows_are_named():
    points = around(*TOWNS["Munich"])
    with pytest.warns(InputWarning, match="places, row 3: latitude and longitude look swapped"):
        parse([*points[:2], points[2][::-1]])
    with pytest.warns(InputWarning, match="places, row 1: latitude and longitude look swapped"):
        parse([points[0][::-1], points[1][::-1], points[2]])


def test_missing_coordinates_given_as_zeros():
    with pytest.warns(InputWarning, match="row 1: lat 0, lon 0"):
        parse([(0, 0), *around(*TOWNS["Munich"])[1:]])


def test_degrees_given_as_metres():
    with pytest.warns(InputWarning, match="x and y look like degrees"):
        parse(around(11.6, 48.1), "xy", "euclidean")
    with pytest.warns(InputWarning, match="row 3: x and y look like degrees"):
        parse([(691_000, 5_334_000), (692_000, 5_335_000), (11.6, 48.1)], "xy", "euclidean")
    with pytest.raises(InputError, match="Name degrees lat and lon"):
        parse(around(11.6, 48.1), "xy")
    with pytest.raises(InputError, match='need the metric "haversine"'):
        parse(around(48.1, 11.6), metric="euclidean")
