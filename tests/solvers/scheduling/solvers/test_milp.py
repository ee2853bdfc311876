import random
from itertools import combinations, pairwise, product

import pytest

import bellbench
from bellbench_solvers.core.run import Budget, Run
from bellbench_solvers.mip import Mip
from bellbench_solvers.scheduling.algorithms.arcs import possible_links
from bellbench_solvers.scheduling.algorithms.incumbent import Incumbent
from bellbench_solvers.scheduling.solvers.milp.model import Model
from bellbench_solvers.scheduling.solvers.milp.switches import Switches
from bellbench_solvers.scheduling.solvers.milp.timing import add_timing
from tests.solvers.scheduling.brute_force import follows, solved, timetables

CUTS = ["cycle_cuts", "growth_cuts", "exact_cuts"]
CHOICES = dict.fromkeys(Switches.model_fields, (False, True)) | {"higher_order": ("off", "pairs", "chains")}
FORMS = {name: values for name, values in CHOICES.items() if name not in CUTS}


def feasible_seeds():
    return [seed for seed in range(150) if solved(seed)[1]]


def combinations_of(choices):
    return [dict(zip(choices, values, strict=True)) for values in product(*choices.values())]


def incumbent_of(instance):
    return Incumbent(instance, Run(Budget(time=600), 1, lambda event: None), second_stage=False)


def assert_keeps_the_optimum(switches, seed):
    tiny, best = solved(seed)
    outcome = bellbench.solve(tiny, "milp", params={**switches, "greedy_start": False}, time=600)
    assert (outcome.status, outcome.objective, outcome.buses, outcome.minutes) == ("optimal", *best), seed
    assert max(step.bound or 0 for step in outcome.progress) <= best[0]
    assert outcome.notes.get("root_bound", 0) < best[0] + 0.1


def test_every_form_of_the_model_keeps_the_optimum():
    """Each on an instance with max_idle and on one without."""
    draw = random.Random(1)
    limited, unlimited = (
        [seed for seed in feasible_seeds() if (solved(seed)[0].rules.max_idle is None) == free]
        for free in (False, True)
    )
    for switches in combinations_of(FORMS):
        for seeds in (limited, unlimited):
            assert_keeps_the_optimum(switches, draw.choice(seeds))


@pytest.mark.parametrize("cuts", combinations_of(dict.fromkeys(CUTS, (False, True)))[1:], ids=str)
def test_every_choice_of_cuts_keeps_the_optimum(cuts):
    draw = random.Random(str(cuts))
    for seed in draw.sample(feasible_seeds(), 6):
        assert_keeps_the_optimum(draw.choice(combinations_of(FORMS)) | cuts, seed)


def test_fixing_leaves_every_link_that_a_timetable_allows():
    for seed in feasible_seeds():
        tiny = solved(seed)[0]
        incumbent, time = incumbent_of(tiny), timetables(tiny)
        used = [[a is not b and follows(tiny, time, a, b).any() for b in tiny.trips] for a in tiny.trips]
        left = [
            possible_links(incumbent.data, incumbent.earliest, incumbent.latest, True, by)
            for by in FORMS["higher_order"]
        ]
        assert all((more >= fewer).all() for more, fewer in combinations([*left, used], 2)), seed


def test_the_greedy_plan_fits_the_model():
    switches = Switches(lift_links=True, big_m_free=True)
    for seed in feasible_seeds()[:60]:
        incumbent = incumbent_of(solved(seed)[0])
        with Mip(incumbent.run) as mip:
            model = Model(mip, incumbent, switches, relaxed=False)
            add_timing(model, switches)
            assert mip.start_from(model.assignment(incumbent.greedy())), seed


def test_the_root_bound_rises_step_by_step_as_in_table_11():
    county = bellbench.generate("county", trips=16, schools=6, bell_window=30)
    switches = dict.fromkeys(CHOICES, False) | {"higher_order": "off", "root_only": True}
    steps = [
        {},
        {"propagation": True, "fixing": True, "tight_big_m": True},
        {"higher_order": "pairs"},
        {"lift_links": True, "lift_starts": True, "lift_bells": True},
        {"big_m_free": True},
        {"cycle_cuts": True, "growth_cuts": True},
    ]
    rows = []
    for step in steps:
        switches |= step
        rows.append(bellbench.solve(county, "milp", params=switches, time=600).notes)
    assert all(before["root_bound"] < after["root_bound"] for before, after in pairwise(rows))
    assert rows[0]["variables"] > rows[1]["variables"] > rows[2]["variables"]
    assert (rows[-2]["cuts"], rows[-1]["nodes"]) == (0, 0)
    assert rows[-1]["cuts"] > 0
