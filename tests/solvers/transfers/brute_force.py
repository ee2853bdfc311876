"""The best plan of a tiny transfers instance, by trying them all. It shares nothing with the solvers.

A plan is a walk for each school and stop, a sharing of drives among pupils, an order of drives on buses, and
a timetable. Each drive is a line, unless a stated diagonal makes it pay to join two. Every limit has the
checker's tolerance, and the checker must accept the best plan.
Left out are walks of more than four drives, and lines that stay on the spot.
"""

import math
from collections import Counter
from itertools import combinations, pairwise, product
from random import Random

import bellbench
from bellbench_solvers.core.reading import parse_instance

MAX_WALK_DRIVES = 4
EPSILON = 1e-12
TOLERANCE = 0.002 / 60


def tiny_instance(seed, **rules):
    """Four stops, two schools and three or four pupils, under a draw of all the rules."""
    rng = Random(seed)
    stops = "abcd"
    points = rng.sample([(x, y) for x in range(0, 4001, 500) for y in range(0, 4001, 500)], len(stops))
    travel = {"metric": rng.choice(["euclidean", "manhattan"]), "speed_kmh": 30}
    if rng.random() < 0.3:
        minutes = [[0 if a == b else rng.randint(2, 12) for b in stops] for a in stops]
        travel = {"metric": "matrix", "minutes": minutes}
    drawn = {
        "capacity": rng.choice([1, 2, 2, 3, 4]),
        "earliest_pickup": rng.choice(["07:00", "07:30", "07:40", "07:45"]),
        "max_walk": rng.choice([0, 0, 1000]),
        "min_change": rng.choice([0, 1, 3]),
        "max_change": rng.choice([3, 10]),
        "max_transfers": rng.choice([None, None, 0, 1]),
        "transfer_penalty": rng.choice([100, 100, 1]),
        "min_idle": rng.choice([0, 2]),
        "max_idle": rng.choice([4, 30]),
    }
    schools = [
        {
            "id": name,
            "stop": stop,
            "bell": rng.choice(["08:00", "08:00", "08:10"]),
            "max_wait": rng.choice([5, 10, 30]),
        }
        for name, stop in zip("kl", rng.sample(stops, 2), strict=True)
    ]
    pupils = [
        {
            "id": f"p{number}",
            "place": rng.choice(stops),
            "school": "kl"[number % 2],
            "stops": rng.sample(stops, 2) if rng.random() < 0.2 else None,
        }
        for number in range(rng.choice([3, 4, 4]))
    ]
    document = {
        "problem": "transfers",
        "name": f"tiny-{seed}",
        "travel": travel,
        "rules": drawn | rules,
        "places": [{"id": stop, "x": x, "y": y} for stop, (x, y) in zip(stops, points, strict=True)],
        "stops": [{"id": stop, "place": stop} for stop in stops],
        "schools": schools,
        "pupils": pupils,
    }
    return parse_instance(document, "tiny")


def best_rank(instance, tolerance=TOLERANCE, revisits=True):
    """(objective, buses, minutes) of the best plan, or None. With `revisits`, walks may repeat a stop."""
    search = _Search(instance, tolerance, revisits)
    search.run()
    if search.plan is None:
        return None
    verdict = bellbench.check(instance, search.plan)
    assert verdict.valid, verdict.violations
    assert math.dist(verdict.rank, search.best) < 2e-6
    return search.best


