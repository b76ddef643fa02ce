"""One robot on a site: following its plan, being moved, alarms, and ways that are blocked."""

import math

import numpy as np
import pytest
from mock_robot import MockBase, Motor
from site_rig import SiteRig
from sites import Drawing, load_site, two_rooms

from persmon_ros import plan
from persmon_ros.driving.checks.motion import Stalled, WrongWay
from persmon_ros.driving.checks.scan import Obstacle
from persmon_ros.driving.checks.tolerance import OffGround
from persmon_ros.driving.command import Command
from persmon_ros.driving.following.blockages import Blocked
from persmon_ros.driving.following.path_server import GoalState
from persmon_ros.driving.scan import Laser
from persmon_ros.driving.site.blockages import Stranded
from persmon_ros.driving.site.nav2 import NoHeadway
from persmon_ros.geometry import Pose, distances_to_line
from persmon_ros.monitor.odometry import Sample

pytestmark = pytest.mark.slow

WHEELS = {"max_speed": 0.5, "max_accel": 1, "max_turn_rate": 1.5, "clearance": 0.1}
ROBOT = {"start": [1, 1], "sensing_range": 1.5}
LASER = Laser(half_width=0.2, stop_distance=0.35)
ENDS = {"positions": [[2, 2], [8, 2]], "names": ["west", "east"], "growth": 0.05, "reduction": 3}
SQUARE = {
    "nodes": {"a": [0, 0], "b": [6, 0], "c": [6, 3], "d": [0, 3], "e": [9, 0]},
    "lanes": [["a", "b", "c", "d", "a"], ["b", "e"]],
}


def two_doors():
    return two_rooms().box(4.9, 1.4, 5.1, 2.6, blocked=False)


def clearance(drawing, places):
    """From the nearest wall cell's centre, by brute force."""
    walls = (np.argwhere(drawing.blocked)[:, ::-1] + 0.5) * drawing.resolution
    return min(np.linalg.norm(walls - place[:2], axis=1).min() for place in places)


def on_lanes(tmp_path, site=SQUARE, nodes=("a", "e"), **robot):
    points = {"nodes": list(nodes), "growth": 0.05, "reduction": 3}
    robots = [{"start": "a", "sensing_range": 1} | WHEELS | robot]
    return load_site(tmp_path, site, horizon=None, points=points, robots=robots)


@pytest.mark.parametrize("base", [{}, WHEELS, WHEELS | {"reverse": False}])
def test_a_plan_is_driven_through_a_door_at_about_its_cost(tmp_path, base):
    mission = load_site(tmp_path, two_rooms(), horizon=70, points=ENDS, robots=[ROBOT | base])
    planned = plan(mission, effort=0.05)
    rig = SiteRig(mission, given=planned.course, laser=LASER).run()
    assert rig.cost == pytest.approx(planned.cost, rel=0.03)
    assert rig.visited() == {"west", "east"} and rig.leader.decisions == 0
    assert clearance(two_rooms(), rig.positions()[:, 0]) > mission.robots[0].room - 0.06
    assert not rig.has_said(Obstacle)  # the map shows those walls


def test_it_does_not_stop_at_gentle_bends(tmp_path):
    arc = {f"n{k}": [3 * math.sin(k / 4), 3 - 3 * math.cos(k / 4)] for k in range(9)}
    mission = on_lanes(tmp_path, {"nodes": arc, "lanes": [list(arc)]}, ["n0", "n8"], start="n0")
    rig = SiteRig(mission, "sweep")
    rig.run_until(lambda: math.dist(rig.body.position, arc["n7"]) < 0.1)
    speeds = [row[2][0].linear for row in rig.log if math.dist(row[1][0], arc["n0"]) > 0.5]
    assert min(speeds) > 0.45
    assert distances_to_line(rig.positions()[:, 0], np.array(list(arc.values()))).max() < 0.05


def test_a_slow_lane_is_kept_to_even_by_a_robot_that_is_late(tmp_path):
    site = SQUARE | {"lanes": [["a", "b"], ["b", "e", {"speed": 0.2}]]}
    rig = SiteRig(on_lanes(tmp_path, site), "sweep").run(2)
    rig.held = {0}
    rig.run(2).held = set()
    rig.run(40)
    assert 0.19 < max(abs(row[2][0].linear) for row in rig.log if row[1][0][0] > 6.05) < 0.21


