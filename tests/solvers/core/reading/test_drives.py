import numpy as np
import pytest

from bellbench_solvers.core.errors import InputError, InputWarning
from bellbench_solvers.core.reading import parse_instance

pytestmark = pytest.mark.filterwarnings("error")

POINTS = np.random.default_rng(1).uniform(0, 12_000, (12, 2)).round()
METRES = np.hypot(*(POINTS[:, None] - POINTS).T)
MINUTES = (METRES / 400).round(1)


def read(minutes, points=POINTS):
    places = [{"id": f"p{number}"} for number in range(len(minutes))]
    for place, (x, y) in zip(places, points, strict=False):
        place.update(x=x, y=y)
    trip = {"id": "t", "from": "p0", "to": "p1", "start": "07:00", "duration": 9}
    travel = {"metric": "matrix", "minutes": minutes.tolist()}
    document = {"problem": "scheduling", "name": "n", "travel": travel, "places": places, "trips": [trip]}
    return parse_instance(document, "a.json")


def with_drive(minutes, start=2, end=5):
    changed = MINUTES.astype(object)
    changed[start, end] = minutes
    return changed


@pytest.mark.parametrize(
    ("minutes", "points"),
    [(MINUTES, POINTS), (MINUTES, []), (MINUTES * 6, POINTS * 6), ((METRES / 12).round(), POINTS / 12)],
)
def test_a_town_a_large_county_and_a_benchmark_give_no_warning(minutes, points):
    assert (read(minutes, points).roads.matrix == minutes).all()


def test_null_is_no_road_but_0_on_the_diagonal():
    assert read(with_drive(None)).roads.matrix[2, 5] == np.inf
    assert read(with_drive(None, 2, 2)).document() == read(MINUTES).document()


@pytest.mark.parametrize(
    ("minutes", "points", "message"),
    [
        (with_drive(9999), POINTS, 'read as no road: the drive from "p2" to "p5"'),
        (with_drive(2**63), [], 'read as no road: the drive from "p2" to "p5"'),
        (with_drive(999), POINTS, r'implausibly long.*from "p2" to "p5" \(999 minutes'),
        (with_drive(200), [], 'implausibly long.*from "p2" to "p5"'),
        (np.where(MINUTES > 8, 999, MINUTES), [], "implausibly long.* more"),
        (MINUTES * 0, POINTS, "all zeros"),
        (np.triu(MINUTES), [], "one direction takes 0 minutes"),
        (np.where(np.tri(12), MINUTES, None), [], "one direction has no road"),
        (MINUTES * 60, POINTS, "Are these seconds"),
        (MINUTES * 60, [], "Are these seconds"),
        (MINUTES / 60, POINTS, "Are these hours"),
        (METRES / 2, POINTS / 2.5, "Are these metres"),
        (MINUTES * (np.arange(12) != 3), POINTS, 'far too quick for the coordinates: .* to "p3"'),
        (MINUTES, POINTS[::-1], "in the order of the places"),
    ],
)
def test_what_is_implausible_is_named(minutes, points, message):
    with pytest.warns(InputWarning, match=message) as caught:
        read(minutes, points)
    assert len(caught) == 1


@pytest.mark.parametrize("cell", [-1, "far", True, float("inf"), [3]])
def test_a_bad_cell_is_named_by_both_places(cell):
    with pytest.raises(InputError, match=r'row 3, column 6, the drive from "p2" to "p5": .* write null'):
        read(with_drive(cell))
