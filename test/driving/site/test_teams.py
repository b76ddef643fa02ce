"""Teams on a site keep their separation and keep going, whatever holds a robot up."""

import math
import os
from dataclasses import replace

import numpy as np
import pytest
from random_teams import run_team
from site_rig import SiteRig
from sites import Drawing, load_site

from persmon_ros.driving.following.blockages import Blocked, BlockedForTeammate
from persmon_ros.driving.scan import Laser
from persmon_ros.model.course import Course
from persmon_ros.monitor.monitor import Monitor
from persmon_ros.monitor.odometry import BaseTraits
from persmon_ros.monitor.state_file import dump_state, restore_state

COUNT = int(os.environ.get("PERSMON_TEAMS", "8"))
CROSS = {
    "nodes": {"w": [-4, 0], "e": [4, 0], "s": [0, -4], "n": [0, 4], "x": [0, 0]},
    "lanes": [["w", "x", "e"], ["s", "x", "n"]],
}
WHEELS = {"max_accel": 1, "max_turn_rate": 2}


def team(tmp_path, site, starts, points, base=None, **sections):
    robots = [{"start": start, "sensing_range": 1} | (base or {}) for start in starts]
    points = points | {"growth": 0.05, "reduction": 3}
    usual = {"horizon": None, "separation": 1}
    return load_site(tmp_path, site, points=points, robots=robots, **usual | sections)


def course(*paths):
    return Course([np.array([*path, [60, *path[-1][1:]]], float) for path in paths])


@pytest.mark.parametrize("delay", [0, 1.5, 3, 6])
def test_a_crossing_is_passed_in_the_plans_order_however_late_the_first_is(tmp_path, delay):
    mission = team(tmp_path, CROSS, "ws", {"nodes": ["e", "n"]}, horizon=60)
    given = course([[0, -4, 0], [8, 4, 0]], [[0, 0, -4], [2.5, 0, -4], [10.5, 0, 4]])
    rig = SiteRig(mission, None, given=given)
    rig.run_until(lambda: rig.body.position[0] > -2)
    rig.held = {0}
    rig.run(delay + 0.1).held = set()
    rig.run_until(lambda: rig.visited() == {"e", "n"})
    first, second = (np.linalg.norm(rig.positions()[:, n], axis=1).argmin() for n in (0, 1))
    assert first < second and rig.least_gap() >= 1


@pytest.mark.parametrize("base", [None, WHEELS])
def test_a_plan_that_sends_two_head_on_is_left_for_one_that_works(tmp_path, base):
    mission = team(tmp_path, CROSS, "we", {"nodes": ["w", "e", "n"]}, base, horizon=60)
    given = course([[0, -4, 0], [8, 4, 0]], [[0, 4, 0], [8, -4, 0]])
    rig = SiteRig(mission, given=given, adapts=False)  # as for a plan file
    rig.run(8)
    rig.run_until(lambda: rig.visited(8) == {"w", "e", "n"})
    assert rig.least_gap() >= 1


def test_a_sweep_in_a_corridor_does_not_lock_up(tmp_path):
    places = {"positions": [[1, 0.6], [5, 0.6], [9, 0.6]]}
    rig = SiteRig(team(tmp_path, Drawing.hall(10, 1.2), [[2, 0.6], [3, 0.6]], places), "sweep")
    for since in 0, 25:
        rig.run_until(lambda since=since: len(rig.visited(since)) == 3, within=60)
    assert rig.least_gap() >= 1 - 1e-9


def test_the_others_go_round_a_silent_robot_and_it_rejoins(tmp_path):
    places = {"positions": [[0.5, 2], [11.5, 2]]}
    rig = SiteRig(team(tmp_path, {"bounds": [[0, 0], [12, 4]]}, [[6, 2], [11, 2]], places, WHEELS))
    rig.run_until(lambda: rig.body.position[0] < 5.5)
    rig.unplugged.add(0)
    stopped = rig.run(4).body.position
    rig.run_until(lambda: rig.world.bodies[1].position[0] < 1.5)
    assert rig.body.position == stopped
    rig.unplugged.clear()
    rig.run_until(lambda: math.dist(rig.body.position, stopped) > 2)
    assert rig.least_gap() >= 1