@pytest.mark.parametrize(
    ("linear", "angular"),
    [
        (Motor(delay=0.2), Motor(delay=0.2)),
        (Motor(dead_band=0.15), Motor(dead_band=0.5)),
        (Motor(lag=0.2), Motor(accel=1.5)),
    ],
)
def test_an_imperfect_base_touches_no_wall(tmp_path, linear, angular):
    robots = [ROBOT | WHEELS]
    mission = load_site(tmp_path, two_rooms(), horizon=None, points=ENDS, robots=robots)
    rig = SiteRig(mission, step=0.05)
    rig.world = MockBase(mission, linear, angular, noise=0.003)
    rig.run(90)
    assert rig.visited(40) == {"west", "east"}
    assert clearance(two_rooms(), np.array(rig.world.trail)[::2]) > 0.25


def test_a_robot_plans_from_where_it_is_at_the_start_and_after_being_moved(tmp_path):
    mission = load_site(tmp_path, two_rooms(), horizon=None, points=ENDS, robots=[ROBOT | WHEELS])
    rig = SiteRig(mission)
    rig.body.pose = Pose(9, 5, 2)
    assert rig.run(3).pilot.plan.paths[0][0, 1:] == pytest.approx((9, 5), abs=0.05)
    rig.body.pose = Pose(1, 5, -1)
    rig.run_until(lambda: math.dist(rig.pilot.plan.paths[0][0, 1:], (1, 5)) < 1.5, within=6)
    since = rig.monitor.queues.time
    rig.run_until(lambda: rig.visited(since) == {"west", "east"}, within=60)
    assert clearance(two_rooms(), rig.positions()[1:, 0]) > 0.28


def test_a_plan_file_is_joined_by_a_way_round_the_wall(tmp_path):
    mission = load_site(tmp_path, two_rooms(), points=ENDS, robots=[ROBOT | WHEELS])
    rig = SiteRig(mission, None, given=plan(mission, effort=0.01).course)
    rig.body.pose = Pose(6, 1)
    rig.run_until(lambda: rig.body.pose.distance(Pose(1, 1)) < 0.1, within=40)
    assert (
        rig.positions()[:, 0, 1].max() > 4.3
        and clearance(two_rooms(), rig.positions()[:, 0]) > 0.28
    )


def test_a_robot_far_from_every_lane_stops_and_is_still_measured(tmp_path):
    rig = SiteRig(on_lanes(tmp_path, sensing_range=3)).run(2)
    rig.body.pose = Pose(9, 2.5)
    rig.run(4)
    assert rig.status_is(OffGround) and rig.commands == [Command()]
    assert rig.monitor.queues.levels[1] == pytest.approx(0)


@pytest.mark.parametrize("controller", ["plan", "receding"])
def test_an_alarm_turns_the_robot_at_once(tmp_path, controller):
    points = {
        "positions": [[1, 5], [19, 5], [19, 9]],
        "growth": [0.001, 0.05, 0.05],
        "reduction": 3,
    }
    robots = [{"start": [8, 5], "sensing_range": 1.5}]
    site = {"bounds": [[0, 0], [20, 10]]}
    rig = SiteRig(load_site(tmp_path, site, horizon=None, points=points, robots=robots), controller)
    rig.run_until(lambda: rig.body.position[0] > 10)
    rig.monitor.set_growth(np.array([1.5, math.nan, math.nan]))
    assert rig.run(0.6).commands[0].linear < -0.9


def test_a_plan_without_end_is_renewed_before_it_runs_out(tmp_path):
    site = {"nodes": {"a": [0, 0], "e": [2, 0]}, "lanes": [["a", "e"]]}
    robots = [{"start": "a", "sensing_range": 0.5}]
    rig = SiteRig(
        load_site(
            tmp_path,
            site,
            horizon=None,
            robots=robots,
            points={"nodes": "all", "growth": 0.1, "reduction": 3},
        )
    )
    end = rig.run(1).pilot.plan.course.end
    rig.run(2.2 * end)
    assert 3 <= rig.leader.decisions <= 6 and rig.monitor.queues.ledger["longest"].max() < 8


