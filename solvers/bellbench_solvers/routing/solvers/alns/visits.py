"""Puts stops and calls into a trip's list, and takes them out. `buses.settle` must follow."""

from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.routing.solvers.alns.durations import call_seconds, drive
from bellbench_solvers.routing.solvers.alns.journal import edit_trip, edit_visit
from bellbench_solvers.routing.solvers.alns.state import NONE, Search


@kernel(inner=True)
def add_stop(search: Search, stop: int, ahead_of: int, call: int) -> None:
    """Its pupils alight at `call`."""
    trip = search.visits[call].trip
    _connect(search, trip, search.visits[ahead_of].before, stop)
    _connect(search, trip, stop, ahead_of)
    search.visits[stop].call = call
    alighting = edit_visit(search, call)
    alighting.pupils += search.visits[stop].pupils
    alighting.seconds = call_seconds(search.rules, alighting.pupils)


@kernel(inner=True)
def remove_stop(search: Search, stop: int) -> None:
    """Its call goes too, if nobody else alights there."""
    visit = edit_visit(search, stop)
    call, alighting = visit.call, edit_visit(search, visit.call)
    _connect(search, alighting.trip, visit.before, visit.after)
    visit.call = NONE
    alighting.pupils -= visit.pupils
    alighting.seconds = call_seconds(search.rules, alighting.pupils)
    if alighting.pupils == 0:
        _connect(search, alighting.trip, alighting.before, alighting.after)
        elder = search.schools[alighting.school].site
        while search.visits[elder].sibling != call:
            elder = search.visits[elder].sibling
        edit_visit(search, elder).sibling = alighting.sibling
        alighting.sibling, search.totals.spare_call = search.totals.spare_call, call


@kernel(inner=True)
def add_call(search: Search, school: int, trip: int, ahead_of: int) -> int:
    """A call at which nobody alights yet. Ahead of NONE is at the trip's end."""
    call = search.totals.spare_call
    visit, site = edit_visit(search, call), edit_visit(search, search.schools[school].site)
    search.totals.spare_call = visit.sibling
    visit.sibling, site.sibling = site.sibling, call
    visit.x, visit.y, visit.z, visit.place = site.x, site.y, site.z, site.place
    visit.school, visit.trip = school, trip
    behind = search.trips[trip].last if ahead_of == NONE else search.visits[ahead_of].before
    _connect(search, trip, behind, call)
    _connect(search, trip, call, ahead_of)
    return call


@kernel(inner=True)
def _connect(search: Search, trip: int, one: int, other: int) -> None:
    """Makes `other` follow `one`. NONE stands for either end of the trip."""
    if one == NONE:
        edit_trip(search, trip).first = other
    else:
        edit_visit(search, one).after = other
    if other == NONE:
        edit_trip(search, trip).last = one
    else:
        visit = edit_visit(search, other)
        visit.before = one
        visit.leg = 0.0 if one == NONE else drive(search.rules, search.matrix, search.visits[one], visit)
