"""The parts of the paper's heuristic."""

from random import Random

import pytest

import bellbench
from bellbench_solvers.core.run import Budget, Run
from bellbench_solvers.transfers.algorithms.construction.builder import Builder
from bellbench_solvers.transfers.algorithms.construction.cycles import bypass, find_cycles
from bellbench_solvers.transfers.algorithms.construction.graph import Graph
from bellbench_solvers.transfers.algorithms.construction.pupil_routing import route_party
from bellbench_solvers.transfers.algorithms.construction.trees import spanning_trees
from bellbench_solvers.transfers.algorithms.data import Layout
from bellbench_solvers.transfers.algorithms.solution import parties_of
from bellbench_solvers.transfers.solvers.bogl.perturbation import Perturbation
from tests.solvers.transfers.towns import town

HOOK = {"a": (0, 0), "b": (0, 4), "c": (5, 4), "d": (5.5, 0.5)}


def prepared(instance):
    layout = Layout(instance)
    return layout, parties_of(layout, [min(choices) for choices in layout.choices])


def routed(layout, parties, hops):
    graph = Graph(layout, parties, hops)
    for party in range(len(parties)):
        route_party(graph, party, augment=True)
    return graph


def builder_for(layout, parties):
    return Builder(layout, parties, Run(Budget(time=100), 1, lambda event: None), reserve=0)


@pytest.mark.parametrize(
    ("earliest", "tree"), [("07:00", [(1, 0), (2, 1), (3, 2)]), ("07:45", [(1, 0), (2, 3), (3, 0)])]
)
def test_a_tree_is_the_shortest_unless_a_path_is_too_long(earliest, tree):
    instance = town(HOOK, {"k": "a"}, [(stop, "k") for stop in "bcd"], earliest_pickup=earliest)
    assert spanning_trees(*prepared(instance)) == tree


def test_a_full_arc_is_relieved_by_the_cheapest_arc_to_school():
    layout, parties = prepared(town(HOOK, {"k": "a"}, [(stop, "k") for stop in "bcd"], capacity=2))
    graph = routed(layout, parties, spanning_trees(layout, parties))
    assert [graph.arcs[arc] for arc in graph.paths[2]] == [(3, 2), (2, 1), (1, 0)]
    assert list(graph.arcs.values()).count((1, 0)) == 2


def test_a_cycle_gets_its_reverse_and_then_a_shortcut():
    """Figure 5 of the paper."""
    layout, parties = prepared(
        town(HOOK, dict(zip("klm", "cab", strict=True)), zip("abc", "klm", strict=True))
    )
    graph = routed(layout, parties, [(0, 1), (1, 2), (2, 0)])
    (cycle,) = find_cycles(graph.users())
    bypass(graph, cycle, Random(1))
    assert sorted(list(graph.arcs.values())[3:]) == [(0, 2), (1, 0), (2, 1)]
    assert not find_cycles(routed(layout, parties, graph.arcs.values()).users())
    bypass(graph, cycle, Random(1))
    assert len(graph.arcs) == 7


def test_a_change_that_would_wait_too_long_is_forbidden():
    schools = {"k": "b", "l": {"stop": "c", "bell": "09:00"}}
    layout, parties = prepared(town(HOOK, schools, [("a", "k"), ("a", "l")]))
    solution = builder_for(layout, parties).make_feasible(Graph(layout, parties, [(0, 1), (1, 2)]))
    assert solution.graph.forbidden == {(0, 1)}
    assert not solution.graph.users().keys() & solution.graph.forbidden


def test_an_arc_that_pupils_can_do_without_is_removed():
    layout, parties = prepared(town(HOOK, {"k": "a"}, [("b", "k"), ("c", "k")]))
    builder = builder_for(layout, parties)
    solution = builder.make_feasible(Graph(layout, builder.parties, [(2, 0), (2, 1), (1, 0)]))
    assert list(builder.remove_arcs(solution, [0, 1, 2]).graph.arcs.values()) == [(2, 1), (1, 0)]


def test_tabu_lists_keep_a_perturbation_from_being_undone():
    layout, parties = prepared(bellbench.generate("town", pupils=60))
    perturbation = Perturbation(layout, parties, tabu_length=100, random=Random(1))
    first = builder_for(layout, parties).construct().graph
    before = {hop for arc, hop in first.arcs.items() if first.load[arc]}
    second = perturbation.long_arcs(first)
    second.load = dict.fromkeys(second.load, 1)
    between, after = set(second.arcs.values()), set(perturbation.random_arcs(second).arcs.values())
    assert max(before, key=layout.minutes) not in between != after
    assert between - before <= after
    assert not (before - between) & after


@pytest.mark.parametrize("schools", [4, 8])
def test_bogl_drives_clearly_less_than_ovrp(schools):
    instance = bellbench.generate("town", pupils=100, schools=schools)
    greedy, bogl, ovrp = (
        bellbench.solve(instance, solver, iterations=count).minutes
        for solver, count in (("greedy", 1), ("bogl", 10), ("ovrp", 50))
    )
    assert bogl <= greedy
    assert bogl < 0.75 * ovrp
