import math
from dataclasses import replace

import numpy as np
import pytest
from missions import example, make_mission
from oracle import faults
from rig import Rig

from persmon_ros import plan
from persmon_ros.driving.activities.finish import Finished
from persmon_ros.geometry import Pose
from persmon_ros.model.course import Course
from persmon_ros.model.robot import Limits
from persmon_ros.simulation.closed_loop import replay, simulate
from persmon_ros.simulation.differential_base import Flaws

SHUTTLE = Course([np.array([[0.0, 0], [10, 10], [13, 10], [21, 2], [39, 20]])])
CIRCLE = [[3 * math.cos(a), 3 * math.sin(a)] for a in np.linspace(0, math.tau, 40)[:-1].tolist()]
ROUTES = {
    "corner": {"waypoints": [[0, 0], [6, 0], [6, 4]]},
    "hairpin": {"waypoints": [[0, 0], [5, 0], [5, 0.5], [0, 0.5]]},
    "crossing": {"waypoints": [[0, 0], [4, 4], [4, 0], [0, 4]], "closed": True},
    "circle": {"waypoints": CIRCLE, "closed": True},
}


@pytest.mark.parametrize("name", ["paper_short", "doors", "river", "narrow_corridor", "perimeter"])
@pytest.mark.slow
def test_a_followed_plan_costs_what_it_states(name):
    mission = example(name)
    found = plan(mission, effort=0.02)
    assert Rig(mission, None, given=found.course).run().cost == pytest.approx(found.cost, rel=0.02)


@pytest.mark.parametrize("controller", ["sweep", "myopic", "receding"])
def test_controllers_measure_what_they_simulate(controller):
    rig = Rig(example("paper_short"), controller).run()
    assert rig.cost == pytest.approx(simulate(rig.mission, rig.controller).cost, rel=0.02)


def test_commands_keep_turn_times_and_separation_without_the_simulators_help():
    mission = replace(example("narrow_corridor"), horizon=150)
    rig = Rig(mission, "receding").run()
    speeds = np.array([[command.linear for command in row[2]] for row in rig.log])
    places = np.vstack([[0, 0], np.cumsum(speeds, axis=0) * rig.step]) + [0, 4]  # noqa: RUF005
    times = np.arange(len(places)) * rig.step
    assert faults(mission, [np.column_stack([times, own]) for own in places.T]) == []


def test_a_slow_robot_turns_at_the_place_and_not_at_the_time():
    rig = Rig(make_mission(), None, given=SHUTTLE)
    rig.body.robot = replace(rig.body.robot, max_speed=0.6)
    places = rig.run().positions()[:, 0]
    assert places.max() == pytest.approx(10, abs=0.01)
    assert places[places.argmax() :].min() == pytest.approx(2, abs=0.11)
    assert (places > 9.9).sum() * rig.step > 2  # it still waits


def test_the_robot_stands_still_at_the_horizon():
    rig = Rig(make_mission(), None, given=SHUTTLE).run()
    cost = rig.cost
    assert np.ptp(rig.run(3).positions(rig.now - 3)) == 0
    assert rig.status_is(Finished) and rig.cost == cost


@pytest.mark.parametrize("reverse", [True, False])
@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.slow
def test_a_flawed_base_keeps_to_the_route_and_its_limits(route, reverse):
    robot = {"sensing_range": 1.5, "max_speed": 0.5, "max_accel": 0.5, "max_turn_rate": 1.2}
    points = {"cells": 12, "growth": [0.01] * 9 + [0.08] * 3, "reduction": 2, "initial": 1}
    route = ROUTES[route] | {"frame": "map"}
    mission = make_mission(
        route=route, horizon=150, points=points, robots=[robot | {"reverse": reverse}]
    )
    found = plan(mission, effort=0.02)
    rig = Rig(mission, given=found.course, flaws=Flaws(delay=0.1, noise=0.003, slip=0.03))
    tracker, poses = rig.monitor.feeds[0].tracker, []

    def localise():
        poses.append(rig.body.pose[:2])
        if len(poses) % 10 == 1:
            tracker.localise(rig.body.odometry(rig.now)._replace(pose=rig.body.pose, frame="map"))

    rig.each_tick = localise
    speeds = np.array([row[2][0].linear for row in rig.run().log[:-1]])
    assert mission.route.nearest(np.array(poses))[1].max() < 0.15
    assert abs(np.diff(rig.positions()[:, 0])).max() < 0.3
    assert abs(np.diff(speeds)).max() <= 0.5 * rig.step * (1 + 1e-6)
    assert reverse or speeds.min() >= 0
    assert rig.cost < 1.15 * found.cost


def test_a_robot_that_starts_beside_the_route_and_askew_joins_it():
    mission = make_mission(route={"waypoints": [[0, 0], [20, 0]]}, horizon=60)
    rig = Rig(mission, drive="differential", limits=Limits(max_speed=0.4, max_accel=0.5))
    rig.body.pose = rig.body._believed = Pose(9, 0.7, 2.0)
    rig.run(15)
    assert abs(rig.body.pose.y) < 0.03 and abs(rig.body.position - 9) > 2


@pytest.mark.slow
def test_a_cycle_is_repeated_without_falling_behind():
    mission = replace(example("doors"), horizon=math.inf)
    found = plan(mission, effort=0.02)
    rig = Rig(mission, None, given=found.course, remember=False).run(1500)
    elapsed = rig.monitor.queues.time
    assert rig.cost == pytest.approx(
        replay(replace(mission, horizon=elapsed), found.course).cost, rel=0.02
    )
    assert rig.body.position == pytest.approx(
        found.course.between(elapsed, elapsed)[0][0, 1], abs=0.5
    )


def test_a_ceiling_that_a_glance_from_afar_can_keep_is_kept_by_a_real_base():
    points = {"positions": [2, 10, 18], "growth": [0.1, 0.05, 0.002], "reduction": 2}
    robot = {"sensing_range": 2, "max_speed": 0.5, "max_accel": 0.5, "reverse": False}
    points["ceiling"] = [None, None, 0.15]
    rig = Rig(make_mission(horizon=200, points=points, robots=[robot])).run()
    assert rig.monitor.queues.ledger["peak"][2] <= 0.15
