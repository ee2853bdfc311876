"""Makes a change to the solution undoable, by keeping each record as it was before its first edit."""

from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.routing.solvers.alns.state import Record, Search


@kernel(inner=True, inline=True)
def begin(search: Search) -> None:
    work = search.work
    work.stamp += 1
    work.visits = work.trips = work.pooled = 0
    _copy_totals(search.totals, search.kept_totals)


@kernel(inner=True, inline=True)
def edit_visit(search: Search, number: int) -> Record:
    visit, work = search.visits[number], search.work
    if visit.stamp != work.stamp:
        search.kept_visits[work.visits] = visit
        search.edited_visits[work.visits] = number
        work.visits += 1
        visit.stamp = work.stamp
    return visit


@kernel(inner=True, inline=True)
def edit_trip(search: Search, number: int) -> Record:
    trip, work = search.trips[number], search.work
    if trip.stamp != work.stamp:
        search.kept_trips[work.trips] = trip
        search.edited_trips[work.trips] = number
        work.trips += 1
        trip.stamp = work.stamp
    return trip


@kernel(inner=True)
def undo(search: Search) -> None:
    for edit in range(search.work.visits):
        search.visits[search.edited_visits[edit]] = search.kept_visits[edit]
    for edit in range(search.work.trips):
        search.trips[search.edited_trips[edit]] = search.kept_trips[edit]
    _copy_totals(search.kept_totals, search.totals)


@kernel(inner=True, inline=True)
def _copy_totals(source: Record, target: Record) -> None:
    target.buses, target.seconds = source.buses, source.seconds
    target.spare_trip, target.spare_call = source.spare_trip, source.spare_call