@pytest.mark.parametrize("kind", ["floor", "lanes"])
def test_a_blocked_way_is_gone_round_and_tried_again(tmp_path, kind):
    if kind == "floor":
        robots, post, far = [ROBOT | WHEELS], (5, 2, 0.35), "east"
        mission = load_site(tmp_path, two_doors(), horizon=None, points=ENDS, robots=robots)
    else:
        mission, post, far = on_lanes(tmp_path), (3, 0.1, 0.2), "e"
    rig = SiteRig(mission, laser=LASER)
    rig.world.posts = np.array([post])
    rig.run_until(lambda: rig.says(Obstacle))
    rig.run_until(lambda: rig.warns(Blocked), within=11)
    assert rig.run(1).warns(Blocked, cut_off=()).places
    rig.run_until(lambda: far in rig.visited(), within=50)
    assert np.linalg.norm(rig.positions()[:, 0] - post[:2], axis=1).min() > post[2] + 0.25
    rig.world.posts = np.empty((0, 3))
    rig.run_until(lambda: math.dist(rig.body.position, post[:2]) < 0.4, within=150)
    assert rig.all_is_well


def test_a_post_on_an_open_floor_is_passed(tmp_path):
    mission = load_site(
        tmp_path,
        Drawing.hall(10, 4),
        horizon=None,
        points=ENDS,
        robots=[ROBOT | WHEELS | {"start": [2, 2]}],
    )
    rig = SiteRig(mission, laser=LASER)
    rig.world.posts = np.array([[5, 2, 0.4]])
    rig.run_until(lambda: "east" in rig.visited(), within=50)
    assert np.linalg.norm(rig.positions()[:, 0] - (5, 2), axis=1).min() > 0.4 + 0.25


@pytest.mark.parametrize("laser", [LASER, None], ids=["seen", "bumped"])
def test_points_behind_the_only_way_are_named_and_the_rest_is_patrolled(tmp_path, laser):
    rig = SiteRig(on_lanes(tmp_path, nodes=["a", "c", "e"]), "sweep", laser=laser)
    rig.world.posts = np.array([[7.3, 0, 0.2]])
    rig.run_until(lambda: rig.warns(Blocked, cut_off=("e",)), within=90)
    since = rig.monitor.queues.time
    rig.run_until(lambda: rig.visited(since) == {"a", "c"}, within=70)
    rig.world.posts = np.empty((0, 3))
    rig.run_until(lambda: "e" in rig.visited(), within=150)


def test_on_a_one_way_lane_it_backs_out_to_the_last_node(tmp_path):
    site = SQUARE | {"lanes": [["b", "c", "d", "a"], ["b", "e"]], "one_way": [["a", "b"]]}
    rig = SiteRig(on_lanes(tmp_path, site), laser=LASER)
    rig.world.posts = np.array([[4, 0, 0.2]])
    rig.run_until(lambda: "e" in rig.visited(), within=100)
    places = rig.positions()[:, 0]
    assert places[abs(places[:, 1]) < 0.05, 0].max() > 8 and places[:, 1].max() > 2.9


def test_a_robot_with_no_way_to_go_says_so_and_goes_on_when_the_way_clears(tmp_path):
    site = {"nodes": SQUARE["nodes"], "one_way": [["a", "b", "c", "d", "a"]]}
    rig = SiteRig(on_lanes(tmp_path, site, ["a", "c"]), laser=LASER)
    rig.world.posts = np.array([[4, 0, 0.2]])
    rig.run_until(lambda: rig.warns(Stranded, cut_off=("a", "c")))
    rig.world.posts = np.empty((0, 3))
    rig.run_until(lambda: "c" in rig.visited(), within=60)


class Drone:
    """It follows body-frame velocities sluggishly, and faces anywhere but along x."""

    def __init__(self, start, yaw=2.0):
        self.bodies, self.position, self.yaw = [self], np.array(start, float), yaw
        self.motors, self.signs, self._now = (
            [Motor(delay=0.1, lag=0.2) for _ in "xyz"],
            [1, 1, 1],
            0,
        )

    @property
    def pose(self):
        return Pose(*self.position[:2], self.yaw)

    def odometry(self, stamp):
        return Sample(stamp, self.pose, "map", "base_link", height=self.position[2])

    def step(self, commands, seconds):
        forwards, turn, leftwards, upwards = commands[0]
        assert turn == 0
        speeds = zip(self.motors, self.signs, (forwards, leftwards, upwards))
        x, y, z = (motor.step(sign * speed, self._now, seconds) for motor, sign, speed in speeds)
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        self.position = self.position + seconds * np.array(
            [cos * x - sin * y, sin * x + cos * y, z]
        )
        self._now += seconds


