import math

import numpy as np
import pytest
from missions import make_mission
from rig import Rig

from persmon_ros.driving.checks.freshness import Stale
from persmon_ros.driving.checks.jump import Jumped
from persmon_ros.driving.checks.monitor import NoMonitor, Unlocalised
from persmon_ros.driving.checks.pause import Paused
from persmon_ros.driving.checks.tolerance import OffGround
from persmon_ros.driving.command import Command
from persmon_ros.geometry import Pose

LINE = {"waypoints": [[0, 0], [20, 0]]}


def under_way(route=None, **options):
    mission = make_mission(horizon=300, route=route or {"length": 20})
    return Rig(mission, "sweep", drive="differential", **options).run(6)


def moving(rig):
    return rig.commands[0].linear != 0


def assert_stops(rig, reason, within, for_seconds=2):
    assert moving(rig)
    rig.run(within)
    for _ in range(round(for_seconds / rig.step)):
        assert rig.commands[0] == Command() and rig.status_is(reason)
        rig.tick()


def assert_recovers(rig):
    rig.tamper = lambda _, sample: sample
    rig.run_until(lambda: moving(rig), within=4)


def displaced(by):
    return lambda _, sample: sample._replace(pose=by.compose(sample.pose))


@pytest.mark.parametrize(
    ("tamper", "reason", "within"),
    [
        (lambda _, sample: None, Stale, 0.6),
        (lambda _, sample: sample._replace(stamp=sample.stamp - 0.8), Stale, 0.6),
        (lambda _, sample: sample._replace(pose=Pose(math.nan)), Stale, 0.6),
        (displaced(Pose(3, 0)), Jumped, 0.05),
        (lambda _, s: s._replace(pose=s.pose.compose(Pose(yaw=2))), Jumped, 0.05),
        (displaced(Pose(0, 3)), OffGround, 0.05),
    ],
)
def test_bad_odometry_stops_the_robot_until_it_is_good_again(tamper, reason, within):
    rig = under_way()
    rig.tamper = tamper
    assert_stops(rig, reason, within, for_seconds=1.2)
    assert_recovers(rig)


def test_drifting_off_the_route_stops_the_robot():
    rig = under_way(LINE)
    for _ in range(12):
        rig.body._believed = Pose(0, 0.1).compose(rig.body._believed)
        rig.tick()
    assert rig.commands[0] == Command() and 1 <= rig.status_is(OffGround).offset < 2


def test_a_lasting_jump_needs_the_users_word():
    rig = under_way()
    rig.tamper = displaced(Pose(3, 0))
    assert_stops(rig, Jumped, 0.05, for_seconds=8)
    assert "~/resume" in Jumped.cure
    rig.pilot.resume()
    rig.run_until(lambda: moving(rig), within=2)


def test_odometry_that_is_reset_does_not_move_the_route():
    rig = under_way()
    rig.body._believed = Pose()
    rig.body.velocity = rig.commands[0] = type(rig.commands[0])()
    assert rig.run(0.1).commands[0] == Command()
    assert rig.run(30).positions().max() == pytest.approx(20, abs=0.15)


def test_stray_samples_do_no_harm():
    clean, noisy = under_way(), under_way()
    tracker = noisy.monitor

    def strays():
        sample = noisy.body.odometry(noisy.now - noisy.step)
        for stray in (
            sample, sample._replace(stamp=noisy.now - 0.3, pose=Pose(15)),
            sample._replace(stamp=noisy.now, pose=Pose(math.inf)), sample._replace(stamp=math.nan),
        ):  # fmt: skip
            tracker.odometry(0, stray, noisy.now)
            assert not noisy.pilot.on_odometry(stray, noisy.now)

    noisy.each_tick = strays
    assert noisy.run(20).cost == clean.run(20).cost


@pytest.mark.parametrize("stamp", [0.0, 2e9])
def test_one_wild_stamp_does_no_harm(stamp):
    clean, rig = under_way(), under_way()
    wild = rig.body.odometry(stamp)
    rig.monitor.odometry(0, wild, rig.now)
    assert not rig.pilot.on_odometry(wild, rig.now)
    assert rig.run(10).cost == clean.run(10).cost


@pytest.mark.parametrize("back_to", [0.0, 1005.0])
def test_time_that_goes_back_does_not_take_the_mission_with_it(back_to):
    rig = under_way()
    before = rig.monitor.queues.time
    rig.now = back_to
    rig.run(5)
    assert moving(rig) and rig.monitor.queues.time == pytest.approx(before + 5, abs=0.6)


def test_a_pause_stops_the_robot_but_not_the_clock():
    rig = under_way()
    before = rig.monitor.queues.time
    rig.pilot.pause()
    assert_stops(rig, Paused, 0.05, for_seconds=5)
    assert rig.monitor.queues.time == pytest.approx(before + 5, abs=0.3)
    rig.pilot.resume()
    assert_recovers(rig)


def test_without_the_monitor_the_robot_stops():
    rig = under_way()
    rig.monitor = None
    assert_stops(rig, NoMonitor, 1.6)


def test_a_route_in_another_frame_is_not_driven():
    rig = under_way(LINE | {"frame": "map"})
    assert np.ptp(rig.positions()) == 0 and rig.status_is(Unlocalised)
    assert "no pose on pose_topic" in rig.monitor.problems()[0]
