from dataclasses import replace

import numpy as np
import pytest
from missions import make_mission

from persmon_ros.model.charge import charge_curve
from persmon_ros.model.course import Course
from persmon_ros.model.goal import Goal
from persmon_ros.model.plan import score
from persmon_ros.model.queues import mission_after
from persmon_ros.model.stop import Action, Stop, stops

BATTERY = {"endurance": 100, "charge_time": 40}
PATH = np.array([[0, 0], [4, 4], [5, 4], [7, 4], [11, 0], [11, 0], [31, 0], [36, 5]], float)


def team(*docks, **sections):
    robots = [{"sensing_range": 2, "battery": BATTERY | {"dock": dock}} for dock in docks]
    return make_mission(robots=robots, **sections)


def test_a_plan_lists_its_waits_and_charges():
    assert score(team(0), Course([PATH])).stops == [
        [Stop(4, 3, 4, Action.WAIT), Stop(11, 20, 0, Action.CHARGE, "dock of robot_1")]
    ]


def test_a_robot_without_a_battery_only_waits():
    assert [stop.action for stop in stops(make_mission(), 0, PATH)] == [Action.WAIT] * 2


def test_on_a_loop_a_robot_charges_on_any_lap_but_not_by_driving_one():
    mission = team(0, route={"length": 20, "closed": True})
    (stop,) = stops(mission, 0, np.array([[0, 0], [20, 20], [25, 20]], float))
    assert (stop.start, stop.end, stop.action) == (20, 25, Action.CHARGE)


def test_docks_in_one_place_are_one_resource():
    mission = team(3, 12, 3.1)
    assert mission.docks[0] == mission.docks[2] != mission.docks[1]
    assert mission.shared_docks == [(0, 2)]


def test_the_charge_curve_has_a_corner_where_the_battery_fills():
    mission = team(0)
    curve = charge_curve(mission.ground, mission.batteries[0], PATH)
    assert np.interp([11, 13, 15.4, 31, 36], *curve.T) == pytest.approx([0.89, 0.94, 1, 1, 0.95])


def test_a_deadline_moves_with_the_clock():
    mission = make_mission()
    mission = replace(mission, robots=(replace(mission.robots[0], goal=Goal(0.0, 12)),))
    assert mission_after(mission, [PATH], 5).goals == {0: Goal(0, 7)}
    assert mission_after(mission, [PATH], 20).goals == {0: Goal(0, 0)}
