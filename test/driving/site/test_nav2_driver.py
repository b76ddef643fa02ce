"""The nav2 driver, without ROS, against a controller with the habits of Nav2's stock ones."""

import math
from dataclasses import replace

import numpy as np
import pytest
from site_rig import SiteRig
from sites import Drawing, load_site, two_rooms

from persmon_ros.driving.checks.nav2 import Nav2Inactive, OperatorGoal
from persmon_ros.driving.following.blockages import Blocked
from persmon_ros.driving.following.path_server import GoalState
from persmon_ros.driving.observation import Links, Nav2Goal, Nav2Link
from persmon_ros.driving.site.nav2 import Interrupted, NoLimits, PathAborted, SetupFault
from persmon_ros.driving.site.nav2_paths import dense

pytestmark = pytest.mark.slow

WHEELS = {"max_speed": 0.5, "max_accel": 1, "max_turn_rate": 1.5}
STEP, STRIDE = 0.2, 0.1  # seconds and metres of one tick


class Controller:
    """Like MPPI, it heads straight for a goal within 1.4 m, and gives up if a wall is in between.

    It also gives up before any of the `crates`, and for any other reason given as `code`.
    """

    name, detail, feedbacks, ready = "follow_path", "", 0, True

    def __init__(self, walls):
        self.goal = self.search = GoalState.NONE
        self.walls, self.goals, self.arrivals, self.crates = walls, [], [], []
        self.code = self.error_code = self.body = None
        self.aborts, self.searches, self.way_round = 0, 0, None

    def follow(self, places, share):
        self.goals.append(places)
        self.goal, self.path = GoalState.ACTIVE, list(places)

    def find_path(self, end):
        self.searches += 1
        self.search = GoalState.SUCCEEDED if self.way_round else GoalState.ABORTED
        self.found = np.array([self.body.position, *(self.way_round or []), end])

    def cancel(self):
        self.goal = GoalState.NONE

    def tick(self):
        if self.goal is not GoalState.ACTIVE:
            return
        here, end = np.array(self.body.position), self.path[-1]
        while len(self.path) > 1 and math.dist(here, self.path[0]) < 0.3:
            del self.path[0]
        target = end if math.dist(here, end) < 1.4 else self.path[0]
        crated = any(math.dist(crate, self.path[0]) < 0.4 for crate in self.crates)
        if self.code is not None or crated or self.walls.crosses(here, target):
            self.goal, self.aborts = GoalState.ABORTED, self.aborts + 1
            self.error_code = 105 if self.code is None else self.code
        elif math.dist(here, end) < 0.25:
            self.goal = GoalState.SUCCEEDED
            self.arrivals.append(here)
        else:
            step = STRIDE * (target - here) / math.dist(target, here)
            self.body.position = tuple((here + step).tolist())


def start(folder, site, points, robot=WHEELS):
    points = {"positions": points, "growth": 0.05, "reduction": 3}
    robots = [{"start": points["positions"][0], "sensing_range": 0.5} | robot]
    mission = load_site(folder, site, horizon=None, points=points, robots=robots)
    nav2 = Controller(mission.site.walls)
    rig = SiteRig(mission, "sweep", drive="rail", step=STEP, nav2=nav2)
    nav2.body = rig.body
    rig.devices.append(nav2)
    return rig, nav2


def in_a_hall(folder, site=None, **options):
    return start(folder, site or Drawing.hall(10, 6), [[1, 3], [9, 3]], **options)


def reaches(rig, place, within=60):
    rig.run_until(lambda: math.dist(rig.body.position, place) < 0.6, within)


@pytest.mark.parametrize("y", [2.2, 3])
def test_a_hairpin_through_a_door_has_no_halt_and_no_goal_behind_the_wall(tmp_path, y):
    points = [[4.45, y], [5.55, y]]
    rig, nav2 = start(tmp_path, two_rooms(), points)
    for place in points[::-1]:
        reaches(rig, place)
    assert not nav2.aborts and all(math.dist(place, (5, 4.5)) > 0.8 for place in nav2.arrivals)
    crossings = [place for path in nav2.goals for place in path if abs(place[0] - 5) < 0.05]
    assert np.median(crossings, axis=0)[1] == pytest.approx(4.5, abs=0.1)


