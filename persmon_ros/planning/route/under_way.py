"""Decides for robots that are under way, which may be on any lap, too close, or blocked in."""

from dataclasses import replace

import numpy as np

from persmon_ros.ground.detection import detection
from persmon_ros.model.constraints import draft_builders, look_ahead
from persmon_ros.model.course import Course
from persmon_ros.model.feasibility import closest_gap
from persmon_ros.model.mission import Mission
from persmon_ros.model.trajectory import shifted
from persmon_ros.planning.effort import Effort
from persmon_ros.planning.interface import Controller
from persmon_ros.planning.rolling import rolling_horizon

_SWEEPS = 24  # the least that a rolling plan looks ahead, in sweeps


def decide_under_way(
    controller: Controller, mission: Mission, warm: Course | None, effort: Effort
) -> Course:
    """The controller's course, found with all robots on one lap and only the points in reach."""
    route = mission.route
    laps = [robot.start - route.wrap(robot.start) for robot in mission.robots]
    robots = tuple(
        replace(r, start=r.start - lap, bounds=(r.bounds[0] - lap, r.bounds[1] - lap))
        for r, lap in zip(mission.robots, laps)
    )
    mission = _within_reach(replace(mission, robots=robots))
    if mission.separation:  # robots that are already too close must not come any closer
        gap = closest_gap(mission)
        mission = replace(mission, separation=max(1e-9, min(mission.separation, gap)))
    if not controller.foresees:
        mission = replace(mission, events=())
    if warm:
        warm = Course([shifted(path, -lap) for path, lap in zip(warm.paths, laps)], warm.period)
    if draft_builders(mission) and controller.window == np.inf:
        # A cycle takes no account of the current charge or of a goal, so the plan gets a horizon.
        window = max(_SWEEPS * (mission.sweep_time + mission.crossing_time), look_ahead(mission))
        mission = replace(mission, horizon=rolling_horizon(mission, warm, window))
    course = controller.decide(mission, warm, effort)
    return Course([shifted(path, lap) for path, lap in zip(course.paths, laps)], course.period)


def _within_reach(mission: Mission) -> Mission:
    """The mission without the points that no robot can drain from within its bounds."""
    points, route = mission.points, mission.route
    seen = [
        detection(route.distances_to(points.positions, robot.bounds), robot.sensing_range)
        for robot in mission.robots
    ]
    kept = np.max(seen, axis=0) * points.reduction > points.growth
    return mission.only(np.flatnonzero(kept)) if kept.any() and not kept.all() else mission
