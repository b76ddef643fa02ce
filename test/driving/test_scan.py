import math

import numpy as np
import pytest
from missions import make_mission
from mock_robot import MockLidar, mock_rig
from rig import Rig

from persmon_ros.driving.checks.freshness import Stale
from persmon_ros.driving.checks.scan import Blind, Obstacle, UnseenObstacle
from persmon_ros.driving.command import Command
from persmon_ros.driving.lidar import ConflictingMounts
from persmon_ros.driving.scan import Coverage, Laser, Scan
from persmon_ros.geometry import Pose
from persmon_ros.transforms import Link

ANGLES = np.linspace(-math.pi, math.pi, 360, endpoint=False)
ELL = {"waypoints": [[0, 0], [4, 0], [4, 4]]}


def fast_robot(yaw=0.0, **lidar):
    """The stub at 1 m/s, 5 m along a line of 20, with the default margins."""
    rig = Rig(make_mission(horizon=300), "sweep", drive="differential", laser=Laser(yaw))
    rig.lidar = MockLidar(rig, Pose(yaw=yaw), **lidar)
    return rig.run(6)


def under_way(route=None, robot=None):
    rig = mock_rig(route, robot, scan=True)
    rig.run_until(lambda: rig.body.travelled > 0.5)
    rig.history.clear()
    return rig


def blank(low, high, reading=0.0):
    return lambda ranges: np.where((low <= ANGLES) & (high >= ANGLES), reading, ranges)


@pytest.mark.parametrize("yaw", [0, math.pi / 2])
def test_an_obstacle_ahead_stops_the_robot_short_of_it(yaw):
    rig = fast_robot(yaw)
    rig.lidar.posts = [(9.03, 0.1, 0.03)]
    rig.run(10)
    assert 8 < rig.body.position < 8.5 and rig.status_is(Obstacle)
    rig.lidar.posts = []
    rig.run_until(lambda: rig.commands[0].linear > 0, within=4)


def test_an_obstacle_beside_or_behind_matters_only_when_backing_into_it():
    rig = fast_robot()
    rig.lidar.posts = [(8, 0.5, 0.03)]
    rig.run(5)
    rig.lidar.posts = [(post := rig.body.position - 0.3, 0, 0.03)]
    rig.run(25)
    assert rig.positions().max() > 19.9 and rig.status_is(Obstacle, behind=True)
    assert rig.body.position > post + 0.5


def test_a_stale_scan_stops_the_robot():
    rig = fast_robot()
    rig.lidar.spoil = lambda _: None
    assert rig.run(1.1).commands[0] == Command() and rig.status_is(Stale, sensor="scan")
    assert np.ptp(rig.run(2).positions(since=rig.now - 1.8)) == 0


def test_a_robot_that_cannot_see_behind_turns_around():
    rig = fast_robot(half_angle=2.0).run(30)
    assert min(row[2][0].linear for row in rig.log) == 0
    assert rig.body.position < 12 and rig.positions().max() > 19.9


def test_readings_mean_what_rep_117_says():
    readings = np.array([-math.inf, math.inf, 1, math.nan, 0, 0.05, 11, -1])
    distances = Scan(0, ANGLES[:8], readings, 0.1, 10).distances()
    assert distances[:3].tolist() == [0.1, math.inf, 1] and np.isnan(distances[3:]).all()


@pytest.mark.parametrize(("degrees", "sees"), [(20, True), (70, True), (92, False), (200, False)])
@pytest.mark.parametrize("middle", [0, 0.5, -0.5])
def test_a_narrow_empty_sector_is_open_and_a_quadrant_is_blind(degrees, sees, middle):
    valid = abs(ANGLES - middle) > math.radians(degrees / 2)
    assert Coverage(ANGLES, valid, math.tau / 360).sees(0) == sees


@pytest.mark.parametrize("reading", [0.0, math.nan, 0.01, 65.5])
@pytest.mark.parametrize("sector", [math.pi, 0.9])
def test_invalid_readings_ahead_stop_the_robot_until_it_sees_again(reading, sector):
    rig = under_way()
    rig.lidar.spoil = blank(-sector, sector, reading)
    assert rig.run(0.3).commands[0] == Command() and rig.status_is(Blind)
    rig.lidar.spoil = lambda ranges: ranges
    rig.run_until(lambda: rig.commands[0].linear > 0, within=3)


