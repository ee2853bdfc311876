"""The parameters that all three ALNS share, through the public face."""

import json
from functools import cache

import numpy as np
import pytest

import bellbench
from bellbench_solvers.core import registry

each_problem = pytest.mark.parametrize("problem", registry.PROBLEM_NAMES)
OWN = """
import numpy as np

def count(solution):
    return len(solution.stop if hasattr(solution, "paths") else solution.bus)

def some(solution, rng):
    return rng.integers(count(solution), size=5)  # at times the same one twice

def everything(solution, rng):
    yield from range(count(solution))

def nothing(solution, rng):
    return np.array([])

def faulty(solution, rng):
    return 1 / 0

def one_argument(solution):
    return []
"""


@cache
def instance_of(problem):
    return {
        "routing": lambda: bellbench.generate("district", schools=5, stops=60),
        "scheduling": lambda: bellbench.generate("county", trips=50, depot=True),
        "transfers": lambda: bellbench.generate("town", pupils=60, schools=3),
    }[problem]()


def solve(problem, iterations=2000, threads=1, **params):
    params |= {"second_stage": False} if problem == "scheduling" else {}
    return bellbench.solve(
        instance_of(problem), "alns", params=params, iterations=iterations, threads=threads
    )


def names_of(problem):
    return list(registry.solver(problem, "alns").built_in_operators)


def rank(outcome):
    return outcome.objective, outcome.minutes


@pytest.fixture
def own_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(OWN)
    return tmp_path / "mine.py"


@each_problem
def test_every_step_is_counted_for_one_operator(problem):
    notes = solve(problem).notes
    assert list(notes["operators"]) == names_of(problem)
    assert sum(counts["uses"] for counts in notes["operators"].values()) == notes["iterations"] == 2000
    for counts in notes["operators"].values():
        assert counts["uses"] >= counts["accepted"] >= counts["improved"] >= counts["new_best"]
    uses, accepted, improved, new_best = np.sum([[*each.values()] for each in notes["operators"].values()], 0)
    assert uses > accepted > improved > new_best > 0


def test_the_counts_of_threads_are_added():
    assert sum(each["uses"] for each in solve("routing", 500, threads=2).notes["operators"].values()) == 1000


@each_problem
def test_each_operator_works_alone_and_the_others_without_it(problem):
    for name in set(names_of(problem)) - {"school_exchange"}:
        alone, others = solve(problem, 200, operators=name), solve(problem, 200, without=name)
        assert alone.status == others.status == "feasible"
        assert {each: counts["uses"] for each, counts in alone.notes["operators"].items()} == {name: 200}
        assert set(others.notes["operators"]) == set(names_of(problem)) - {name}
        assert sum(counts["uses"] for counts in others.notes["operators"].values()) == 200


def test_an_operator_that_does_not_apply_leaves_the_first_plan_and_says_so():
    outcome = solve("scheduling", operators="school_exchange")
    assert outcome.status == "feasible" and "None of the operators applies" in outcome.message


def test_the_order_and_the_form_of_the_names_change_nothing():
    names = names_of("routing")
    forms = ("all", " ,".join(names[::-1]), names, f"{names[1]}, all,")
    assert len({json.dumps(solve("routing", 300, operators=form).plan) for form in forms}) == 1


@each_problem
def test_every_rule_improves_on_the_first_plan_in_a_way_of_its_own(problem):
    first, worsenings = solve(problem, 1), {}
    for rule in ("annealing", "record_to_record", "late_acceptance", "improving"):
        outcome = solve(problem, acceptance=rule)
        assert outcome.status == "feasible" and rank(outcome) < rank(first)
        worsenings[rule] = sum(
            each["accepted"] - each["improved"] for each in outcome.notes["operators"].values()
        )
    assert worsenings.pop("improving") == 0
    assert min(worsenings.values()) > 10 and len(set(worsenings.values())) == 3


def test_uniform_selection_draws_all_operators_equally():
    def spread(selection):
        uses = [
            each["uses"] for each in solve("transfers", 6000, selection=selection).notes["operators"].values()
        ]
        return max(uses) / min(uses)

    assert spread("uniform") < 1.2 < spread("adaptive")


@each_problem
@pytest.mark.parametrize("parameter", ["operators", "without"])
def test_an_unknown_name_is_refused_with_the_list(problem, parameter):
    with pytest.raises(bellbench.InputError) as refusal:
        solve(problem, **{parameter: "related_removl"})
    assert f'{parameter}: unknown operator "related_removl". Did you mean' in str(refusal.value)
    assert ", ".join(names_of(problem)) in str(refusal.value)


@pytest.mark.parametrize(
    ("params", "cause"),
    [
        ({"operators": " , "}, "name at least one operator"),
        ({"operators": "ejection", "without": "ejection"}, "leaves none"),
        ({"acceptance": "great_deluge"}, "record_to_record"),
        ({"operators": "yours.py:some"}, "yours.py: No such file"),
        ({"operators": "mine.py:sone"}, 'mine.py has no function "sone". Did you mean "some"'),
        ({"operators": "mine.py:one_argument"}, "must take two arguments"),
    ],
)
def test_other_mistakes_are_refused(own_file, params, cause):
    with pytest.raises(bellbench.InputError, match=cause):
        solve("routing", **params)


