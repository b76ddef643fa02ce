"""One job for the solver: from the monitor's state to a plan for the whole team."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from persmon_ros.driving.team_plan import TeamPlan
from persmon_ros.driving.traffic import free_span
from persmon_ros.geometry import Floats
from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import Course
from persmon_ros.model.queues import mission_after
from persmon_ros.model.trajectory import followed_by, last_motion, simplify
from persmon_ros.monitor.mission_state import MissionState
from persmon_ros.planning.by_ground import methods_for
from persmon_ros.planning.effort import Effort
from persmon_ros.planning.interface import Controller

MEMORY = 100.0  # seconds of past motion that can still bear on a turn


@dataclass(frozen=True)
class PlanRequest:
    """Plans when called. Robots keep to `last` for `lead` seconds, and then take the new plan."""

    mission: Mission
    controller: Controller
    state: MissionState
    last: TeamPlan | None
    basis: int
    effort: float
    seed: int
    lead: float
    workers: int

    def __call__(self, stopped: Callable[[], bool]) -> TeamPlan:
        state, motion = self.state, self._motion()
        crew = [n for n, member in enumerate(state.robots) if member.able]
        mission = self._mission_now(crew, motion)
        warm = opening = None
        if self.last:
            rest = self.last.course.after(state.time - self.last.origin)
            pairs = zip([rest.paths[n] for n in crew], mission.robots)
            paths = [mission.driven.joined(path, path[0, 1], robot.start) for path, robot in pairs]
            warm = Course(paths, rest.period)
        if warm and self.lead:
            opening = warm.between(0, self.lead)
            mission, warm = mission_after(mission, opening, self.lead), warm.after(self.lead)
        effort = Effort(self.effort, self.seed, self.workers, stopped)
        course = methods_for(mission).decide_under_way(self.controller, mission, warm, effort)
        found = dict(
            zip(crew, map(followed_by, opening, course.paths) if opening else course.paths)
        )
        end = course.end + self.lead
        paths = [
            simplify(found.get(n, np.array([[0, member.position], [end, member.position]])))
            for n, member in enumerate(state.robots)
        ]
        working = tuple(member.able for member in state.robots)
        return TeamPlan(
            state.run,
            self.basis,
            state.time,
            state.time,
            tuple(paths),
            course.period or 0.0,
            working,
            motion,
        )

    def _motion(self) -> Floats:
        """Each robot's heading and time at rest, by the last plan: odometry is too noisy."""
        if not self.last:
            return np.zeros((len(self.state.robots), 2))
        elapsed = max(0.0, self.state.time - self.last.origin)
        paths = self.last.course.between(max(0.0, elapsed - MEMORY), elapsed)
        pairs = zip(paths, self.last.motion.tolist())
        return np.array([last_motion(path, int(way), rested) for path, (way, rested) in pairs])

    def _mission_now(self, crew: list[int], motion: Floats) -> Mission:
        mission, state = self.mission, self.state
        idle = [n for n in range(len(state.robots)) if n not in crew]
        robots = []
        for n in crew:
            member = state.robots[n]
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