def test_a_long_corridor_whose_ends_are_out_of_range_is_patrolled():
    rig = under_way()
    walls = 1 / np.maximum(abs(np.sin(ANGLES)), 1e-9)
    rig.lidar.spoil = lambda _: np.where(walls < 3.5, walls, 0.0)
    assert rig.run(45).body.travelled > 16 and rig.only_patrolled


def test_stray_rays_are_no_obstacle_but_a_table_leg_is():
    rig, rng = under_way(), np.random.default_rng(0)

    def speckle(ranges):
        ranges[rng.integers(160, 200)] = rng.uniform(0.13, 0.6)
        return ranges

    rig.lidar.spoil, rig.lidar.posts = speckle, [(5, 0.05, 0.008)]
    rig.run_until(lambda: rig.pilot.faulted)
    assert 4.3 < rig.run(5).body.pose.x < 4.7 and type(rig.status_is(Obstacle)) is Obstacle


def test_an_obstacle_that_turns_into_invalid_readings_has_not_left():
    rig = under_way()
    rig.lidar.posts = [(3, 0, 0.1)]
    rig.run_until(lambda: rig.pilot.faulted)
    rig.lidar.spoil, rig.lidar.posts, held = blank(-0.5, 0.5), [], rig.run(1).body.travelled
    assert rig.run(6).body.travelled == held and rig.status_is(UnseenObstacle)
    rig.pilot.resume()
    rig.run_until(lambda: rig.body.pose.x > 3.5)


def test_a_wall_beyond_a_corner_is_not_in_the_way():
    rig = under_way(ELL, {"reverse": False})
    rig.lidar.posts = [(4.45, y, 0.06) for y in np.arange(-1, 5, 0.1)]
    rig.run_until(lambda: rig.body.pose.y > 3.9)
    assert rig.only_patrolled


def test_an_obstacle_round_a_bend_is_in_the_way():
    arc = [[2 * math.sin(a), 2 - 2 * math.cos(a)] for a in np.linspace(0, 3, 30).tolist()]
    rig = under_way({"waypoints": arc}, {"max_speed": 0.9, "max_accel": 0.5})
    rig.lidar.posts = [(2, 2, 0.05)]
    rig.run(8)
    assert min(math.dist(pose[:2], (2, 2)) for pose in rig.body.trail) > 0.35
    assert rig.status_is(Obstacle)


def mounted(pose, flip, scan_yaw=0.0):
    rig = mock_rig(scan=Laser(scan_yaw, 0.2, 0.3))
    rig.lidar.mount, rig.lidar.flip = pose, flip
    cos, sin = math.cos(pose.yaw / 2), math.sin(pose.yaw / 2)
    rotation = (0, 0, sin, cos) if flip > 0 else (cos, sin, 0, 0)
    rig.tf.add("laser", Link("base_link", None, (pose.x, pose.y, 0.2, *rotation)))
    return rig


@pytest.mark.parametrize("flip", [1, -1])
@pytest.mark.parametrize("pose", [Pose(0.3, 0.25, 1), Pose(-0.2, 0, math.pi), Pose(0, -0.3, -2)])
def test_the_scanner_may_be_turned_off_centre_and_upside_down(pose, flip):
    rig = mounted(pose, flip)
    rig.lidar.posts = [(2, 0.45, 0.05), (2, -0.45, 0.05), (4, -0.15, 0.05)]
    rig.run_until(lambda: rig.body.travelled and rig.pilot.faulted)
    assert 3.1 < rig.run(3).body.pose.x < 3.65 - max(0, pose.x) and not rig.pilot.warnings


def test_a_scan_yaw_that_disagrees_with_tf_is_named_and_does_not_blind_the_robot():
    rig = mounted(Pose(yaw=math.pi), 1, scan_yaw=1.57)
    rig.lidar.posts = [(3, 0, 0.05)]
    assert rig.run(12).body.positions.max() < 2.7 and rig.warns(ConflictingMounts)
