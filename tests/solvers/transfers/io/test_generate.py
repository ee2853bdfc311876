import pytest

import bellbench
from bellbench_solvers.core.reading import parse_instance
from bellbench_solvers.transfers.algorithms.data import ProblemData


@pytest.mark.parametrize(
    ("pupils", "schools", "stops", "seats"), [(8, 2, 18, 4), (500, 8, 18, 40), (1000, 20, 150, 40)]
)
def test_a_town_has_the_size_asked_for_and_a_plan(pupils, schools, stops, seats):
    town = parse_instance(
        bellbench.generate("town", pupils=pupils, schools=schools, stops=stops).document(), "t"
    )
    assert (town.size, len(town.schools), len(town.stops), town.rules.capacity) == (
        pupils,
        schools,
        stops,
        seats,
    )
    assert all(ProblemData(town).choices)


def test_the_seed_decides_the_town():
    first, again, other = (bellbench.generate("town", seed=seed).document() for seed in (1, 1, 2))
    assert first == again
    assert first["places"] != other["places"]


def test_more_schools_than_stops_are_refused():
    with pytest.raises(bellbench.InputError, match="20 schools need as many stops"):
        bellbench.generate("town", schools=20)


def test_its_name_holds_every_option_that_is_set():
    assert bellbench.generate("town", pupils=10, stops=7, seed=3).name == "town-10-4-3-stops=7"
