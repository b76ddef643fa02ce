"""One job for the solver, which turns the monitor's state into a plan for the whole team."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.model.queues import mission_after
from persmon_ros.model.trajectory import direction, followed_by, last_motion, resting, simplify
from persmon_ros.planning.by_ground import methods_for
from persmon_ros.planning.effort import Effort
from persmon_ros.planning.interface import Controller
from persmon_ros.team.charging import with_batteries_and_goals
from persmon_ros.team.messages import Assumptions, MissionState, Stage, TeamPlan

MEMORY = 100.0  # seconds of past motion that can still affect a turn


@dataclass(frozen=True)
class PlanRequest:
    """Plans when it is called. The new plan repeats the first `lead` seconds of the `last` one.

    Each kind of ground has a subclass.
    """

    has_detours: ClassVar[bool]  # a blocked or stuck team can find another path

    mission: Mission
    controller: Controller
    state: MissionState
    last: TeamPlan | None
    assumptions: Assumptions
    effort: float
    seed: int
    lead: float
    workers: int

    def __call__(self, stopped: Callable[[], bool]) -> TeamPlan:
        state, motion = self.state, self._last_motion()
        robots = {
            n: replace(
                member.report.limits.applied_to(self.mission.robots[n]),
                start=member.position,
                heading=direction(motion[n, :-1]),
                rested=float(motion[n, -1]),
            )
            for n, member in enumerate(state.robots)
            if member.available
        }
        rest = self.mission.later(state.time, state.levels, tuple(robots.values()))
        rest = rest.with_growth(rest.growth.with_rates(0.0, state.growth))
        mission, crew = self._around_obstacles(rest, list(robots))
        mission = with_batteries_and_goals(mission, [state.robots[n].report for n in crew])
        course = self._plan(mission, crew, stopped)
        planned = dict(zip(crew, course.paths))
        paths = (
            simplify(planned.get(n, resting(member.position, course.end)))
            for n, member in enumerate(state.robots)
        )
        return TeamPlan(
            run=state.run,
            issued=state.time,
            origin=state.time,
            paths=tuple(paths),
            period=course.period or 0.0,
            crew=tuple(member.available for member in state.robots),
            last_motion=motion,
            assumptions=self.assumptions,
            cut_off=self._cut_off(mission),
            stranded=tuple(sorted(robots.keys() - crew)),
            escorted=tuple(n for n in crew if state.robots[n].report.goal),
        )

    @staticmethod
    def is_off_plan(mission: Mission, state: MissionState, plan: TeamPlan, adapts: bool) -> bool:
        """Whether the robots are so far from where the plan has them that they need a new one."""
        raise NotImplementedError

    def _around_obstacles(
        self, mission: Mission, available: list[int]
    ) -> tuple[Mission, list[int]]:
        """The mission without what is blocked, and which of the `available` robots it keeps."""
        raise NotImplementedError

    def _remainder(self, last: TeamPlan, mission: Mission, crew: list[int]) -> Course:
        """The part of the last plan that the crew has not yet driven."""
        raise NotImplementedError

    def _progress(self, last: TeamPlan, robot: int) -> float:
        """How many seconds of the last plan a robot has driven."""
        return last.elapsed(self.state.time)

    def _cut_off(self, mission: Mission) -> tuple[str, ...]:
        return ()

    def _plan(self, mission: Mission, crew: list[int], stopped: Callable[[], bool]) -> Course:
        if not crew:
            return Course([resting(0.0, min(mission.horizon, MEMORY))])
        warm, opening = self._remainder(self.last, mission, crew) if self.last else None, None
        if warm and self.lead:
            opening = warm.between(0, self.lead)
            mission, warm = mission_after(mission, opening, self.lead), warm.after(self.lead)
        effort = Effort(self.effort, self.seed, self.workers, stopped)
        course = methods_for(mission).decide_under_way(self.controller, mission, warm, effort)
        if not opening:
            return course
        return Course(list(map(followed_by, opening, course.paths)), course.period)

    def _last_motion(self) -> Floats:
        """Each robot's direction and time at rest, from the last plan. Odometry is too noisy."""
        rows = np.zeros((len(self.state.robots), self.mission.ground.axes + 1))
        if last := self.last:
            for n, row in enumerate(last.last_motion):
                progress = self._progress(last, n)
                driven = last.knots(n, max(0.0, progress - MEMORY), progress)
                rows[n, :-1], rows[n, -1] = last_motion(driven, direction(row[:-1]), row[-1])
        return rows


def snapped_to_docks(mission: Mission, state: MissionState) -> MissionState:
    """The state with each docked robot exactly at its dock, wherever docking has left it."""
    robots = tuple(
        member._replace(position=mission.ground.nearest_lap(robot.home, member.position))
        if member.report.ticket.stage is Stage.USING
        else member
        for robot, member in zip(mission.robots, state.robots)
    )
    return replace(state, robots=robots)
