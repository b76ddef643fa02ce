"""The team's leader, which decides when to plan again and how much effort to spend."""

from __future__ import annotations

import math
import zlib
from concurrent.futures import Future
from dataclasses import replace

import numpy as np

from persmon_ros.model.course import Course
from persmon_ros.model.growth import growth_differs
from persmon_ros.model.mission import Mission
from persmon_ros.planning.controllers.offline import Offline
from persmon_ros.planning.effort import cores
from persmon_ros.planning.interface import Controller
from persmon_ros.team.by_ground import request_type
from persmon_ros.team.messages import Assumptions, MissionState, Report, TeamPlan
from persmon_ros.team.plan_request import PlanRequest, snapped_to_docks
from persmon_ros.team.solver import Solver

REVISION_EFFORT = 0.1  # for revising a plan while a simulator's clock waits
MAX_LEAD = 30.0  # seconds


class Leader:
    """Plans for the whole team while robot `index` is the first that is available.

    Every planner has a `Leader`, so the next robot takes over when one stops. The first plan after
    a change is quick, and starts at once. Better ones follow, and each starts where the robots
    will be by the time that it is found.

    A `given` course is the first plan. Without a controller it is also the only one. Unless the
    leader `adapts`, neither a change of growth nor a late robot brings a new plan.
    """

    def __init__(
        self,
        mission: Mission,
        index: int,
        controller: Controller | None,
        solver: Solver,
        *,
        given: Course | None = None,
        adapts: bool = True,
        seed: int = 0,
    ) -> None:
        self.controller, self.solver, self.decisions = controller, solver, 0
        self._mission, self._index, self._given, self._seed = mission, index, given, seed
        self._adapts = adapts and controller is not None and controller.adapts
        self._request_type = request_type(mission)
        self._job: tuple[PlanRequest, Future[TeamPlan]] | None = None
        self._efforts_left: list[float] = []
        self._seconds_per_effort = 0.0  # as measured on the last search

    @property
    def busy(self) -> bool:
        return self._job is not None

    def update(
        self, state: MissionState | None, time: float, plan: TeamPlan | None, clock_waits: bool
    ) -> TeamPlan | None:
        """Return a new plan, if one is ready. `plan` is the team's, and `time` the mission's."""
        if not state or state.fingerprint != self._mission.fingerprint:
            return None
        if time >= state.end - 1e-3 or (self.controller and not self._leads(state)):
            self._cancel()
            return None
        last = plan if plan and plan.run == state.run else None
        if self._given and not last:
            return self._given_plan(self._given, state)
        if not self.controller:
            return None
        if self._job and self._job[0].state.run != state.run:
            self._cancel()
        self._start_job_if_due(snapped_to_docks(self._mission, state), time, last, clock_waits)
        return self._collect(time, last)

    def _leads(self, state: MissionState) -> bool:
        available = [robot.available for robot in state.robots]
        if not (any(available) if state.started else all(available)):
            return False
        return available.index(True) == self._index

    def _cancel(self) -> None:
        if self._job:
            self.solver.hurry()
        self._job, self._efforts_left = None, []

    def _given_plan(self, course: Course, state: MissionState) -> TeamPlan:
        """The course as a plan that assumes that all robots are available and undisturbed."""
        count, mission = len(state.robots), self._mission
        reports = [
            r.report._replace(battery=None, goal=None, interruptions=0) for r in state.robots
        ]
        digest = self._digest([True] * count, reports)
        return TeamPlan(
            state.run, 0.0, 0.0, tuple(course.paths), course.period or 0.0, (True,) * count,
            np.zeros((count, mission.ground.axes + 1)),
            Assumptions(digest, 0.0, mission.growth.at(0.0)),
        )  # fmt: skip

    def _start_job_if_due(
        self, state: MissionState, time: float, last: TeamPlan | None, clock_waits: bool
    ) -> None:
        controller, running = self._controller_for(state), self._job and self._job[0]
        digest = self._digest([r.available for r in state.robots], [r.report for r in state.robots])
        is_being_made = (
            running and not running.lead and self._holds(running.assumptions, digest, state)
        )
        if not is_being_made and not (last and self._is_current(last, digest, state)):
            efforts = controller.efforts
            if clock_waits:
                efforts = (REVISION_EFFORT if last else 1.0,)
            effort, *self._efforts_left = efforts
            lead = 0.0
        elif not running and state.started and (self._efforts_left or self._half_used(last, state)):
            effort = self._efforts_left.pop(0) if self._efforts_left else controller.efforts[-1]
            lead = min(MAX_LEAD, time - state.time + 0.5 + self._seconds_per_effort * effort)
            if state.time + lead >= state.end:
                return
        else:
            return
        request = self._request_type(
            self._mission, controller, state, last, Assumptions(digest, state.time, state.growth),
            effort, self._seed + self.decisions, lead,
            workers=cores() if clock_waits else max(1, cores() - 1),  # one is left for commands
        )  # fmt: skip
        self._job, self.decisions = (request, self.solver.submit(request)), self.decisions + 1

    def _controller_for(self, state: MissionState) -> Controller:
        """Only the search can take a robot through its team to a goal."""
        assert self.controller
        has_goals = any(robot.available and robot.report.goal for robot in state.robots)
        if has_goals and not isinstance(self.controller, Offline):
            return Offline()
        return self.controller

    def _collect(self, time: float, last: TeamPlan | None) -> TeamPlan | None:
        if not self._job:
            return None
        request, future = self._job
        taken = time - request.state.time
        if not future.done():
            if request.lead and taken > 0.8 * request.lead:
                self.solver.hurry()
            return None
        self._job, self._seconds_per_effort = None, taken / request.effort
        plan = replace(future.result(), issued=time)
        if request.lead and taken > request.lead:
            return None  # the robots have passed the place where this plan starts
        return plan if last else replace(plan, origin=time)  # without a plan, no robot has moved

    def _digest(self, available: list[bool], reports: list[Report]) -> int:
        facts = [
            (is_available, *r.limits, *r.bounds, r.interruptions)
            for is_available, r in zip(available, reports)
        ]
        # A controller that does not foresee decides again soon, and then reads the batteries.
        reads_batteries = self._adapts and self.controller and self.controller.foresees
        revisions = sum(r.battery.revision for r in reports if r.battery and reads_batteries)
        blocked = b"".join(report.blocked.tobytes() for report in reports)
        goals = repr([report.goal and report.goal.position for report in reports]).encode()
        return zlib.crc32(np.array(facts, float).tobytes() + blocked + goals) + revisions

    def _holds(self, assumed: Assumptions, digest: int, state: MissionState) -> bool:
        """Whether the assumptions are still true, apart from changes too small to matter."""
        assert self.controller
        if assumed.digest != digest:
            return False
        if not self.controller.foresees:
            return not growth_differs(assumed.growth, state.growth)
        expected = self._mission.growth.with_rates(assumed.time, assumed.growth).at(state.time)
        return not (self._adapts and growth_differs(expected, state.growth))

    def _is_current(self, plan: TeamPlan, digest: int, state: MissionState) -> bool:
        elapsed = state.time - plan.origin
        if not self._holds(plan.assumptions, digest, state):
            return False
        if elapsed >= self._controller_for(state).step - state.period / 2:
            return False
        if _ends_before_horizon(plan, state) and elapsed >= plan.course.end:
            return False
        is_off_plan = self._request_type.is_off_plan
        return state.time <= plan.issued or not is_off_plan(
            self._mission, state, plan, self._adapts
        )

    def _half_used(self, plan: TeamPlan | None, state: MissionState) -> bool:
        """Whether a plan that ends before the horizon is due to be extended."""
        if not (plan and self.controller and self.controller.step == math.inf):
            return False
        return _ends_before_horizon(plan, state) and state.time - plan.origin > plan.course.end / 2


def _ends_before_horizon(plan: TeamPlan, state: MissionState) -> bool:
    return not plan.period and plan.origin + plan.course.end < state.end - 1