def test_nav2s_planner_finds_a_way_round_a_crate_and_nothing_is_closed(tmp_path):
    rig, nav2 = in_a_hall(tmp_path)
    nav2.crates, nav2.way_round = [(5, 3)], [(4.3, 4.2), (5.7, 4.2)]
    reaches(rig, (9, 3))
    assert nav2.searches == 1 and rig.all_is_well and not rig.has_said(PathAborted)


@pytest.mark.parametrize(
    "way_round",
    [None, [(4.3, 1.5), (5.7, 1.5)], [(0.5, 5.5), (9.5, 5.5)], [(4.5, 3.1), (5.5, 3.1)]],
    ids=["none", "through a keep-out area", "too long", "as blocked"],
)
def test_without_a_good_way_round_the_place_is_closed(tmp_path, way_round):
    mask = Drawing(np.zeros((120, 200), bool)).box(4, 1, 6, 2).save(tmp_path, "mask")
    rig, nav2 = in_a_hall(tmp_path, {"map": Drawing.hall(10, 6).save(tmp_path), "keepout": mask})
    nav2.crates, nav2.way_round = [(5, 3)], way_round
    rig.run_until(lambda: rig.warns(Blocked), 60)
    assert nav2.searches == 2 and rig.has_said(PathAborted)
    assert abs(rig.positions()[:, 0, 1] - 3).max() < 0.5


@pytest.mark.parametrize(
    ("code", "kind"), [(0, Interrupted), (100, SetupFault), (103, SetupFault), (107, SetupFault)]
)
def test_a_fault_of_set_up_closes_nothing(tmp_path, code, kind):
    rig, nav2 = in_a_hall(tmp_path)
    nav2.code = code
    rig.run(20)
    assert rig.says(kind) and not (rig.says(Blocked) or rig.has_said(PathAborted) or nav2.searches)
    nav2.code = None
    rig.run_until(lambda: rig.all_is_well)


@pytest.mark.parametrize(
    ("link", "kind"),
    [
        (Nav2Link(goals=(Nav2Goal("follow_path", b"1"),)), OperatorGoal),
        (Nav2Link(inactive=("controller_server",)), Nav2Inactive),
    ],
)
def test_a_goal_that_an_operator_or_a_pause_has_ended_is_not_sent_again(tmp_path, link, kind):
    rig, nav2 = in_a_hall(tmp_path)
    reaches(rig, (3, 3))
    nav2.goal, nav2.error_code = GoalState.ABORTED, None  # Humble does not say why
    rig.pilot.on_links(Links(nav2=link))
    sent = len(nav2.goals)
    assert rig.run(0.4).pilot.should_brake() == (kind is Nav2Inactive)
    rig.run(20)
    assert len(nav2.goals) == sent and [type(reason) for reason in rig.pilot.reasons] == [kind]
    assert not rig.pilot.warnings
    rig.pilot.on_links(Links())
    reaches(rig, (9, 3))


def test_a_wait_is_used_to_face_the_next_leg_and_a_tiny_move_is_left_out(tmp_path):
    rig, nav2 = in_a_hall(tmp_path)
    knots = np.array([[0, 1, 3], [0.3, 0.85, 3], [4.6, 3, 3], [14, 3, 3], [18, 3, 5], [99, 3, 5]])
    rig.run_until(lambda: rig.pilot.plan)
    plan = replace(rig.pilot.plan, paths=(knots,), period=0.0)
    rig.leader.update = lambda *_: None
    rig.pilot.on_plan(plan)
    rig.run(12)
    assert nav2.goals[-1][0] == pytest.approx(rig.body.position)
    assert np.diff(nav2.goals[-1], axis=0)[0] == pytest.approx([0, 0.014], abs=0.005)
    reaches(rig, (3, 5))
    assert sum(len(path) < 9 for path in nav2.goals) == 1


def test_missing_limits_are_named_and_the_plan_allows_for_turning_round(tmp_path):
    rig, _ = in_a_hall(tmp_path, robot={"max_speed": 0.5, "max_accel": 1})
    rig.run(1)
    assert rig.warns(NoLimits) and not rig.pilot.heartbeat().report.limits.reverse


def test_a_dense_path_keeps_its_ends():
    path = dense(np.array([[0.0, 0], [1, 0], [1, 0], [1, 0.52]]))
    assert path[[0, -1]].tolist() == [[0, 0], [1, 0.52]] and len(path) == 32
