"""A plan for a team on a site, around blocked ways and team-mates that have stopped."""

import math
from dataclasses import replace

import numpy as np

from persmon_ros.driving.plan_request import PlanRequest
from persmon_ros.driving.site.driver import STRAY
from persmon_ros.driving.site.nav2 import STRAY as NAV2_STRAY
from persmon_ros.driving.site.traffic import BERTH, STRIDE, occupied
from persmon_ros.driving.team_plan import TeamPlan
from persmon_ros.geometry import Floats, segments
from persmon_ros.ground.site.site import Site
from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import Course
from persmon_ros.model.robot import Robot
from persmon_ros.model.trajectory import position_at, resting, unroll
from persmon_ros.monitor.mission_state import MissionState, RobotState
from persmon_ros.planning.site.spacing import FROZEN

HELD = 4.0  # seconds for which a robot may have to wait for its way
LATE = 8.0  # seconds by which it may be behind its plan
_MOVED = 0.5  # metres, by which a stopped team-mate may be from where the plan has it
_ON_IT = 0.3  # metres from the allowed space, within which steering finds it without a leg
_LONGEST = 1e4  # seconds, of a cycle that is laid out to start a search from


class SiteRequest(PlanRequest):
    @staticmethod
    def left_behind(mission: Mission, state: MissionState, plan: TeamPlan, adapts: bool) -> bool:
        elapsed = state.time - plan.origin
        for n, member in enumerate(state.robots):
            claim, path = member.claim, plan.paths[n]
            if not plan.crew[n] or n in plan.stranded:
                if math.dist(member.position, path[0, 1:]) > _MOVED:
                    return True
            elif member.able and claim.plan == plan.issued:
                planned = position_at(
                    unroll(path, plan.period or None, claim.progress, claim.progress), 0
                )
                moved = math.dist(member.position, planned) > mission.ground.tolerance + 1
                late = elapsed - claim.progress > LATE + min(plan.issued - plan.origin, 5)
                if claim.held > HELD or (adapts and (moved or late)):
                    return True
        return False

    def _for_crew(self, mission: Mission, able: list[int]) -> tuple[Mission, list[int]]:
        members, whole = self.state.robots, mission.site
        gap = planned_gap(mission, self.state)
        robots, room = dict(zip(able, mission.robots)), min(r.room for r in mission.robots)
        while True:  # a robot that is shut in stands in the others' way too
            idle = [member for n, member in enumerate(members) if gap and n not in robots]
            discs = [discs_round(member, gap) for member in idle if whole.axes == 2]
            site = whole.without(
                np.vstack([*(m.blocks for m in members), *discs]), room, self.mission.robots
            )
            free = {n: robot for n, robot in robots.items() if site.region(robot)}
            if len(free) == len(robots):
                crew = tuple(_on_the_space(site, robot) for robot in free.values())
                mission = replace(mission, ground=site, robots=crew, separation=gap)
                return _among(mission, idle * (whole.axes == 3 and bool(crew))), list(free)
            robots = free

    def _rest(self, last: TeamPlan, mission: Mission, crew: list[int]) -> Course:
        rests = [
            Course([last.paths[n]], last.period or None).after(self._elapsed(last, n)) for n in crew
        ]
        end = min(mission.horizon, _LONGEST) if last.period else max(rest.end for rest in rests)
        others = [resting(robot.start, end) for robot in mission.robots[len(crew) :]]
        return Course([*(rest.between(0, end)[0] for rest in rests), *others])

    def _elapsed(self, last: TeamPlan, robot: int) -> float:
        claim = self.state.robots[robot].claim
        return claim.progress if claim.plan == last.issued else 0.0

    def _cut_off(self, mission: Mission) -> tuple[int, ...]:
        points = mission.points.positions
        if not mission.robots:
            return tuple(range(len(points)))
        return tuple(np.flatnonzero(~mission.site.seen(points, mission.robots)).tolist())


def planned_gap(mission: Mission, state: MissionState) -> float:
    """Plans keep more than the separation, so that the traffic rules let them be driven."""
    stray = max(min(member.claim.stray or STRAY, NAV2_STRAY) for member in state.robots)
    return mission.separation and mission.separation + 2 * stray + BERTH + STRIDE


def discs_round(member: RobotState, radius: float) -> Floats:
    line = occupied(member)[:, :2]
    pieces = [np.linspace(a, b, 2 + int(math.dist(a, b) / 0.2)) for a, b in segments(line)]
    centres = np.unique(np.vstack([line, *pieces]).round(1), axis=0)
    return np.column_stack([centres, np.full(len(centres), radius + 0.08)])


def _among(mission: Mission, idle: list[RobotState]) -> Mission:
    """In 3-D a disc would close all heights, so a stopped drone stays in the team, but frozen."""
    frozen, reach = [], 0.0
    for member in idle:
        line = occupied(member)
        middle = (line.min(axis=0) + line.max(axis=0)) / 2
        robot = Robot("", FROZEN, tuple(middle.tolist()), FROZEN, radius=0.0)
        if mission.site.region(robot):
            frozen.append(_on_the_space(mission.site, robot, math.inf))
            reach = max(reach, float(np.linalg.norm(line - frozen[-1].start, axis=1).max()))
    robots = (*mission.robots, *frozen)
    return replace(mission, robots=robots, separation=mission.separation + reach)


def _on_the_space(site: Site, robot: Robot, within: float = _ON_IT) -> Robot:
    entry = site.entry(robot.start, robot.room)
    assert entry is not None
    start = tuple(entry[: site.axes].tolist())
    return (
        replace(robot, start=start)
        if math.dist(start, robot.start) < within and robot.start != robot.dock
        else robot
    )
