"""The district generator."""

from bellbench_solvers import generate


def test_the_generator_follows_the_paper_and_its_seed():
    instance = generate("district", schools=10, stops=100, seed=2)
    assert (instance.name, len(instance.schools), len(instance.stops)) == ("district-10-100-2", 10, 100)
    assert {stop.pupils for stop in instance.stops} <= set(range(1, 21))
    assert {school.earliest for school in instance.schools} <= set(range(12 * 3600, 16 * 3600 + 1, 900))
    assert len({site.place for site in [*instance.schools, *instance.stops]}) == 110
    assert instance.document() == generate("district", schools=10, stops=100, seed=2).document()
    assert instance.places != generate("district", schools=10, stops=100, seed=3).places
