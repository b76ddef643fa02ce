"""One decision: from the monitor's state to a course for the whole team."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from persmon_ros.model.feasibility import closest_gap
from persmon_ros.model.mission import Mission, Robot
from persmon_ros.model.plan import Course
from persmon_ros.model.queues import mission_after
from persmon_ros.model.route import Route
from persmon_ros.model.trajectory import Floats, Knots, followed_by, last_motion, shifted, simplify
from persmon_ros.planning.controllers import Controller
from persmon_ros.planning.search import Effort
from persmon_ros.robot.reports import MONITOR_TIMEOUT, Dispatch, MissionState

MEMORY = 100.0  # seconds of past motion that can still bear on a turn


@dataclass(frozen=True)
class Decision:
    """With a `lead`, the robots keep to `last` for that long, and the new plan begins there."""

    mission: Mission
    controller: Controller
    state: MissionState
    last: Dispatch | None
    basis: float
    effort: float
    seed: int
    lead: float
    workers: int

    def __call__(self, stopped: Callable[[], bool]) -> Dispatch:
        state, motion = self.state, self._motion()
        crew = [n for n, member in enumerate(state.members) if member.able]
        mission = self._situation(crew, motion)
        warm = opening = None
        if self.last:
            rest = self.last.course.after(state.time - self.last.origin)
            pairs = zip(crew, mission.robots)
            paths = [on_lap(mission.route, rest.paths[n], 0, robot.start) for n, robot in pairs]
            warm = Course(paths, rest.period)
        if warm and self.lead:
            opening = warm.between(0, self.lead)
            mission, warm = mission_after(mission, opening, self.lead), warm.after(self.lead)
        course = self._decide(mission, warm, Effort(self.effort, self.seed, self.workers, stopped))
        found = dict(
            zip(crew, map(followed_by, opening, course.paths) if opening else course.paths)
        )
        end = course.end + self.lead
        paths = [
            simplify(found.get(n, np.array([[0, member.position], [end, member.position]])))
            for n, member in enumerate(state.members)
        ]
        working = tuple(bool(member.able) for member in state.members)
        course = Course(paths, course.period)
        return Dispatch(state.run, self.basis, state.time, state.time, course, working, motion)

    def _decide(self, mission: Mission, warm: Course | None, effort: Effort) -> Course:
        """The planners want the robots of a loop on one lap, and no point out of reach."""
        route = mission.route
        laps = [robot.start - route.wrap(robot.start) for robot in mission.robots]
        robots = tuple(
            replace(r, start=r.start - lap, bounds=(r.bounds[0] - lap, r.bounds[1] - lap))
            for r, lap in zip(mission.robots, laps)
        )
        mission = _within_reach(replace(mission, robots=robots))
        if mission.separation:  # robots that are too close already must only not come closer
            gap = closest_gap(mission, [np.array([[0.0, robot.start]]) for robot in robots])
            mission = replace(mission, separation=max(1e-9, min(mission.separation, gap)))
        if not self.controller.foresees:
            mission = replace(mission, events=())
        if warm:
            warm = Course([shifted(path, -lap) for path, lap in zip(warm.paths, laps)], warm.period)
        course = self.controller.decide(mission, warm, effort)
        return Course([shifted(path, lap) for path, lap in zip(course.paths, laps)], course.period)

    def _motion(self) -> Floats:
        """Headings and times at rest come from the last plan: odometry is too noisy for them."""
        if not self.last:
            return np.zeros((len(self.state.members), 2))
        elapsed = max(0.0, self.state.time - self.last.origin)
        paths = self.last.course.between(max(0.0, elapsed - MEMORY), elapsed)
        pairs = zip(paths, self.last.motion.tolist())
        return np.array([last_motion(path, int(way), rested) for path, (way, rested) in pairs])

    def _situation(self, crew: list[int], motion: Floats) -> Mission:
        mission, state = self.mission, self.state
        idle = [n for n in range(len(state.members)) if n not in crew]
        robots = []
        for n in crew:
            member = state.members[n]
            robot = replace(
                member.limits.applied_to(mission.robots[n]),
                start=member.position,
                heading=int(motion[n, 0]),
                rested=float(motion[n, 1]),
                bounds=free_span(mission, state, n, idle),
            )
            robots.append(robot)
        left = mission.later(state.time, state.levels, tuple(robots))
        return replace(left, points=replace(left.points, growth=state.growth))


def free_span(
    mission: Mission, state: MissionState, robot: int, others: list[int], share: float = 1.0
) -> tuple[float, float]:
    """Where a robot may go, if it takes `share` of the spare room between it and the `others`."""
    here, low, high = state.members[robot].position, -math.inf, math.inf
    for n in others if mission.separation else []:
        other, gap = state.members[n], mission.separation
        if not other.live:  # it drove on until it missed the monitor
            lost = other.limits.applied_to(mission.robots[n])
            gap += lost.max_speed * (MONITOR_TIMEOUT + lost.halt_time / 2)
        ahead = mission.route.wrap(other.position - here)
        behind = mission.route.wrap(here - other.position)
        if ahead > 0 or (ahead == 0 and n > robot):
            high = min(high, here + share * max(0.0, ahead - gap))
        if behind > 0 or (behind == 0 and n < robot):
            low = max(low, here - share * max(0.0, behind - gap))
    return low, high


def on_lap(route: Route, knots: Knots, planned: float, position: float) -> Knots:
    """The knots moved by whole laps, so that `planned` beyond the first lies near `position`."""
    if not route.closed:
        return knots
    laps = round((position - float(knots[0, 1]) - planned) / route.length)
    return shifted(knots, laps * route.length)


def _within_reach(mission: Mission) -> Mission:
    def sees(robot: Robot) -> Floats:
        low, high = robot.bounds[0] - robot.sensing_range, robot.bounds[1] + robot.sensing_range
        places = mission.points.positions
        if mission.route.closed and math.isfinite(low):
            places = low + (places - low) % mission.route.length
        detection: Floats = np.minimum(places - low, high - places) / robot.sensing_range
        return detection

    points = mission.points
    kept = (
        np.max([sees(robot) for robot in mission.robots], axis=0) * points.reduction > points.growth
    )
    return mission.only(np.flatnonzero(kept)) if kept.any() and not kept.all() else mission
