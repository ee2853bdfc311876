"""Loads and saves whole solutions, and takes buses away. A solution is its orders, each ended by NONE."""

import math

from bellbench_solvers.core.arrays import Ints
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.routing.solvers.alns.buses import join, new_trip, settle
from bellbench_solvers.routing.solvers.alns.journal import begin
from bellbench_solvers.routing.solvers.alns.measure import NOISE
from bellbench_solvers.routing.solvers.alns.state import END, NONE, Search
from bellbench_solvers.routing.solvers.alns.strings import take_out
from bellbench_solvers.routing.solvers.alns.visits import add_call, add_stop


@kernel(inner=True)
def load(search: Search, nodes: Ints) -> None:
    """Fills the empty buses. Each is built backwards as one trip, which settling splits."""
    begin(search)
    head, trip = 0, NONE
    for position in range(len(nodes) - 1, -1, -1):
        node = nodes[position]
        if node == NONE:
            continue
        if trip == NONE:
            head += 1
            trip = new_trip(search, head)
        school, first = search.visits[node].school, search.trips[trip].first
        if node < search.rules.stops:
            add_stop(search, node, first, search.visits[search.schools[school].site].sibling)
        else:
            add_call(search, school, trip, first)
        if position == 0 or nodes[position - 1] == NONE:
            settle(search, trip)
            trip = NONE


@kernel(inner=True)
def save_if_best(search: Search) -> None:
    totals, work = search.totals, search.work
    is_quicker = totals.buses == work.best_buses and totals.seconds < work.best_seconds - NOISE
    if work.absent or not (totals.buses < work.best_buses or is_quicker):
        return
    work.best_buses, work.best_seconds, work.saved_at = totals.buses, totals.seconds, work.effort
    length = 0
    for head in range(1, work.fleet + 1):
        trip = search.trips[head].after
        while trip != END:
            at = search.trips[trip].first
            while at != NONE:
                visit = search.visits[at]
                search.best[length] = at if at < search.rules.stops else search.schools[visit.school].site
                length, at = length + 1, visit.after
            trip = search.trips[trip].after
            if trip == END:
                search.best[length] = NONE
                length += 1
    work.best_length = length


@kernel(inner=True)
def drop_bus(search: Search) -> None:
    """Takes the lightest bus away. Its stops go to the pool."""
    trips, lightest, least = search.trips, NONE, math.inf
    for head in range(1, search.work.fleet + 1):
        weight, at = 0.0, trips[head].after
        while at != END:
            weight, at = weight + trips[at].weight, trips[at].after
        if weight < least:
            lightest, least = head, weight
    begin(search)
    while trips[lightest].after != END:
        take_out(search, trips[trips[lightest].after].first)
    last = search.work.fleet
    moved = trips[last].after
    join(search, last, END)
    join(search, lightest, moved)
    search.work.fleet -= 1


@kernel(inner=True)
def list_absent(search: Search) -> None:
    """Brings the list of stops that no bus serves up to date with the pool."""
    absent, visits, count = search.absent, search.visits, 0
    for rank in range(search.work.absent):
        absent[count] = absent[rank]
        count += visits[absent[rank]].call == NONE
    for rank in range(search.work.pooled):
        visit = visits[search.pool[rank]]
        if visit.call == NONE and not visit.listed:
            absent[count] = search.pool[rank]
            count += 1
        visit.listed = visit.call == NONE
    search.work.absent = count
