"""Small instances, written out or drawn."""

import warnings
from itertools import product
from random import Random

from bellbench_solvers.core.errors import InputWarning
from bellbench_solvers.core.reading import parse_instance


def town(stops, schools, pupils, minutes=None, **rules):
    """Stops by their (x, y) in minutes of driving; schools by their stop or row; pupils as (stop, school)."""
    document = {
        "problem": "transfers",
        "name": "town",
        "travel": {"metric": "matrix", "minutes": minutes}
        if minutes
        else {"metric": "euclidean", "speed_kmh": 60},
        "rules": {"capacity": 4, "earliest_pickup": "07:00", "max_walk": 0} | rules,
        "places": [{"id": stop, "x": 1000 * x, "y": 1000 * y} for stop, (x, y) in stops.items()],
        "stops": [{"id": stop, "place": stop} for stop in stops],
        "schools": [
            {"id": name, "bell": "08:00"} | (row if isinstance(row, dict) else {"stop": row})
            for name, row in schools.items()
        ],
        "pupils": [
            {"id": f"p{number}", "place": home[0], "school": school, "stops": list(home)}
            for number, (home, school) in enumerate(pupils)
        ],
    }
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # the matrices are odd on purpose
        return parse_instance(document, "town")


def crossroads(**rules):
    """Two buses cross at h, each with a pupil for either school. With transfers that takes 40 minutes."""
    stops = {"w": (-10, 0), "n": (0, 10), "h": (0, 0), "e": (10, 0), "s": (0, -10)}
    pupils = [("w", "k"), ("w", "l"), ("n", "k"), ("n", "l")]
    return town(stops, {"k": "e", "l": "s"}, pupils, **{"earliest_pickup": "07:32", "min_change": 0} | rules)


def awkward_town(seed):
    """Too large for brute force: coinciding stops, odd roads, staggered bells, tight waits."""
    rng = Random(seed)
    names = "abcdefghij"[: rng.randint(3, 10)]
    stops = {name: (rng.randint(0, 3) * 3, rng.randint(0, 3) * 2.7) for name in names}
    minutes = [[0 if a == b else rng.choice([0, 1.5, 4, 9, 20]) for b in names] for a in names]
    if seed % 2:  # stated diagonals, and only the roads round a ring are sure to exist
        for a, b in product(range(len(names)), repeat=2):
            if (a + 1) % len(names) != b and rng.random() < 0.5:
                minutes[a][b] = 2 if a == b else None
            elif a != b:
                minutes[a][b] = min(minutes[a][b], 2)
    schools = {
        f"k{number}": {
            "stop": rng.choice(names),
            "bell": rng.choice(["08:00", "08:00", "08:12:30", "09:00"]),
            "max_wait": rng.choice([5, 8, 30]),
        }
        for number in range(rng.randint(1, 4))
    }
    pupils = [
        (rng.sample(names, rng.choice([1, 1, 2])), rng.choice(list(schools)))
        for _ in range(rng.randint(5, 40))
    ]
    least_change = rng.choice([0, 1, 2])
    rules = {
        "capacity": rng.choice([1, 3, 5, 20]),
        "earliest_pickup": rng.choice(["00:00", "07:00", "07:35"]),
        "min_change": least_change,
        "max_change": least_change + rng.choice([0, 2, 10]),
        "max_transfers": rng.choice([None, 0, 1]),
        "transfer_penalty": rng.choice([0.5, 100]),
        "min_idle": rng.choice([0, 3]),
        "max_idle": rng.choice([3, 30]),
    }
    return town(stops, schools, pupils, minutes if rng.random() < 0.4 else None, **rules)
