import math

import pytest
from missions import make_mission

from persmon_ros.geometry import Pose
from persmon_ros.monitor.monitor import Monitor
from persmon_ros.monitor.odometry import Sample
from persmon_ros.monitor.steady_clock import SteadyClock
from persmon_ros.transforms import Link, Transforms


def link(parent, x, y, yaw=0.0, stamp=None):
    return Link(parent, stamp, (x, y, 0, 0, 0, math.sin(yaw / 2), math.cos(yaw / 2)))


def test_a_lookup_goes_up_and_down_the_tree():
    tf = Transforms()
    tf.add("left", link("base", 0, 1, math.pi / 2))
    tf.add("right", link("base", 2, -1, stamp=5.0))
    assert tf.lookup("left", "right").pose == pytest.approx((-2, -2, -math.pi / 2))
    assert tf.lookup("left", "right").stamps == (5.0,) and not tf.lookup("left", "other")


def test_what_cannot_be_a_transform_is_ignored_and_a_cycle_ends():
    tf = Transforms()
    tf.add("a", Link("b", None, (0,) * 7))
    tf.add("a", link("b", math.nan, 0))
    assert not tf.heard
    tf.add("a", link("b", 1, 0))
    tf.add("b", link("a", 1, 0))
    assert tf.lookup("c", "a") is None


def test_a_robots_own_tf_overrules_the_shared_one():
    own = Transforms(shared := Transforms())
    shared.add("odom", link("map", 1, 0))
    shared.add("base", link("odom", 0, 3))
    own.add("odom", link("map", 2, 0))
    assert own.lookup("map", "base").pose == (2, 3, 0)


@pytest.mark.parametrize(("stamped", "unfixed"), [("ever anew", 0), ("once", 9.7), ("never", 0)])
def test_only_a_moving_transform_that_is_no_longer_sent_has_stopped(stamped, unfixed):
    route = {"waypoints": [[5, 5], [25, 5]], "frame": "map"}
    monitor, tf = Monitor(make_mission(route=route)), Transforms()
    for tick in range(101):
        stamp = {"ever anew": tick / 10 + 0.5, "once": 0.5, "never": None}[stamped]
        tf.add("odom", link("map", 5, 5, stamp=stamp))
        monitor.odometry(0, Sample(tick / 10, Pose(tick / 10), "odom", "base_link"), tick / 10)
        monitor.read_tf(0, tf)
    robot = monitor.state().robots[0]
    assert robot.position == pytest.approx(10)
    assert robot.distance_since_fix == pytest.approx(unfixed, abs=0.2)


def test_the_steady_clock_follows_a_simulation_but_not_its_steps():
    clock = SteadyClock()
    times = [
        clock.read(*now) for now in [(1, 50), (2, 53), (3, 53), (4, 1), (5, 1e9), (6, 1e9 + 2)]
    ]
    assert times == [1, 4, 4, 5, 6, 8]