def test_a_way_that_one_finds_blocked_is_closed_to_all(tmp_path):
    mission = team(tmp_path, CROSS, "ws", {"nodes": ["w", "s", "e"]}, WHEELS)
    rig = SiteRig(mission, laser=Laser())
    rig.world.posts = np.array([[2.5, 0, 0.2]])
    rig.run_until(lambda: any(getattr(rig.warns(Blocked, n), "places", ()) for n in (0, 1)), 60)
    rig.run(1)
    warnings = (rig.warns(Blocked, robot, cut_off=("e",)) for robot in (0, 1))
    told, (found,) = sorted(warning.places for warning in warnings)
    assert rig.warns(BlockedForTeammate, 0) or rig.warns(BlockedForTeammate, 1)
    assert told == () and found[0] == pytest.approx(2.35, abs=0.05)


def test_with_a_network_too_slow_for_a_claim_robots_crawl_and_stay_apart(tmp_path):
    mission = team(tmp_path, CROSS, "we", {"nodes": "all"}, horizon=60)
    given = course([[0, -4, 0], [8, 4, 0]], [[0, 4, 0], [8, -4, 0]])
    rig = SiteRig(mission, None, given=given, latency=lambda: 1.3).run(30)
    assert 1 <= rig.least_gap() < 3


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(COUNT))
def test_random_teams_keep_apart_and_visit_all_that_they_can_reach(tmp_path, seed):
    spare, in_reach, visited, _ = run_team(seed, tmp_path)
    assert spare >= 0 and in_reach <= visited


@pytest.mark.parametrize("axes", [2, 3])
def test_a_robot_that_a_new_plan_turns_back_keeps_the_way_in_which_it_brakes(tmp_path, axes):
    def at(time, x, y):
        return [time, x, y, 1][: 1 + axes]

    site = {"bounds": [[-20, -5, 0][:axes], [20, 5, 2][:axes]]}
    places = {"positions": [at(0, 0, 0)[1:]]}
    starts, base = [at(0, -15, 0)[1:], at(0, 2, -1.6)[1:]], {"max_speed": 2, "max_accel": 0.5}
    mission = team(tmp_path, site, starts, places, base, horizon=60)
    given = course([at(0, -15, 0), at(15, 15, 0)], [at(0, 2, -1.6)])
    rig = SiteRig(mission, None, given=given, drive="auto")
    if axes == 3:  # with momentum, which the stub's point has not
        rig.tamper = lambda n, sample: sample._replace(base=BaseTraits())
    rig.run_until(lambda: rig.body.position[0] > -1.5)
    back = course([at(0, rig.body.position[0], 0), at(7, -15, 0)], [at(0, 2, -1.6), at(3, 2, 4)])
    now = rig.pilot.observe().time
    for pilot in rig.pilots:
        pilot.plan = replace(pilot.plan, issued=now, origin=now, paths=tuple(back.paths))
    rig.run_until(lambda: rig.world.bodies[1].position[1] > 3)
    assert rig.positions()[:, 0, 0].max() > 2 and rig.least_gap() >= 1


@pytest.mark.parametrize("restarted", [(), (1,)], ids=["planner stays", "planner too"])
def test_a_silent_robots_place_outlives_the_monitor(tmp_path, restarted):
    rig = SiteRig(team(tmp_path, CROSS, "we", {"nodes": "all"}))
    rig.run_until(lambda: rig.body.position[0] > -3)
    rig.unplugged.add(0)
    (file := tmp_path / "state.json").write_text(dump_state(rig.run(5).monitor))
    rig.monitor = Monitor(rig.mission)
    for index in restarted:
        restore_state(rig.monitor, file)
        rig.start_planner(index)
    seen = rig.run(3).pilots[1].observe().state.robots[0].position
    assert seen == pytest.approx(rig.body.position, abs=1.5) and seen[0] > -3.1


def test_a_drone_passes_over_one_that_has_stopped_and_round_one_in_its_way(tmp_path):
    places = {"positions": [[1, 3, 9], [13, 3, 9], [7, 3, 9]]}
    site = {"bounds": [[0, 0, 0], [14, 6, 10]]}
    rig = SiteRig(team(tmp_path, site, [[7, 3, 9], [7, 3, 0], [10, 3, 9]], places))
    rig.run_until(lambda: rig.monitor.began)
    for pilot in rig.pilots[1:]:
        pilot.pause()
    rig.run(4)
    rig.run_until(lambda: len(rig.visited(4)) == 3, within=60)
    assert rig.least_gap() >= 1
