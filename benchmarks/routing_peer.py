"""The usual way to route a district: OR-Tools' routing solver for each school, then exact matching."""

from typing import ClassVar

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from bellbench_solvers.core.run import Run
from bellbench_solvers.core.solver import Solver
from bellbench_solvers.routing.algorithms.construction import Savings
from bellbench_solvers.routing.algorithms.data import ProblemData
from bellbench_solvers.routing.algorithms.matching import assign_buses
from bellbench_solvers.routing.algorithms.trips import Trip, buses_to_plan, make_trip
from bellbench_solvers.routing.model.instance import RoutingInstance

TICKS = 1000  # in a second
TRIP_COST = 100_000 * TICKS  # fewest trips first, then the shortest
SEARCH_SHARE = 0.95  # of the time; the rest is for the matching


class PerSchoolRouting(Solver):
    """Guided local search from the savings trips. A school's share of the time is its share of the stops."""

    name: ClassVar[str] = "peer"
    problem: ClassVar[str] = "routing"

    def solve(self, instance: RoutingInstance, run: Run) -> None:
        data, trips = ProblemData(instance), []
        stops_left = data.stop_count
        for school, stops in data.stops_of.items():
            first = Savings().join(data, [make_trip(data, [stop]) for stop in stops])
            seconds = (SEARCH_SHARE * run.time_limit - run.elapsed()) * len(stops) / stops_left
            trips += improve(data, school, first, seconds)
            stops_left -= len(stops)
        run.offer(buses_to_plan(data, assign_buses(data, trips)))


def improve(data: ProblemData, school: int, trips: list[Trip], seconds: float) -> list[Trip]:
    nodes = [school, *data.stops_of[school]]
    manager = pywrapcp.RoutingIndexManager(len(nodes), len(trips), 0)
    model = pywrapcp.RoutingModel(manager)
    ride = model.RegisterTransitMatrix(ride_ticks(data, nodes))
    pupils = model.RegisterUnaryTransitVector([0, *data.pupils[nodes[1:]].tolist()])
    model.SetArcCostEvaluatorOfAllVehicles(ride)
    model.SetFixedCostOfAllVehicles(TRIP_COST)
    model.AddDimension(ride, 0, int(data.max_ride * TICKS), True, "ride")
    model.AddDimension(pupils, 0, data.capacity, True, "seats")

    settings = pywrapcp.DefaultRoutingSearchParameters()
    settings.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    settings.time_limit.FromMilliseconds(max(1, int(1000 * seconds)))
    model.CloseModelWithParameters(settings)
    routes = [[manager.NodeToIndex(nodes.index(stop)) for stop in trip.stops] for trip in trips]
    start = model.ReadAssignmentFromRoutes(routes, True)
    found = model.SolveFromAssignmentWithParameters(start, settings) if start else None
    if not found:
        return trips
    improved = []
    for vehicle in range(len(trips)):
        stops, at = [], found.Value(model.NextVar(model.Start(vehicle)))
        while not model.IsEnd(at):
            stops.append(nodes[manager.IndexToNode(at)])
            at = found.Value(model.NextVar(at))
        if stops:
            improved.append(make_trip(data, stops))
    return improved


def ride_ticks(data: ProblemData, nodes: list[int]) -> list[list[int]]:
    """What each arc adds to the first pupil's ride. Node 0 is the school, and leaving it is free."""
    rules, stops = data.rules, nodes[1:]
    loading = np.append(0, data.stop_seconds[stops])
    seconds = data.drive(np.array(nodes)[:, None], nodes) + loading
    seconds[0] = loading * data.ride_includes_stop
    if data.ride_includes_school:
        seconds += np.append(rules.school_seconds, rules.school_seconds_per_pupil * data.pupils[stops])
    seconds[0, 0] = 0
    return np.ceil(seconds * TICKS).astype(int).tolist()