@each_problem
def test_an_operator_of_ones_own_improves_plans_repeatably(problem, own_file):
    outcome = solve(problem, 400, operators="mine.py:some")
    assert outcome.status == "feasible" and rank(outcome) < rank(
        solve(problem, 400, operators="mine.py:nothing")
    )
    assert outcome.notes["operators"]["mine.py:some"]["new_best"] > 0
    assert solve(problem, 400, operators="mine.py:some").plan == outcome.plan
    beside = solve(problem, 200, operators="mine.py:everything, all")
    assert beside.status == "feasible" and beside.notes["operators"]["mine.py:everything"]["uses"] > 0
    assert list(beside.notes["operators"]) == [*names_of(problem), "mine.py:everything"]


@pytest.mark.parametrize(
    ("returned", "cause"),
    [
        ("None", "returned None"),
        ("3", "returned 3"),
        ("'stop1'", "returned 'stop1'"),
        ("[0, -1]", "chose -1"),
        ("[60]", "chose 60"),
        ("[2**70]", "chose 1180"),
        ("np.array([1.5])", "chose 1.5"),
        ("np.zeros((2, 2), int)", r"chose \[0, 0\]"),
        ("solution.pupils > 5", "returned a mask"),
    ],
)
def test_a_bad_choice_is_an_error_that_says_what_is_wanted(own_file, returned, cause):
    own_file.write_text(f"{OWN}\ndef bad(solution, rng): return {returned}")
    with pytest.raises(
        bellbench.InputError, match=f"mine.py:bad {cause}.* the stops to remove.* from 0 to 59"
    ):
        solve("routing", operators="all, mine.py:bad")


@each_problem
def test_an_exception_comes_out_of_the_kernel_with_the_users_line(problem, own_file):
    with pytest.raises(ZeroDivisionError) as crash:
        solve(problem, operators="all, mine.py:faulty")
    assert crash.traceback[-1].name == "faulty"


def test_a_slow_operator_does_not_outlast_the_time_limit(own_file):
    own_file.write_text("import time\ndef slow(solution, rng):\n    time.sleep(0.05)\n    return [0]")
    params = {"operators": "mine.py:slow"}
    outcome = bellbench.solve(instance_of("routing"), "alns", params=params, iterations=10**6, time=0.2)
    assert outcome.status == "feasible" and outcome.runtime < 10  # one slice of its calls would take 50 s


# Each operator asserts what docs/alns.md says of its problem's solution.
VIEWS = {
    "routing": """
    stops = s.instance.stops
    place = {each.id: each.place for each in [*s.instance.stops, *s.instance.schools]}
    assert [s.ids[school] for school in s.school] == [stop.school for stop in stops]
    assert s.pupils.tolist() == [stop.pupils for stop in stops]
    assert sorted(np.concatenate(s.trips)) == np.flatnonzero(s.bus >= 0).tolist()
    bells = {school.id: school.earliest for school in s.instance.schools}
    for number, bus in enumerate(s.buses):
        for trip in bus:
            assert (s.bus[s.trips[trip]] == number).all() and (s.trip[s.trips[trip]] == trip).all()
        leaves = [bells[s.ids[s.school[s.trips[trip][0]]]] for trip in bus]
        assert leaves == sorted(leaves)
    roads = s.instance.roads
    assert s.minutes[3, 61] == roads.minutes(roads.index[place[s.ids[3]]], roads.index[place[s.ids[61]]])
    return [s.seed_stop]
    """,
    "scheduling": """
    assert sorted(np.concatenate(s.buses)) == list(range(50)) and (s.earliest <= s.latest).all()
    for number, bus in enumerate(s.buses):
        assert (s.bus[bus] == number).all()
        for times in (s.earliest, s.latest):
            assert (s.duration[bus[:-1]] + s.minutes[bus[:-1], bus[1:]] <= np.diff(times[bus])).all()
    return s.buses[0]
    """,
    "transfers": """
    loads = np.zeros(len(s.load), int)
    for stop, school, pupils, path in zip(s.stop, s.school, s.pupils, s.paths, strict=True):
        assert [stop, *s.end[path]] == [*s.origin[path], s.school_stop[school]]
        loads[path] += pupils
    assert (loads == s.load).all() and (s.minutes[s.origin, s.end] > 0).all()
    return [0]
    """,
}


@each_problem
def test_an_operator_sees_the_present_solution(problem, own_file):
    own_file.write_text(f"import numpy as np\ndef looks(s, rng):{VIEWS[problem]}")
    assert (
        solve(problem, 400, operators="all, mine.py:looks").notes["operators"]["mine.py:looks"]["uses"] > 10
    )
