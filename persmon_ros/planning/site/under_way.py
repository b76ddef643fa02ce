"""Decides for robots that are under way: for a limited time ahead, and always safely apart."""

from dataclasses import replace

import numpy as np

from persmon_ros.model.constraints import look_ahead
from persmon_ros.model.course import Course
from persmon_ros.model.feasibility import closest_gap
from persmon_ros.model.mission import Mission
from persmon_ros.model.queues import mission_after
from persmon_ros.model.trajectory import followed_by, resting
from persmon_ros.planning.effort import Effort
from persmon_ros.planning.interface import Controller
from persmon_ros.planning.rolling import rolling_horizon
from persmon_ros.planning.site.budget import Budget
from persmon_ros.planning.site.revision import revised
from persmon_ros.planning.site.spacing import first_meeting, halted, making_room
from persmon_ros.planning.site.team import team_of

LAPS = 12  # the laps that a plan looks ahead. It is renewed when half of it has been driven
_CAREFUL_LAPS, _CAREFUL_WORK, _STIFFNESS = 2, 1e7, 1e4


def decide_under_way(
    controller: Controller, mission: Mission, warm: Course | None, effort: Effort
) -> Course:
    """The controller's course, without the points that no robot can reach.

    Each robot must have a region.
    """
    seen = np.flatnonzero(mission.site.seen(mission.points.positions, mission.robots))
    if not len(seen):
        end = min(mission.horizon, LAPS * mission.sweep_time)
        return Course([resting(robot.start, end) for robot in mission.robots])
    mission = mission.only(seen) if len(seen) < len(mission.points) else mission
    if not controller.foresees:
        mission = replace(mission, events=())
    if len(mission.robots) == 1 or closest_gap(mission) >= mission.separation:
        return _apart(controller, mission, warm, effort)
    opening = making_room(mission)
    if (seconds := float(opening[0][-1, 0])) >= mission.horizon:
        return Course(opening)
    mission = mission_after(mission, opening, seconds)
    mission = replace(mission, separation=min(mission.separation, closest_gap(mission)))
    course = _apart(controller, mission, warm, effort)
    return Course(list(map(followed_by, opening, course.paths)))


def _apart(controller: Controller, mission: Mission, warm: Course | None, effort: Effort) -> Course:
    """The controller's course while it keeps the separation, or else a short, careful course."""
    lap = team_of(mission).lap_time
    window = (
        controller.window if controller.window < np.inf else max(LAPS * lap, look_ahead(mission))
    )
    mission = replace(mission, horizon=rolling_horizon(mission, warm, window))
    course = controller.decide(mission, warm, effort)
    meeting = first_meeting(mission, course.paths)[0]
    if meeting >= min(_CAREFUL_LAPS * lap, mission.horizon):
        return course.until(min(meeting, mission.horizon))
    mission = replace(mission, horizon=min(_CAREFUL_LAPS * lap, mission.horizon))
    course = halted(mission, course.until(mission.horizon))
    budget = Budget(_CAREFUL_WORK, stopped=effort.stopped)
    found = revised(team_of(mission), mission.cautious(), course, effort.seed, budget, _STIFFNESS)
    return halted(mission, found.course) if found else course
