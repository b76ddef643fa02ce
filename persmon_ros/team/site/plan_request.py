"""A plan for a team on a site, around blocked paths and team-mates that have stopped."""

import math
from dataclasses import replace
from itertools import compress

import numpy as np

from persmon_ros.ground.site.site import Site
from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.model.robot import Robot
from persmon_ros.model.trajectory import position_at, resting
from persmon_ros.planning.site.spacing import FROZEN
from persmon_ros.team.messages import MissionState, RobotState, TeamPlan
from persmon_ros.team.plan_request import PlanRequest
from persmon_ros.team.site.traffic import discs_around, occupied, planned_gap

MAX_WAIT = 4.0  # seconds for which a robot may have to wait for a free path
MAX_LAG = 8.0  # seconds by which a robot may be behind its plan
_MOVED = 0.5  # metres by which a stopped robot may be from where the plan has it
_SNAP = 0.3  # metres from the allowed space, within which steering gets back without a planned leg
_LONGEST_WARM_START = 1e4  # seconds


class SiteRequest(PlanRequest):
    has_detours = True

    @staticmethod
    def is_off_plan(mission: Mission, state: MissionState, plan: TeamPlan, adapts: bool) -> bool:
        elapsed = state.time - plan.origin
        for n, member in enumerate(state.robots):
            progress = member.report.progress
            if not plan.crew[n] or n in plan.stranded:
                if math.dist(member.position, plan.paths[n][0, 1:]) > _MOVED:
                    return True
            elif member.available and progress.plan == plan.issued:
                planned = position_at(plan.knots(n, progress.time, progress.time), 0)
                moved = math.dist(member.position, planned) > mission.ground.tolerance + 1
                late = elapsed - progress.time > MAX_LAG + min(plan.issued - plan.origin, 5)
                if progress.waited > MAX_WAIT or (adapts and (moved or late)):
                    return True
        return False

    def _around_obstacles(
        self, mission: Mission, available: list[int]
    ) -> tuple[Mission, list[int]]:
        members, whole = self.state.robots, mission.site
        gap, room = planned_gap(mission, self.state), min(robot.room for robot in mission.robots)
        robots = dict(zip(available, mission.robots))
        while True:  # a robot that is shut in becomes an obstacle, and may shut in another
            stopped = [member for n, member in enumerate(members) if gap and n not in robots]
            discs = [member.report.blocked for member in members]
            if not whole.has_height:
                discs += [discs_around(member, gap) for member in stopped]
            site = whole.without(np.vstack(discs), room, self.mission.robots)
            free = {n: robot for n, robot in robots.items() if site.region(robot)}
            if len(free) == len(robots):
                break
            robots = free
        crew = tuple(_snapped(site, robot) for robot in free.values())
        mission = replace(mission, ground=site, robots=crew, separation=gap)
        if whole.has_height and crew:
            mission = _with_frozen_drones(mission, stopped)
        return mission, list(free)

    def _remainder(self, last: TeamPlan, mission: Mission, crew: list[int]) -> Course:
        period = last.period or None
        rests = [Course([last.paths[n]], period).after(self._progress(last, n)) for n in crew]
        end = min(mission.horizon, _LONGEST_WARM_START) if period else max(r.end for r in rests)
        frozen = [resting(robot.start, end) for robot in mission.robots[len(crew) :]]
        return Course([*(rest.between(0, end)[0] for rest in rests), *frozen])

    def _progress(self, last: TeamPlan, robot: int) -> float:
        return self.state.robots[robot].report.progress.along(last)

    def _cut_off(self, mission: Mission) -> tuple[str, ...]:
        points = mission.points
        if not mission.robots:
            return points.ids
        return tuple(compress(points.ids, ~mission.site.seen(points.positions, mission.robots)))


def _with_frozen_drones(mission: Mission, stopped: list[RobotState]) -> Mission:
    """Add stopped drones as robots that cannot move. A disc around one would close all heights."""
    frozen, reach = [], 0.0
    for member in stopped:
        line = occupied(member)
        middle = (line.min(axis=0) + line.max(axis=0)) / 2
        robot = Robot("", FROZEN, tuple(middle.tolist()), FROZEN, radius=0.0)
        if mission.site.region(robot):
            frozen.append(_snapped(mission.site, robot, math.inf))
            reach = max(reach, float(np.linalg.norm(line - frozen[-1].start, axis=1).max()))
    robots = (*mission.robots, *frozen)
    return replace(mission, robots=robots, separation=mission.separation + reach)


def _snapped(site: Site, robot: Robot, within: float = _SNAP) -> Robot:
    """The robot with its start moved onto the allowed space, unless that is far or it is docked."""
    entry = site.entry(robot.start, robot.room)
    assert entry is not None
    start = tuple(entry[: site.axes].tolist())
    if math.dist(start, robot.start) < within and robot.start != robot.dock:
        return replace(robot, start=start)
    return robot
