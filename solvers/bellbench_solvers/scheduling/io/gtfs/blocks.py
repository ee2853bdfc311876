"""What a feed's blocks say of today's buses, which is little."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from bellbench_solvers.scheduling.io.gtfs.trips import DatedTrip


def describe_blocks(trips: Sequence[DatedTrip]) -> str:
    """`trips` are those of one date, so a block_id that other days use as well is no overlap."""
    blocks = defaultdict(list)
    for trip in trips:
        if trip.block:
            blocks[trip.block].append((trip.begins, trip.ends))
    if not blocks:
        return "None of these trips has a block_id, so the feed does not say which share a bus today."
    covered = sum(map(len, blocks.values()))
    text = (
        f"Today's blocks: {len(blocks):,}, holding {covered:,} of the {len(trips):,} trips. "
        "That is not a count of buses: a bus may work several blocks, or trips that have none."
    )
    clashing = [
        block
        for block, spans in blocks.items()
        if any(later[0] < earlier[1] for earlier, later in pairwise(sorted(spans)))
    ]
    return text + (f' Trips overlap in {len(clashing)} of them, such as "{clashing[0]}".' if clashing else "")
