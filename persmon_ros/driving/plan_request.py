"""One job for the solver: from the monitor's state to a plan for the whole team."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from persmon_ros.driving.charging.for_planning import with_charges
from persmon_ros.driving.team_plan import TeamPlan
from persmon_ros.geometry import Floats
from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import Course
from persmon_ros.model.queues import mission_after
from persmon_ros.model.trajectory import (
    direction,
    followed_by,
    last_motion,
    resting,
    simplify,
    unroll,
)
from persmon_ros.monitor.mission_state import MissionState
from persmon_ros.planning.by_ground import methods_for
from persmon_ros.planning.effort import Effort
from persmon_ros.planning.interface import Controller

MEMORY = 100.0  # seconds of past motion that can still bear on a turn


@dataclass(frozen=True)
class PlanRequest:
    """Plans when called. Robots keep to `last` for `lead` seconds, and then take the new plan.

    Each ground has a subclass.
    """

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
        robots = {
            n: replace(
                member.limits.applied_to(self.mission.robots[n]),
                start=member.position,
                heading=direction(motion[n, :-1]),
                rested=float(motion[n, -1]),
            )
            for n, member in enumerate(state.robots)
            if member.able
        }
        left = self.mission.later(state.time, state.levels, tuple(robots.values()))
        left = replace(left, points=replace(left.points, growth=state.growth))
        mission, crew = self._for_crew(left, list(robots))
        charges = [state.robots[n].charge for n in crew]
        mission = with_charges(mission, charges, [self.mission.robots[n].home for n in crew])
        course = self._course(mission, crew, stopped)
        found, end = dict(zip(crew, course.paths)), course.end
        paths = [
            simplify(found.get(n, resting(member.position, end)))
            for n, member in enumerate(state.robots)
        ]
        working = tuple(member.able for member in state.robots)
        return TeamPlan(
            state.run, self.basis, state.time, state.time, tuple(paths), course.period or 0.0,
            working, motion, self._cut_off(mission), tuple(sorted(robots.keys() - crew)),
            tuple(n for n, charge in zip(crew, charges) if charge.heading),
        )  # fmt: skip

    @staticmethod
    def left_behind(mission: Mission, state: MissionState, plan: TeamPlan, adapts: bool) -> bool:
        """Whether the robots need a new plan, since they are not where this one has them."""
        raise NotImplementedError

    def _for_crew(self, mission: Mission, able: list[int]) -> tuple[Mission, list[int]]:
        """The mission within what is blocked, and which of the `able` robots it has."""
        raise NotImplementedError

    def _rest(self, last: TeamPlan, mission: Mission, crew: list[int]) -> Course:
        """What is left of the crew's last plan."""
        raise NotImplementedError

    def _elapsed(self, last: TeamPlan, robot: int) -> float:
        """How much of the last plan a robot has behind it."""
        return max(0.0, self.state.time - last.origin)

    def _cut_off(self, mission: Mission) -> tuple[int, ...]:
        return ()

    def _course(self, mission: Mission, crew: list[int], stopped: Callable[[], bool]) -> Course:
        if not crew:
            return Course([resting(0.0, min(mission.horizon, MEMORY))])
        warm, opening = self._rest(self.last, mission, crew) if self.last else None, None
        if warm and self.lead:
            opening = warm.between(0, self.lead)
            mission, warm = mission_after(mission, opening, self.lead), warm.after(self.lead)
        effort = Effort(self.effort, self.seed, self.workers, stopped)
        course = methods_for(mission).decide_under_way(self.controller, mission, warm, effort)
        if not opening:
            return course
        return Course(list(map(followed_by, opening, course.paths)), course.period)

    def _motion(self) -> Floats:
        """Each robot's heading and time at rest, by the last plan: odometry is too noisy."""
        rows = np.zeros((len(self.state.robots), self.mission.ground.axes + 1))
        for n, row in enumerate(self.last.motion if self.last else ()):
            assert self.last
            elapsed = self._elapsed(self.last, n)
            path = unroll(
                self.last.paths[n], self.last.period or None, max(0.0, elapsed - MEMORY), elapsed
            )
            rows[n, :-1], rows[n, -1] = last_motion(path, direction(row[:-1]), row[-1])
        return rows