def drone_rig(tmp_path):
    points = {"positions": [[1, 1, 5], [9, 2, 1], [6, 7, 4]], "growth": 0.05, "reduction": 3}
    robots = [{"start": [1, 1, 1], "sensing_range": 2, "max_accel": 1.5}]
    site = {"bounds": [[0, 0, 0], [10, 8, 6]]}
    mission = load_site(tmp_path, site, horizon=80, points=points, robots=robots)
    planned = plan(mission, effort=0.05)
    rig = SiteRig(mission, given=planned.course, step=0.05)
    rig.world = Drone([1, 1, 1])
    return rig, planned


def test_a_drone_is_flown_by_a_velocity_in_its_own_frame(tmp_path):
    rig, planned = drone_rig(tmp_path)
    assert rig.run().cost == pytest.approx(planned.cost, rel=0.08)
    assert distances_to_line(rig.positions()[:, 0], planned.course.paths[0][:, 1:]).max() < 0.3


@pytest.mark.parametrize(("signs", "cause"), [([1, 1, -1], WrongWay), ([0, 0, 0], Stalled)])
def test_a_drone_that_does_not_obey_is_stopped(tmp_path, signs, cause):
    rig, _ = drone_rig(tmp_path)
    rig.world.signs = signs
    rig.run_until(lambda: rig.status_is(cause), within=12)
    assert rig.commands == [Command()]


def test_a_block_does_not_make_a_spur_with_no_way_back_the_place_to_patrol(tmp_path):
    nodes = {"a": [0, 0], "b": [2, 0], "e": [12, 0], "p": [2, 2], "q": [10, 2]}
    site = {"nodes": nodes, "lanes": [["a", "b", "e"], ["p", "q"]], "one_way": [["b", "p"]]}
    rig = SiteRig(on_lanes(tmp_path, site, ["a", "b", "e"]), "sweep", laser=LASER)
    rig.world.posts = np.array([[4, 0, 0.2]])
    rig.run_until(lambda: type(rig.warns(Blocked, cut_off=("e",))) is Blocked)


class RailNav2:
    """Moves the robot along each path, a pose a tick, until it is within a goal's tolerance."""

    name, detail, feedbacks, ready = "follow_path", "", 0, True

    def __init__(self):
        self.goal, self.goals, self.body = GoalState.NONE, [], None

    def follow(self, places, share):
        self.goals.append(places)
        self.goal, self.path = GoalState.ACTIVE, list(places)

    def cancel(self):
        self.goal = GoalState.NONE

    def tick(self):
        if self.goal is GoalState.ACTIVE:
            if math.dist(self.body.position, self.path[-1]) < 0.25:
                self.goal = GoalState.SUCCEEDED
            else:
                self.body.position = tuple(self.path.pop(0).tolist())


def test_legs_for_nav2_never_close_on_themselves_and_get_round_a_hairpin(tmp_path):
    nodes = {"a": [0, 0], "b": [3, 0], "c": [3, 0.15], "e": [0, 0.15]}
    mission = on_lanes(tmp_path, {"nodes": nodes, "lanes": [list(nodes)]}, sensing_range=0.1)
    rig = SiteRig(mission, "sweep", drive="rail", step=0.1, nav2=(nav2 := RailNav2()))
    nav2.body = rig.body
    rig.devices.append(nav2)
    rig.run_until(lambda: math.dist(rig.body.position, (0, 0.15)) < 0.3 and len(nav2.goals) > 1)
    assert len(nav2.goals) < 10 and not rig.has_said(NoHeadway)
    for path in nav2.goals:
        assert (
            math.dist(path[0], path[-1]) > 0.5 * np.linalg.norm(np.diff(path, axis=0), axis=1).sum()
        )
