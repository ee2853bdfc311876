"""What the kernels know of an instance."""

from typing import NamedTuple

import numpy as np

from bellbench_solvers.core.arrays import Floats, Ints, Records
from bellbench_solvers.transfers.algorithms.data import Layout

# The pupils of one school who start at one stop. There is one wherever any pupil could.
_CROWD = np.dtype(
    [
        *((name, "i8") for name in ("stop", "school", "goal")),
        ("captives", "i8"),  # pupils with no other choice
        ("first", "i8"),  # from here up to `last` in `candidates` are the pupils who could be in it
        ("last", "i8"),
        ("opens", "f8"),
        ("closes", "f8"),
    ],
    align=True,
)
_CHOICE = np.dtype([("crowd", "i8"), ("walk", "f8")])


class Facts(NamedTuple):
    """Pupils who can walk to their school's stop do, and have no choices here."""

    drive: Floats
    nearest: Ints  # for each stop, the others by the drive to them
    crowds: Records
    candidates: Ints
    choices: Records
    first_choice: Ints  # for each pupil, and one more
    seats: int
    min_change: float
    max_change: float
    max_transfers: int
    penalty: float
    loss_weight: float


def gather_facts(layout: Layout, loss_weight: float) -> Facts:
    rules = layout.rules
    riding = [
        {} if layout.goal[school] in choices else choices
        for school, choices in zip(layout.school_of, layout.choices, strict=True)
    ]
    candidates: dict[tuple[int, int], list[int]] = {}
    for pupil, (school, stops) in enumerate(zip(layout.school_of, riding, strict=True)):
        for stop in stops:
            candidates.setdefault((school, stop), []).append(pupil)
    crowds, first = [], 0
    for (school, stop), pupils in candidates.items():
        captives = sum(len(riding[pupil]) == 1 for pupil in pupils)
        window = layout.opens[school], layout.closes[school]
        crowds.append((stop, school, layout.goal[school], captives, first, first + len(pupils), *window))
        first += len(pupils)
    numbers = {pair: number for number, pair in enumerate(candidates)}
    choices = [
        (numbers[school, stop], walk)
        for school, stops in zip(layout.school_of, riding, strict=True)
        for stop, walk in stops.items()
    ]
    return Facts(
        drive=np.ascontiguousarray(layout.drive),
        nearest=np.ascontiguousarray(np.argsort(layout.drive, axis=1, kind="stable")[:, 1:], dtype=np.int64),
        crowds=np.array(crowds, dtype=_CROWD),
        candidates=np.array([pupil for pupils in candidates.values() for pupil in pupils], dtype=np.int64),
        choices=np.array(choices, dtype=_CHOICE),
        first_choice=np.cumsum([0, *map(len, riding)], dtype=np.int64),
        seats=rules.capacity,
        min_change=float(rules.min_change),
        max_change=float(rules.max_change),
        max_transfers=rules.max_transfers or 0,
        penalty=0.0 if rules.max_transfers is None else float(rules.transfer_penalty),
        loss_weight=float(loss_weight),
    )
