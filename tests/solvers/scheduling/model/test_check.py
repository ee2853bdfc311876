import pytest

import bellbench
from tests.solvers.scheduling.examples import instance, trip


def county(**rules):
    return instance(
        [
            trip("t1", "07:20", 15, "ab", "07:00", "07:30", pull_out=9),
            trip("t2", "07:45", 10, "cb", "07:30", "08:00"),
        ],
        minutes=[[0, 1, 2], [3, 0, 4.2], [5, 6, 0]],
        rules={"min_idle": 2, "max_idle": 10, "depot": "a", **rules},
        schools=[{"id": "s", "bell": "08:00", "earliest": "07:50", "latest": "08:12"}],
        school_trips=[{"school": "s", "trip": "t2", "arrives_after": 10, "max_wait": 20, "pupils": 7}],
        transfers=[
            {"feeder": "t1", "collector": "t2", "feeder_after": 15, "collector_after": 1, "max_wait": 30}
        ],
    )


def plan(bell="08:05", t1="07:22", t2="07:46", **changes):
    return {"bells": {"s": bell}, "starts": {"t1": t1, "t2": t2}, "buses": [["t1", "t2"], []], **changes}


def test_the_figures_of_a_valid_plan():
    verdict = bellbench.check(county(), plan())
    assert (verdict.valid, verdict.buses, verdict.minutes) == (True, 1, 9 + 5 + 3)
    assert verdict.figures == {
        **{"current_buses": 1, "saving": 0, "schools_moved": 1, "largest_bell_shift": 5},
        **{"f1": 1, "f2": 5, "f3": 4, "f4": 7 * 9, "f5": 10, "f6": 5, "f7": 3},
    }


@pytest.mark.parametrize(
    ("broken", "rules", "violation"),
    [
        (plan(bell="08:15"), {}, "school_window: school s: 3 min after 08:12"),
        (plan(bell="08:06"), {}, "bell_slot: school s: 1 min after the slot at 08:05"),
        (plan(t1="07:22:30"), {}, "whole_minutes: trip t1: 07:22:30 has seconds"),
        (plan(t1="07:31", buses=[["t1"], ["t2"]]), {}, "trip_window: trip t1: 1 min after 07:30"),
        (plan(bell="08:00"), {}, "school_wait: trip t2 at school s: 1 min too short"),
        (plan(t1="07:00", buses=[["t1"], ["t2"]]), {}, "transfer_wait: trip t1 to trip t2: 2 min too long"),
        (plan(t1="07:25"), {}, "min_idle: bus 1, trip t1 to trip t2: 1 min too soon"),
        (plan(t1="07:15"), {}, "max_idle: bus 1, trip t1 to trip t2: 1 min too long"),
        (plan(buses=[["t1"]]), {}, "serve_once: trip t2: served 0 times"),
        (plan(buses=[["t1", "t2"], ["t2"]]), {}, "serve_once: trip t2: served 2 times"),
        (plan(buses=[["t1", "t2", "t9"]]), {}, "unknown_id: trip t9: not in the instance"),
        (plan(bells={}), {}, "missing_time: school s: the plan gives it no time"),
        (plan(starts={"t2": "07:46"}), {}, "missing_time: trip t1: the plan gives it no time"),
        (plan(), {"max_bell_shift": 3}, "max_bell_shift: school s: 2 min too far"),
        (plan(), {"max_schools_moved": 0}, "max_schools_moved: the bells: 1 move, but only 0 may"),
    ],
)
def test_each_broken_rule_is_named_alone(broken, rules, violation):
    assert [str(found) for found in bellbench.check(county(**rules), broken).violations] == [violation]


def test_two_milliseconds_do_not_count():
    assert bellbench.check(county(), plan(t1="07:24:00.002")).valid
    assert not bellbench.check(county(), plan(t1="07:24:00.004")).valid


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"trips": [trip("t", "07:00:30")]}, "trips, row 1, start: 07:00:30 has seconds"),
        ({"trips": [trip("t", "07:00", latest="06:00")]}, "row 1, latest: the window ends at 06:00"),
        ({"trips": [], "rules": {"min_idle": 5, "max_idle": 4}}, "max_idle: 4 is less than min_idle"),
    ],
)
def test_a_bad_instance_is_refused(parts, message):
    with pytest.raises(bellbench.InputError, match=message):
        instance(**parts)


def test_a_bell_between_slots_is_warned_of():
    with pytest.warns(UserWarning, match="08:02 is not on the slots"):
        instance([], schools=[{"id": "s", "bell": "08:02", "earliest": "07:30", "latest": "08:30"}])
