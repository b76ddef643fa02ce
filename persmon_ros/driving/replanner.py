"""When to plan anew, and how hard."""

from __future__ import annotations

import math
import zlib
from concurrent.futures import Future
from dataclasses import replace

import numpy as np

from persmon_ros.driving.by_ground import driving_on
from persmon_ros.driving.charging.for_planning import at_their_docks
from persmon_ros.driving.plan_request import PlanRequest
from persmon_ros.driving.solver import Solver
from persmon_ros.driving.team_plan import TeamPlan
from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import Course
from persmon_ros.monitor.mission_state import MissionState
from persmon_ros.planning.controllers.offline import Offline
from persmon_ros.planning.effort import cores
from persmon_ros.planning.interface import Controller

REVISION_EFFORT = 0.1  # for a new plan from an old one, while a simulator's clock waits
MAX_LEAD = 30.0  # seconds


class Replanner:
    """Makes the team's plans, on its leader. Without a controller it hands out the `given` course.

    Against a clock that does not wait it tries the controller's efforts in turn. One plan begins at
    once, and each better one begins where the robots will be by the time that it is found.
    """

    def __init__(
        self,
        mission: Mission,
        controller: Controller | None,
        solver: Solver,
        given: Course | None = None,
        seed: int = 0,
    ) -> None:
        self.mission, self.controller, self.solver = mission, controller, solver
        self.decisions = 0
        self._request = driving_on(mission).request
        self._given, self._seed = given, seed
        self._job: tuple[PlanRequest, Future[TeamPlan]] | None = None
        self._better: list[float] = []  # the efforts still to try
        self._pace = 0.0  # seconds that the last search took for each unit of effort

    @property
    def busy(self) -> bool:
        return self._job is not None

    def stand_down(self) -> None:
        if self._job:
            self.solver.hurry()
        self._job, self._better = None, []

    def update(
        self, state: MissionState, time: float, last: TeamPlan | None, clock_waits: bool
    ) -> TeamPlan | None:
        """A new plan, if there is one. `time` is the mission's, and later than the state's."""
        if last is None and self._given:
            crew = len(state.robots)
            basis = self._basis(state, as_planned=True)
            return TeamPlan(
                state.run,
                basis,
                0,
                0,
                tuple(self._given.paths),
                self._given.period or 0.0,
                (True,) * crew,
                np.zeros((crew, self.mission.ground.axes + 1)),
            )
        if self.controller is None:
            return None
        if self._job and self._job[0].state.run != state.run:
            self.stand_down()
        state = at_their_docks(self.mission, state)
        basis, efforts = self._basis(state), self._controller_for(state).efforts
        hurried = self._job and not self._job[0].lead and self._job[0].basis == basis
        if not hurried and self._outdated(state, last, basis):
            if clock_waits:
                efforts = (REVISION_EFFORT if last else 1.0,)
            effort, *self._better = efforts
            self._submit(state, last, basis, effort, 0.0, clock_waits)
        elif not self._job and state.started and (self._better or self._half_driven(state, last)):
            effort = self._better.pop(0) if self._better else efforts[-1]
            lead = min(MAX_LEAD, time - state.time + 0.5 + self._pace * effort)
            if state.time + lead < state.end:
                self._submit(state, last, basis, effort, lead, clock_waits)
        return self._collect(time, last)

    def _controller_for(self, state: MissionState) -> Controller:
        """Only the search can get a robot home through its team."""
        assert self.controller
        escorts = any(member.able and member.charge.heading for member in state.robots)
        return (
            Offline() if escorts and not isinstance(self.controller, Offline) else self.controller
        )

    def _submit(
        self,
        state: MissionState,
        last: TeamPlan | None,
        basis: int,
        effort: float,
        lead: float,
        clock_waits: bool,
    ) -> None:
        seed, self.decisions = self._seed + self.decisions, self.decisions + 1
        workers = cores() if clock_waits else max(1, cores() - 1)  # one is left for commands
        request = self._request(
            self.mission,
            self._controller_for(state),
            state,
            last,
            basis,
            effort,
            seed,
            lead,
            workers,
        )
        self._job = request, self.solver.submit(request)

    def _collect(self, time: float, last: TeamPlan | None) -> TeamPlan | None:
        if not self._job:
            return None
        request, future = self._job
        taken = time - request.state.time
        if not future.done():
            if request.lead and taken > 0.8 * request.lead:
                self.solver.hurry()
            return None
        self._job, self._pace = None, taken / request.effort
        found = replace(future.result(), issued=time)
        if request.lead and taken > request.lead:
            return None  # the robots are past the place where it begins
        return found if last else replace(found, origin=time)  # with no plan, nobody has moved

    def _basis(self, state: MissionState, as_planned: bool = False) -> int:
        assert self.controller or as_planned
        adapts = bool(self.controller and self.controller.adapts and not as_planned)
        facts = [
            [m.able or as_planned, *m.limits, *m.bounds, m.charge.errands * (not as_planned)]
            for m in state.robots
        ]
        digest = zlib.crc32(np.array(facts, float).tobytes())
        digest = zlib.crc32(b"".join(member.blocks.tobytes() for member in state.robots), digest)
        if self.controller and not self.controller.foresees:
            return zlib.crc32(state.growth.tobytes(), digest)
        return digest + adapts * (state.revision + sum(m.charge.surprises for m in state.robots))

    def _outdated(self, state: MissionState, last: TeamPlan | None, basis: int) -> bool:
        assert self.controller
        if last is None or last.basis != basis:
            return True
        elapsed = state.time - last.origin
        if elapsed >= self._controller_for(state).step - state.period / 2:
            return True
        if self._ends_early(state, last) and elapsed >= last.course.end:
            return True
        behind = self._request.left_behind
        return state.time > last.issued and behind(
            self.mission, state, last, self.controller.adapts
        )

    def _half_driven(self, state: MissionState, last: TeamPlan | None) -> bool:
        """Whether a plan that does not reach the horizon is due to be renewed."""
        if not (last and self.controller and self.controller.step == math.inf):
            return False
        return self._ends_early(state, last) and state.time - last.origin > last.course.end / 2

    def _ends_early(self, state: MissionState, last: TeamPlan) -> bool:
        return not last.period and last.origin + last.course.end < state.end - 1
