"""Drives into side rooms, and poses that merely repeat: in a bag, live, and under the planner."""

import itertools

import numpy as np
import pytest
from bag_writer import pose, write_bag
from missions import make_mission
from oracle import brute_force
from rig import Rig

from persmon_ros.analysis.route.route_from_bag import route_from_bag
from persmon_ros.analysis.route.template import RouteShape
from persmon_ros.analysis.scoring import score_bag
from persmon_ros.driving.activities.patrol import Patrolling
from persmon_ros.geometry import Pose
from persmon_ros.ground.route.route import Route
from persmon_ros.model.course import Course
from persmon_ros.monitor.monitor import Monitor
from persmon_ros.monitor.odometry import Sample

RING = [(0, 0), (15, 0), (15, 9), (0, 9)]


def wing(beyond=0.0, door=0.0):
    """A ring with a room and a slanting alcove, whose ends and doors are clicked amiss."""
    room = [(6, 0), (6, -5 - beyond), (6 + door, 0)]
    alcove = [(9, 9), (10.2 + 0.6 * beyond, 10.6 + 0.8 * beyond), (9 - door, 9)]
    return [(0, 0), *room, (15, 0), (15, 9), *alcove, (0, 9)]


def mission_on(waypoints):
    route = {"waypoints": [list(xy) for xy in waypoints], "closed": True}
    points = {"count": 62, "growth": 0.01, "reduction": 1}
    robots = [{"sensing_range": 2, "max_speed": 1}]
    return make_mission(route=route, horizon=None, points=points, robots=robots)


def laps(waypoints, speed=0.5, step=0.1, noise=0.0):
    """Times, true positions and places over two laps."""
    line = Route(np.array([*waypoints, waypoints[0]], float), closed=True)
    times = np.arange(0, 2 * line.length / speed, step)
    scatter = np.random.default_rng(1).normal(0, noise, (len(times), 2))
    return times, speed * times, line.places(speed * times) + scatter


def analysed(folder, mission, times, places):
    return score_bag(write_bag(folder / "bag", list(map(pose, times, *places.T))), mission)


def monitored(mission, times, places):
    monitor, positions = Monitor(mission), []
    for time, (x, y) in zip(times.tolist(), places.tolist()):
        monitor.odometry(0, Sample(time, Pose(x, y)), time)
        monitor.update()
        positions.append(monitor.feeds[0].tracker.position)
    return monitor.queues.cost, np.array(positions)


@pytest.mark.parametrize(
    ("beyond", "door", "noise"),
    [*itertools.product([0, 0.25, 0.8], [0, 0.1, -0.3], [0]), (-0.2, 0, 0), (0.3, 0.1, 0.02)],
)
def test_one_drive_costs_the_same_however_its_rooms_were_clicked(tmp_path, beyond, door, noise):
    times, truth, places = laps(wing(), noise=noise)
    expected = brute_force(mission_on(wing()), [np.column_stack([times, truth])], times[-1])[0]
    mission = mission_on(wing(beyond, door))
    patrol = analysed(tmp_path, mission, times, places)
    assert not patrol.tracks[0].turns and patrol.ledger["visits"].min() >= 2
    assert patrol.cost == pytest.approx(expected, rel=0.05)
    cost, positions = monitored(mission, times, places)
    assert cost == pytest.approx(patrol.cost, rel=0.01) and np.diff(positions).min() > -0.3


@pytest.mark.parametrize("beyond", [1.5, 3])
def test_a_room_that_is_only_half_entered_makes_no_turn(tmp_path, beyond):
    times, _, places = laps(wing())
    assert not analysed(tmp_path, mission_on(wing(beyond)), times, places).tracks[0].turns


@pytest.mark.parametrize("turn", [7.5, 10, 10.6, 11.5, 13])
def test_a_robot_that_goes_back_the_way_it_came_has_turned(tmp_path, turn):
    mission, times = mission_on(wing()), np.arange(0, 2 * turn - 1, 0.05)
    truth = turn - abs(times - turn)
    track = analysed(tmp_path, mission, times, mission.route.places(truth)).tracks[0]
    assert track.knots[:, 1] == pytest.approx(truth, abs=0.11) and len(track.turns) == 1


@pytest.mark.parametrize(("speed", "every", "step"), [(0.4, 1, 0.2), (1, 1, 0.05), (0.5, 2, 0.5)])
def test_a_pose_that_is_merely_repeated_is_no_rest(tmp_path, speed, every, step):
    mission, (times, truth, places) = mission_on(RING), laps(RING, speed, step)
    held = places[np.arange(len(times)) // round(every / step) * round(every / step)]
    expected = brute_force(mission, [np.column_stack([times, truth])], times[-1])[0]
    patrol = analysed(tmp_path, mission, times, held)
    (track,) = patrol.tracks
    assert track.time_at_rest == 0 and track.top_speed == pytest.approx(speed, rel=1e-3)
    assert patrol.cost == pytest.approx(expected, rel=0.01) and not patrol.warnings
    assert monitored(mission, times, held)[0] == pytest.approx(expected, rel=0.03)


def test_a_real_rest_among_repeated_poses_counts(tmp_path):
    times = np.arange(0, 40, 0.2)
    x = np.interp(np.floor(times + 1e-9), [0, 10, 25, 40], [0, 4, 4, 10])
    patrol = analysed(tmp_path, mission_on(RING), times, np.column_stack([x, 0 * x]))
    assert patrol.tracks[0].time_at_rest == pytest.approx(15, abs=1)


@pytest.mark.parametrize("turn", [10.2, 10.85, 11, 11.15, 11.6, 13])
@pytest.mark.parametrize("reverse", [True, False])
@pytest.mark.slow
def test_the_planner_may_turn_anywhere_in_a_room(turn, reverse):
    route = {"waypoints": [list(xy) for xy in wing()], "closed": True}
    robot = {"sensing_range": 2, "start": 4, "max_accel": 1, "max_turn_rate": 2, "reverse": reverse}
    mission = make_mission(route=route, horizon=60, robots=[robot])
    knots = np.array([[0, 4], [25, turn], [28, turn], [55, 4], [60, 4]], float)
    rig = Rig(mission, None, given=Course([knots])).run()
    assert sum(isinstance(reason, Patrolling) for reason in rig.history) == 1
    assert rig.pilot.observe().position == pytest.approx(4, abs=0.1)
    assert rig.monitor.feeds[0].tracker.position == pytest.approx(4, abs=0.1)
    assert rig.monitor.queues.ledger["visits"][mission.points.positions > turn + 3].sum() == 0


@pytest.mark.parametrize(("noise", "step"), [(0.02, 0.1), (0.05, 0.2), (0.25, 1)])
def test_noise_is_no_distance_no_speed_and_no_turn(tmp_path, noise, step):
    times, truth, places = laps(RING, 0.4, step, noise)
    (track,) = analysed(tmp_path, mission_on(RING), times, places).tracks
    assert track.distance == pytest.approx(truth[-1], rel=0.07) and not track.turns
    assert track.top_speed == pytest.approx(0.4, rel=0.1)
    found = route_from_bag(tmp_path / "bag")
    assert found.closed and found.speed == pytest.approx(0.4, rel=0.1)
    assert RouteShape(0, found.waypoints, closed=True).total == pytest.approx(48, rel=0.07)
