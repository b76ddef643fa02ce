"""The courses on a site that offline planning chooses from."""

import math
from dataclasses import replace

import numpy as np

from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.planning.effort import Effort
from persmon_ros.planning.interface import SearchResult
from persmon_ros.planning.site.budget import Budget, Stages
from persmon_ros.planning.site.endless import plan_endless
from persmon_ros.planning.site.finite import plan_finite
from persmon_ros.planning.site.revision import revised
from persmon_ros.planning.site.spacing import halted
from persmon_ros.planning.site.sweep import sweep
from persmon_ros.planning.site.team import Team, team_of

WORK = 5.2e8  # at an effort of 1, for a mission of the usual size
_LEAST_REVISION = 2e6  # the least work for revising a warm start
_USUAL = 100, 2000  # the range of usual sizes, in hops that the team drives
_MOST_HOPS = 50_000  # with more hops, a plan is a cycle that repeats until the horizon
_ENDLESS_LAPS = 15  # the laps that count as the size of an endless mission


def candidates(mission: Mission, effort: Effort, warm: Course | None) -> SearchResult:
    """The sweep and the search's courses, and the search's cost by stage."""
    team, courses, aim = team_of(mission), [sweep(mission)], mission.cautious()
    hops, stages = _hops(team), Stages(effort, effort.scale * work_for(team))
    if not (effort.stopped() and mission.horizon < math.inf):
        if hops <= _MOST_HOPS:
            courses += plan_finite(team, aim, stages)
        else:
            courses += plan_endless(team, replace(aim, horizon=math.inf), stages)
    if not mission.endless:
        courses = [course.until(mission.horizon) for course in courses]
        budget = Budget(max(stages.work / 10, _LEAST_REVISION), stopped=effort.stopped)
        if warm and (found := revised(team, aim, warm, effort.seed, budget)):
            courses.append(found.course)
        courses = [halted(mission, course) for course in courses]
    return courses, stages.history


def _hops(team: Team) -> float:
    return team.mission.horizon * sum(robot.max_speed for robot in team.robots) / team.hop


def work_for(team: Team) -> float:
    """The work at an effort of 1: less for a small mission, and more for a large one."""
    count, hops = len(team.points), _hops(team)
    hops = min(hops, 30 * count) if hops <= _MOST_HOPS else _ENDLESS_LAPS * count
    return WORK * float(np.clip(hops / _USUAL[0], 0.25, 1) ** 2 * np.clip(hops / _USUAL[1], 1, 3))
