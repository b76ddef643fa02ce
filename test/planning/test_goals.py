"""Plans with goals, checked by code that the planner does not share."""

import math
import os
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import oracle
import pytest
import site_oracle
from battery_oracle import battery_faults, random_route_with_batteries
from missions import make_mission, random_mission
from sites import load_site, random_site

from persmon_ros import InfeasibleError, InputError, load_mission, plan
from persmon_ros.model.goal import Goal
from persmon_ros.model.plan import score
from persmon_ros.planning.by_ground import methods_for
from persmon_ros.planning.controllers import make_controller
from persmon_ros.planning.effort import Effort
from persmon_ros.planning.offline import best_plan
from persmon_ros.planning.search import sweep
from persmon_ros.simulation.closed_loop import simulate

SEEDS = range(int(os.environ.get("PERSMON_GOALS", "12")))
CONTROLLERS = pytest.mark.parametrize("name", ["plan", "receding", "sweep"])
RATES = {"growth": 0.1, "reduction": 3}
# A corridor with a bay. The bay is the only place where one robot can let another pass.
BAY = {
    "nodes": {"west": [0, 0], "fork": [8, 0], "east": [12, 0], "bay": [8, 3]},
    "lanes": [["west", "fork", "east"], ["fork", "bay"]],
}


def with_goal(mission, index, position, deadline):
    robots = list(mission.robots)
    robots[index] = replace(robots[index], goal=Goal(position, deadline))
    return replace(mission, robots=tuple(robots))


def keeps_goals(mission, paths, loop=0.0):
    """Whether each robot is at its goal at every sampled time from its deadline on."""
    for robot, path in zip(mission.robots, paths):
        if robot.goal:
            assert robot.goal.deadline <= path[-1, 0]
            times = np.linspace(robot.goal.deadline, path[-1, 0], 5000)
            away = site_oracle.at(path, times) - robot.goal.position
            away = (away + loop / 2) % loop - loop / 2 if loop else away
            if abs(away).max() > 2e-3:
                return False
    return True


def least_gap(paths):
    times = np.linspace(0, paths[0][-1, 0], 20_000)
    return np.linalg.norm(np.subtract(*(site_oracle.at(p, times) for p in paths)), axis=1).min()


def under_way(name, mission):
    controller = make_controller(name, mission)
    return methods_for(mission).decide_under_way(controller, mission, None, Effort(0.01)).paths


@pytest.mark.parametrize("seed", SEEDS)
def test_on_a_route_a_goal_is_met_and_team_mates_make_way(seed):
    rng = random.Random(seed)
    mission = random_mission(rng, limits=True, team=1 + seed % 3)
    count, length, gap = len(mission.robots), mission.route.length, 1.1 * mission.separation
    rank = rng.randrange(count)
    position = rng.uniform(rank * gap, length - (count - 1 - rank) * gap)
    deadline = 10 * length + 10  # the slowest robot makes 0.1 m/s against a drift
    points = replace(mission.points, ceiling=np.full(len(mission.points), math.inf))
    mission = replace(mission, horizon=deadline + 20, points=points)
    mission = with_goal(mission, mission.order[rank], position, deadline)
    paths = plan(mission, effort=0.005).trajectories
    assert keeps_goals(mission, paths, mission.route.loop) and not oracle.faults(mission, paths)


@pytest.mark.parametrize("seed", SEEDS)
def test_on_a_site_a_goal_is_met_and_team_mates_make_way(tmp_path, seed):
    path, said, drawing = random_site(seed, tmp_path, limits=True, team=1 + seed % 3)
    mission = load_mission(path)
    lanes = said["site"].get("lanes", []) + said["site"].get("one_way", [])
    if lanes and max(Counter(node for lane in lanes for node in lane[:2]).values()) < 3:
        said["separation"] = 0  # without a junction, robots cannot change places
        mission = replace(mission, separation=0)
    robot, goal = mission.robots[0], mission.robots[-1].start
    deadline = mission.site.quickest_path(robot, robot.start, goal)[-1, 0] + 25
    said["horizon"] = deadline + 30
    points = replace(mission.points, ceiling=np.full(len(mission.points), math.inf))
    mission = with_goal(replace(mission, horizon=deadline + 30, points=points), 0, goal, deadline)
    paths = plan(mission, effort=0.02).trajectories
    assert keeps_goals(mission, paths) and not site_oracle.faults(said, drawing, paths)


