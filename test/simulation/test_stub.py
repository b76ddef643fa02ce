import math

import pytest
from missions import make_mission

from persmon_ros.driving.command import Command
from persmon_ros.simulation.by_ground import stub_world
from persmon_ros.simulation.differential_base import Flaws


def driven(world, seconds, *commands):
    for _ in range(round(seconds / 0.05)):
        world.step(commands, 0.05)
    return world.bodies[0]


def test_the_rail_obeys_zones():
    zones = [{"from": 2, "to": 5, "speed": 0.5, "drift": 0.25}]
    world = stub_world(make_mission(route={"length": 20, "zones": zones}))
    assert driven(world, 2 + 3 / 0.75 + 1, Command(9.0)).position == pytest.approx(6)


def test_the_rail_obeys_turn_time_and_separation():
    robots = [{"sensing_range": 1, "turn_time": 2}, {"sensing_range": 1, "start": 5}]
    world = stub_world(make_mission(robots=robots, separation=2))
    assert driven(world, 3.5, Command(1.0), Command()).position == pytest.approx(3)
    assert driven(world, 2.5, Command(-1.0), Command()).position == pytest.approx(2)


def test_the_base_is_late_slow_to_start_and_unaware_of_its_slip():
    mission = make_mission(robots=[{"sensing_range": 1, "max_accel": 0.5}])
    body = driven(stub_world(mission, flaws=Flaws(delay=0.5, slip=0.1)), 10, Command(1.0))
    assert body.odometry(0).pose.x == pytest.approx(10 - 0.5 - 1, abs=0.03)
    assert body.pose.distance(type(body.pose)()) == pytest.approx(0.9 * 8.5, rel=0.03)


def test_the_base_drives_a_circle():
    body = driven(stub_world(make_mission(), "differential"), 4, Command(0.5, math.pi / 4))
    assert body.pose[:2] == pytest.approx((0, 2 * 0.5 / (math.pi / 4)), abs=1e-3)
