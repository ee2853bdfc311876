"""The instance as the kernels see it, with an OD pair for each school and stop that some pupil could use."""

from typing import NamedTuple

import numpy as np

from bellbench_solvers.core.arrays import Floats, Ints, Records
from bellbench_solvers.transfers.algorithms.data import ProblemData

# The pupils of one school who start at one stop. There is one wherever any pupil could.
_OD_PAIR = np.dtype(
    [
        *((name, "i8") for name in ("stop", "school", "goal")),
        ("fixed_pupils", "i8"),  # pupils with no other choice
        ("first", "i8"),  # candidates[first:last] are the pupils who could be in it
        ("last", "i8"),
        ("opens", "f8"),  # the window for arriving at school
        ("closes", "f8"),
    ],
    align=True,
)
_CHOICE = np.dtype([("od", "i8"), ("walk", "f8")])


class Arrays(NamedTuple):
    """Pupils who can walk to their school's stop do, and have no choices here."""

    drive: Floats
    nearest: Ints  # for each stop, the others by the drive to them
    may_wait: Ints  # for each stop, whether a bus with pupils aboard can
    od_pairs: Records
    candidates: Ints  # pupils, OD pair by OD pair
    choices: Records  # the OD pairs that a pupil could be in, with the minutes of the walk, pupil by pupil
    first_choice: Ints  # where each pupil's choices begin, and where the last end
    seats: int
    min_change: float
    max_change: float
    max_transfers: int
    penalty: float  # for each pupil and transfer above the limit; 0 if there is no limit
    loss_weight: float  # the parameter time_loss_weight


def new_arrays(data: ProblemData, loss_weight: float) -> Arrays:
    rules = data.rules
    riding = [
        {} if data.school_stop[school] in choices else choices
        for school, choices in zip(data.school_of, data.choices, strict=True)
    ]
    candidates: dict[tuple[int, int], list[int]] = {}
    for pupil, (school, stops) in enumerate(zip(data.school_of, riding, strict=True)):
        for stop in stops:
            candidates.setdefault((school, stop), []).append(pupil)
    od_pairs, first = [], 0
    for (school, stop), pupils in candidates.items():
        fixed_pupils = sum(len(riding[pupil]) == 1 for pupil in pupils)
        window = data.opens[school], data.closes[school]
        od_pairs.append(
            (stop, school, data.school_stop[school], fixed_pupils, first, first + len(pupils), *window)
        )
        first += len(pupils)
    numbers = {pair: number for number, pair in enumerate(candidates)}
    choices = [
        (numbers[school, stop], walk)
        for school, stops in zip(data.school_of, riding, strict=True)
        for stop, walk in stops.items()
    ]
    return Arrays(
        drive=np.ascontiguousarray(data.drive),
        nearest=np.ascontiguousarray(np.argsort(data.drive, axis=1, kind="stable")[:, 1:], dtype=np.int64),
        may_wait=data.may_wait.astype(np.int64),
        od_pairs=np.array(od_pairs, dtype=_OD_PAIR),
        candidates=np.array([pupil for pupils in candidates.values() for pupil in pupils], dtype=np.int64),
        choices=np.array(choices, dtype=_CHOICE),
        first_choice=np.cumsum([0, *map(len, riding)], dtype=np.int64),
        seats=rules.capacity,
        min_change=data.min_change,
        max_change=data.max_change,
        max_transfers=rules.max_transfers or 0,
        penalty=0.0 if rules.max_transfers is None else float(rules.transfer_penalty),
        loss_weight=float(loss_weight),
    )
