"""The checker's count of the buses that today's timetable needs, against which savings are stated."""

import weakref

import numpy as np

from bellbench_solvers.scheduling.model.instance import SchedulingInstance

MAX_TRIPS = 12_000  # the pairs of trips take memory by the square
_ROWS_AT_ONCE = 256
_counted: dict[int, int] = {}


def buses_today(instance: SchedulingInstance) -> int | None:
    """Counted once for an instance; None for one that is too large."""
    if instance.size > MAX_TRIPS:
        return None
    if id(instance) not in _counted:
        _counted[id(instance)] = instance.size - _max_matching(instance) if instance.trips else 0
        weakref.finalize(instance, _counted.pop, id(instance))
    return _counted[id(instance)]


def _max_matching(instance: SchedulingInstance) -> int:
    """A largest matching of trips to the trips that can follow them."""
    from scipy.sparse import csr_array, vstack
    from scipy.sparse.csgraph import maximum_bipartite_matching

    rules = instance.rules
    starts = np.array([trip.start for trip in instance.trips], dtype=np.int64)
    ends = starts + [trip.duration for trip in instance.trips]
    # Only a trip later in this order may follow, so trips of no duration cannot follow each other in a cycle.
    order = np.lexsort((ends, starts))
    places, place_of = np.unique(instance.origins[order], return_inverse=True)
    parts = []
    for first in range(0, len(order), _ROWS_AT_ONCE):
        rows = order[first : first + _ROWS_AT_ONCE, None]
        idle = starts[order] - ends[rows] - instance.drives(instance.destinations[rows], places)[:, place_of]
        fits = (idle >= rules.min_idle) & (idle <= (np.inf if rules.max_idle is None else rules.max_idle))
        parts.append(csr_array(np.triu(fits, first + 1)))
    # Late trips have the fewest followers. Matching them first leaves little to repair.
    follows = vstack([part[::-1] for part in reversed(parts)], format="csr")
    return int((maximum_bipartite_matching(follows, perm_type="column") >= 0).sum())