@pytest.mark.parametrize("seed", range(0, 12, 2))
def test_a_goal_is_met_by_a_team_with_batteries(seed):
    mission, batteries = random_route_with_batteries(seed, endless=False)
    last = mission.robots[-1]
    shared = any(len(mission.robots) - 1 in pair for pair in mission.shared_docks)
    deadline = mission.horizon * (1 if shared else 0.6)
    mission = with_goal(mission, -1, last.home, deadline)
    paths, loop = plan(mission, effort=0.02).trajectories, mission.route.loop
    assert keeps_goals(mission, paths, loop) and not oracle.faults(mission, paths)
    assert not battery_faults(batteries, paths, loop=loop)


@CONTROLLERS
def test_a_slower_team_mate_on_a_route_is_pushed_aside(name):
    robots = [
        {"start": 10, "sensing_range": 2, "max_speed": 0.5},
        {"start": 12, "sensing_range": 2},
    ]
    mission = with_goal(make_mission(horizon=None, robots=robots, separation=1), 1, 4.0, 17)
    paths = under_way(name, mission)
    assert keeps_goals(mission, paths) and least_gap(paths) >= 1 - 1e-6


@CONTROLLERS
@pytest.mark.parametrize("battery", [None, {"endurance": 150, "charge_time": 30, "dock": "east"}])
def test_a_robot_uses_its_slack_to_get_out_of_a_jam(tmp_path, name, battery):
    """The team-mate is in the dead end that is the goal, so the robot must first let it out."""
    robots = [{"start": [6, 0], "sensing_range": 2}, {"start": [2, 0], "sensing_range": 2}]
    robots[1] |= {"battery": battery} if battery else {}
    points = {"nodes": ["west", "east"]} | RATES
    mission = load_site(tmp_path, BAY, horizon=None, points=points, robots=robots, separation=1)
    mission = with_goal(mission, 0, (0.0, 0.0), 25)
    paths = under_way(name, mission)
    assert keeps_goals(mission, paths) and least_gap(paths) >= 1 - 1e-6
    assert not battery_faults(
        [None, battery and battery | {"dock": [12, 0], "reserve": 0.1}], paths
    )


@CONTROLLERS
@pytest.mark.parametrize("site", [False, True])
def test_in_closed_loop_a_robot_patrols_until_it_must_leave(tmp_path, name, site):
    if site:
        robots = [{"start": "west", "sensing_range": 2}]
        mission = load_site(tmp_path, BAY, points={"nodes": ["bay", "east"]} | RATES, robots=robots)
        mission = with_goal(mission, 0, (1.0, 0.5), 50)  # beside the lane
    else:
        mission = with_goal(
            make_mission(horizon=60, points={"positions": [9, 15]} | RATES), 0, 1, 50
        )
    step = 5 if name == "receding" else None
    driven = simulate(mission, make_controller(name, mission, step=step))
    assert keeps_goals(mission, driven.trajectories) and not driven.violations
    assert site_oracle.at(driven.trajectories[0], [35])[0, 0] > 4


def test_a_deadline_beyond_the_horizon_keeps_the_goal_within_reach():
    mission = with_goal(make_mission(points={"positions": [19]} | RATES), 0, 0.0, 40)
    assert plan(mission, effort=0.01).trajectories[0][-1, 1] == pytest.approx(4, abs=0.1)
    assert score(mission, sweep(mission)).trajectories[0][-1, 1] <= 4


def test_a_goal_that_is_too_far_is_refused_and_else_reached_as_soon_as_possible():
    mission = with_goal(make_mission(), 0, 15.0, 10)
    with pytest.raises(InfeasibleError, match="impossible: robot_1 cannot reach its goal in 10"):
        plan(mission)
    nearest = best_plan(mission, Effort(0.01))
    assert keeps_goals(with_goal(mission, 0, 15.0, 15), nearest.trajectories)
    assert "the deadline is missed by robot_1" in nearest.warnings[-1]


def test_a_goal_never_costs_the_separation():
    robots = [{"start": start, "sensing_range": 2} for start in (5, 10)]
    mission = with_goal(make_mission(robots=robots, separation=1), 1, 0.0, 20)
    with pytest.raises(InfeasibleError, match="reaches every goal"):
        plan(mission, effort=0.01)
    assert least_gap(best_plan(mission, Effort(0.01)).trajectories) >= 1 - 1e-6


def test_an_offline_plan_with_a_goal_needs_a_horizon():
    with pytest.raises(InputError, match="needs a horizon"):
        plan(with_goal(make_mission(horizon=None), 0, 5.0, 30))
