"""The savings method of Clarke and Wright (1964), for trips that end at a school."""

from itertools import permutations


def savings_trips(routing, school, shape):
    """Begins with a trip for each stop, and joins two trips wherever that saves the most."""
    stops = [stop for stop, own in enumerate(routing.school_of) if own == school]
    trip_of = {stop: [stop] for stop in stops}
    minutes = routing.minutes

    def saving(pair):
        last, first = pair
        return minutes[last, school] - shape * minutes[last, first]

    roads = [pair for pair in permutations(stops, 2) if minutes[pair] < float("inf")]
    for last, first in sorted(roads, key=saving, reverse=True):
        before, after = trip_of[last], trip_of[first]
        can_join = before is not after and before[-1] == last and after[0] == first
        if can_join and routing.why_not(joined := before + after) is None:
            trip_of.update(dict.fromkeys(joined, joined))
    return [trip for stop, trip in trip_of.items() if trip[0] == stop]
