"""Keeps each bus's trips linked, and knows for each the earliest end and the latest start."""

from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.routing.solvers.alns.durations import empty_drive
from bellbench_solvers.routing.solvers.alns.journal import edit_trip, edit_visit
from bellbench_solvers.routing.solvers.alns.measure import FORGIVEN, measure
from bellbench_solvers.routing.solvers.alns.state import END, NONE, Search
from bellbench_solvers.search.rng import randint

SAMPLED_BUSES = 16  # that a step looks at, so that its time does not grow with the fleet


@kernel(inner=True)
def join(search: Search, one: int, other: int) -> None:
    """Makes trip `other` follow `one`. `retime` must follow."""
    trip = edit_trip(search, one)
    if trip.before == NONE:
        search.totals.buses += int(other != END) - int(trip.after != END)
    onward = empty_drive(search, trip.last, search.trips[other].first)
    search.totals.seconds += onward - trip.onward
    trip.after, trip.onward = other, onward
    if other != END:
        edit_trip(search, other).before = one


@kernel(inner=True)
def retime(search: Search, changed: int) -> None:
    """Passes a change in a trip, or in the drives next to it, both ways along its bus."""
    trips = search.trips
    at = trips[changed].after if trips[changed].before == NONE else changed
    while at != END:
        trip = edit_trip(search, at)
        ready = max(trip.soonest_end, trips[trip.before].ready + trips[trip.before].onward + trip.seconds)
        if ready == trip.ready and at != changed:
            break
        trip.ready, at = ready, trip.after
    at = changed
    while trips[at].before != NONE:
        trip = trips[at]
        due = min(trip.latest_start, trips[trip.after].due - trip.onward - trip.seconds)
        if due == trip.due and at != changed:
            break
        edit_trip(search, at).due, at = due, trip.before


@kernel(inner=True)
def new_trip(search: Search, behind: int) -> int:
    """An empty trip that knows its neighbours, though they do not know it until it is settled."""
    number = search.totals.spare_trip
    trip = edit_trip(search, number)
    search.totals.spare_trip = trip.after
    trip.before, trip.after = behind, search.trips[behind].after
    return number


@kernel(inner=True)
def settle(search: Search, number: int) -> None:
    """After its visits have changed: drops a trip that is empty, and splits one where the bus runs empty."""
    trip = edit_trip(search, number)
    if trip.first == NONE:
        join(search, trip.before, trip.after)
        retime(search, trip.before)
        search.totals.seconds -= trip.seconds + trip.onward
        trip.seconds = trip.onward = 0.0
        trip.after, search.totals.spare_trip = search.totals.spare_trip, number
        return
    while number != NONE:
        trip = search.trips[number]
        summary = measure(search, trip.first)
        search.totals.seconds += summary.seconds - trip.seconds
        trip.sound, trip.seconds, trip.calls = summary.sound, summary.seconds, summary.calls
        trip.latest_start, trip.soonest_end = summary.latest_start, summary.soonest_end
        trip.ride_room, trip.weight = summary.ride_room, summary.weight
        rest = NONE if summary.last == trip.last else _cut(search, number, summary.last)
        join(search, trip.before, number)
        join(search, number, trip.after)
        retime(search, number)
        number = rest


@kernel(inner=True)
def _cut(search: Search, number: int, last: int) -> int:
    """Moves what follows the call `last` to a trip of its own."""
    rest = new_trip(search, number)
    front, back = search.trips[number], search.trips[rest]
    back.first, back.last = search.visits[last].after, front.last
    front.last, front.after = last, rest
    join(search, rest, back.after)
    edit_visit(search, last).after = NONE
    opening = edit_visit(search, back.first)
    opening.before, opening.leg = NONE, 0.0
    at = back.first
    while at != NONE:
        edit_visit(search, at).trip, at = rest, search.visits[at].after
    return rest


@kernel(inner=True)
def edits_are_sound(search: Search) -> bool:
    """Where detours can pay, even taking a stop out may break a rule."""
    for edit in range(search.work.trips):
        trip = search.trips[search.edited_trips[edit]]
        if trip.first != NONE and trip.before != NONE:
            before = search.trips[trip.before]
            if not trip.sound or before.ready + before.onward > trip.latest_start + FORGIVEN:
                return False
    return True


@kernel(inner=True, inline=True)
def sampled_head(search: Search, offset: int, rank: int) -> int:
    """The heads from a random `offset` on, in a circle."""
    head = offset + rank
    return 1 + (head if head < search.work.fleet else head - search.work.fleet)


@kernel(inner=True)
def sample_gaps(search: Search, ready_by: float, due_from: float, other_than: int) -> int:
    """Fills `found` with trips on some buses that can end by one time and whose next can wait for another."""
    trips, count = search.trips, 0
    offset = randint(search.rng, search.work.fleet)
    for rank in range(min(search.work.fleet, SAMPLED_BUSES)):
        at = sampled_head(search, offset, rank)
        if at == other_than:
            continue
        while at != END and trips[at].ready <= ready_by:
            search.found[count] = at
            at = trips[at].after
            count += trips[at].due >= due_from
    search.work.effort += 2
    return count