class _Search:
    def __init__(self, instance, tolerance, revisits):
        self.tolerance, self.revisits, self.plan = tolerance, revisits, None
        self.instance, self.rules, self.best = instance, instance.rules, (math.inf, 0, 0)
        places = instance.stop_places
        self.drive = {
            (a, b): float(instance.roads.minutes(places[a], places[b])) for a in places for b in places
        }
        self.schools = {school.id: school for school in instance.schools}

    def run(self):
        pupils, candidates = self.instance.pupils, []
        for starts in product(*(self.instance.walks[pupil.id] for pupil in pupils)):
            od_pairs = Counter(
                (self.schools[pupil.school], start) for pupil, start in zip(pupils, starts, strict=True)
            )
            od_pairs = {
                (school, start): size for (school, start), size in od_pairs.items() if start != school.stop
            }
            options = [self.walks(school, start) for school, start in od_pairs]
            if all(options):
                candidates.append((starts, list(od_pairs.items()), options))
        for self.first_stops, od_pairs, options in candidates:
            self.choose_walks(od_pairs, options, [])

    def window(self, school):
        bell = (school.bell - self.rules.earliest_pickup) / 60
        return bell - school.max_wait - self.tolerance, bell - school.min_wait + self.tolerance

    def walks(self, school, start):
        """As lists of drives, the quickest first."""
        stops = list(self.instance.stop_places)
        middles = (middle for length in range(MAX_WALK_DRIVES) for middle in product(stops, repeat=length))
        walks = [list(pairwise((start, *middle, school.stop))) for middle in middles]
        walks = [walk for walk in walks if self.revisits or len({start, *(b for _, b in walk)}) > len(walk)]
        timed = sorted(
            (sum(map(self.drive.get, walk)), walk) for walk in walks if all(a != b for a, b in walk)
        )
        longest = self.window(school)[1] + MAX_WALK_DRIVES * self.tolerance
        return [walk for minutes, walk in timed if minutes <= longest + EPSILON]

    def is_hopeless(self, minutes):
        return (round(minutes, 6), 1, round(minutes, 6)) >= self.best

    def choose_walks(self, od_pairs, options, riders):
        """`riders` holds a school and a walk for each pupil so far."""
        load = Counter(drive for _, walk in riders for drive in walk)
        least = sum(
            self.drive[drive] * math.ceil(count / self.rules.capacity) for drive, count in load.items()
        )
        if riders and self.is_hopeless(least):
            return
        if not od_pairs:
            rides = [(pupil, drive) for pupil, (_, walk) in enumerate(riders) for drive in walk]
            self.share([school for school, _ in riders], rides, [])
            return
        (school, _), size = od_pairs[0]
        for walk in options[0]:
            self.choose_walks(od_pairs[1:], options[1:], riders + [(school, walk)] * size)

    def share(self, schools, rides, lines):
        """Puts each ride on a line, which is a drive and the numbers of its rides."""
        done = sum(len(aboard) for _, aboard in lines)
        needed = {drive for _, drive in rides[done:]} - {drive for drive, _ in lines}
        minutes = sum(self.drive[drive] for drive, _ in lines)
        if rides and self.is_hopeless(minutes + sum(map(self.drive.get, needed))):
            return
        if done == len(rides):
            line_of = {ride: line for line, (_, aboard) in enumerate(lines) for ride in aboard}
            paths = [
                [line_of[ride] for ride in range(done) if rides[ride][0] == pupil]
                for pupil in range(len(schools))
            ]
            self.give_buses(
                [drive for drive, _ in lines], list(zip(schools, paths, strict=True)), minutes, [], ()
            )
            return
        for line, (drive, aboard) in enumerate(lines):
            if drive == rides[done][1] and len(aboard) < self.rules.capacity:
                self.share(schools, rides, [*lines[:line], (drive, [*aboard, done]), *lines[line + 1 :]])
        self.share(schools, rides, [*lines, (rides[done][1], [done])])

    def give_buses(self, lines, journeys, minutes, onward, joined):
        """`onward` holds the next drive of the same bus, or None. Those in `joined` share a line with it."""
        changes = [
            [(a, b) for a, b in pairwise(path) if a < len(onward) and onward[a] != b] for _, path in journeys
        ]
        limit = math.inf if self.rules.max_transfers is None else self.rules.max_transfers
        objective = minutes + self.rules.transfer_penalty * sum(max(0, len(each) - limit) for each in changes)
        rank = round(objective, 6), onward.count(None), round(minutes, 6)
        if rank >= self.best or (starts := self.timetable(lines, journeys, onward, joined, changes)) is None:
            return
        last = len(onward)
        if last == len(lines):
            self.best, self.plan = rank, self.write(lines, journeys, onward, joined, starts)
            return
        for line in range(len(lines)):
            following = line
            while following is not None and following < last:
                following = onward[following]
            if line in onward or following == last:  # a bus cannot go round in a circle
                continue
            empty = self.drive[lines[last][1], lines[line][0]]
            if empty < math.inf:
                self.give_buses(lines, journeys, minutes, [*onward, line], joined)
            if empty and lines[last][1] == lines[line][0]:
                self.give_buses(lines, journeys, minutes, [*onward, line], (*joined, last))
        self.give_buses(lines, journeys, minutes, [*onward, None], joined)

    def timetable(self, lines, journeys, onward, joined, changes):
        """The earliest starts, or None."""
        rules, lasts, slack = self.rules, [self.drive[drive] for drive in lines], self.tolerance
        waits = [(a, b, 0, rules.max_change) for _, path in journeys for a, b in pairwise(path)]
        waits += [(a, b, 0, math.inf) for _, path in journeys for a, b in combinations(path, 2)]
        waits += [(a, b, rules.min_change, rules.max_change) for each in changes for a, b in each]
        for a, b in enumerate(onward):
            if a in joined:
                waits.append((a, b, slack, -slack))
            elif b is not None:
                empty = self.drive[lines[a][1], lines[b][0]]
                waits.append(
                    (a, b, empty + rules.min_idle, empty + rules.max_idle) if empty else (a, b, 0, math.inf)
                )
        starts = [-slack] * len(lines)
        for school, path in journeys:
            starts[path[-1]] = max(starts[path[-1]], self.window(school)[0] - lasts[path[-1]])
        for _ in range(len(lines) + 1):
            before = starts[:]
            for a, b, least, most in waits:
                starts[b] = max(starts[b], starts[a] + lasts[a] + least - slack)
                starts[a] = max(starts[a], starts[b] - lasts[a] - most - slack)
            if all(now - then < EPSILON for now, then in zip(starts, before, strict=True)):
                ends = ((school, starts[path[-1]] + lasts[path[-1]]) for school, path in journeys)
                return starts if all(end <= self.window(each)[1] + EPSILON for each, end in ends) else None
        return None

    def write(self, drives, journeys, onward, joined, starts):
        lines, buses, leg_of = [], [], {}
        for drive in (first for first in range(len(drives)) if first not in onward):
            buses.append([])
            before = None
            while drive is not None:
                if before not in joined:
                    minute, second = divmod(round(self.rules.earliest_pickup + 60 * starts[drive], 11), 60)
                    start = f"{minute // 60:.0f}:{minute % 60:02.0f}:{second:014.11f}"
                    lines.append({"id": f"L{drive}", "start": start, "stops": [drives[drive][0]]})
                    buses[-1].append(lines[-1]["id"])
                lines[-1]["stops"].append(drives[drive][1])
                leg_of[drive] = lines[-1]["id"], len(lines[-1]["stops"]) - 2
                before, drive = drive, onward[drive]
        written, riders = {}, list(journeys)
        for pupil, stop in zip(self.instance.pupils, self.first_stops, strict=True):
            school, legs = self.schools[pupil.school], []
            if stop != school.stop:
                rider = next(each for each in riders if (each[0], drives[each[1][0]][0]) == (school, stop))
                riders.remove(rider)
                for line, board in map(leg_of.get, rider[1]):
                    if not legs or (legs[-1]["line"], legs[-1]["alight"]) != (line, board):
                        legs.append({"line": line, "board": board})
                    legs[-1]["alight"] = board + 1
            written[pupil.id] = {"stop": stop, "legs": legs}
        return {"lines": lines, "buses": buses, "journeys": written}
