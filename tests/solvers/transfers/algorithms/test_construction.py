"""The parts of the paper's heuristic."""

from random import Random

import pytest

from bellbench_solvers.transfers.algorithms.construction.graph import Graph, bypass, find_cycles
from bellbench_solvers.transfers.algorithms.construction.pupil_routing import route_group
from bellbench_solvers.transfers.algorithms.construction.trees import spanning_trees
from tests.solvers.transfers.graphs import builder_for, prepared
from tests.solvers.transfers.towns import town

HOOK = {"a": (0, 0), "b": (0, 4), "c": (5, 4), "d": (5.5, 0.5)}


def routed(data, groups, hops):
    graph = Graph(data, groups, hops)
    for group in range(len(groups)):
        route_group(graph, group, augment=True)
    return graph


@pytest.mark.parametrize(
    ("earliest", "tree"), [("07:00", [(1, 0), (2, 1), (3, 2)]), ("07:45", [(1, 0), (2, 3), (3, 0)])]
)
def test_a_tree_is_the_shortest_unless_a_path_is_too_long(earliest, tree):
    instance = town(HOOK, {"k": "a"}, [(stop, "k") for stop in "bcd"], earliest_pickup=earliest)
    assert spanning_trees(*prepared(instance)) == tree


def test_a_full_arc_is_relieved_by_the_cheapest_arc_to_school():
    data, groups = prepared(town(HOOK, {"k": "a"}, [(stop, "k") for stop in "bcd"], capacity=2))
    graph = routed(data, groups, spanning_trees(data, groups))
    assert [graph.arcs[arc] for arc in graph.paths[2]] == [(3, 2), (2, 1), (1, 0)]
    assert list(graph.arcs.values()).count((1, 0)) == 2


def test_a_cycle_gets_its_reverse_and_then_a_shortcut():
    """Figure 5 of the paper."""
    data, groups = prepared(town(HOOK, dict(zip("klm", "cab", strict=True)), zip("abc", "klm", strict=True)))
    graph = routed(data, groups, [(0, 1), (1, 2), (2, 0)])
    (cycle,) = find_cycles(graph.riders())
    bypass(graph, cycle, Random(1))
    assert sorted(list(graph.arcs.values())[3:]) == [(0, 2), (1, 0), (2, 1)]
    assert not find_cycles(routed(data, groups, graph.arcs.values()).riders())
    bypass(graph, cycle, Random(1))
    assert len(graph.arcs) == 7


def test_a_change_that_would_wait_too_long_is_forbidden():
    schools = {"k": "b", "l": {"stop": "c", "bell": "09:00"}}
    data, groups = prepared(town(HOOK, schools, [("a", "k"), ("a", "l")]))
    solution = builder_for(data, groups).make_feasible(Graph(data, groups, [(0, 1), (1, 2)]))
    assert solution.graph.forbidden == {(0, 1)}
    assert not solution.graph.riders().keys() & solution.graph.forbidden


def test_an_arc_that_pupils_can_do_without_is_removed():
    data, groups = prepared(town(HOOK, {"k": "a"}, [("b", "k"), ("c", "k")]))
    builder = builder_for(data, groups)
    solution = builder.make_feasible(Graph(data, builder.groups, [(2, 0), (2, 1), (1, 0)]))
    assert list(builder.remove_arcs(solution, [0, 1, 2]).graph.arcs.values()) == [(2, 1), (1, 0)]
