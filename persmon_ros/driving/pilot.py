"""All that the planner node decides, without ROS: from odometry and state to a command."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from persmon_ros.driving.by_ground import driving_on
from persmon_ros.driving.charging.docking import DockSkill
from persmon_ros.driving.charging.gauge import Reading
from persmon_ros.driving.charging.homing import Homing
from persmon_ros.driving.checks.battery import AT_THE_DOCK
from persmon_ros.driving.checks.check import Check, Reason
from persmon_ros.driving.driver import Driver
from persmon_ros.driving.handover import Handover
from persmon_ros.driving.replanner import Replanner
from persmon_ros.driving.scan import Scan
from persmon_ros.driving.situation import Command, Situation
from persmon_ros.driving.team_plan import TeamPlan
from persmon_ros.geometry import Floats
from persmon_ros.model.mission import Mission
from persmon_ros.model.robot import Limits
from persmon_ros.monitor.heartbeat import Heartbeat
from persmon_ros.monitor.mission_state import MissionState
from persmon_ros.monitor.odometry import SILENT, Sample, SampleFilter

PATROLLING, FINISHED = "patrolling", "the mission has reached its horizon"


class Pilot:
    """Lets the driver follow the team's plan for as long as no check gives a reason to stop.

    Pass each message to its `on_` method. Call `replan` after each state, `command` after each
    odometry sample, and `may_move` now and then. `now` is always the node's clock.
    """

    def __init__(
        self,
        mission: Mission,
        index: int,
        checks: Sequence[Check],
        driver: Driver,
        replanner: Replanner,
        *,
        limits: Limits = Limits(),  # noqa: B008
        lockstep: bool = True,
        release_after: float | None = None,
        dock_skill: DockSkill | None = None,
    ) -> None:
        self.known = Situation(mission, index, limits)
        self.checks, self.driver, self.replanner = [*checks, driver], driver, replanner
        self.odometry, self.blockages = SampleFilter(), driving_on(mission).blockages()
        self.handover = Handover(release_after)
        self.homing = Homing(driving_on(mission).homeward, dock_skill)
        self.plan: TeamPlan | None = None  # the team's
        self._driven: TeamPlan | None = None  # that one, or the robot's own way home
        self.reasons = [Reason("starting")]
        self._locator = mission.ground.locator(self.known.position)
        self._lockstep, self._way = lockstep, 0
        self._faultless = -math.inf  # the last time at which no check gave a reason

    @property
    def status(self) -> str:
        state, errand = self.known.state, self.known.errand
        if self._finished:
            return FINISHED
        if self.reasons or not state:
            return "; ".join(map(str, self.reasons))
        if errand:
            return self.homing.status(errand)
        if not (self.plan and self.plan.run == state.run and self.plan.crew[self.known.index]):
            return "waiting for a plan"
        return PATROLLING if state.started else "waiting for the monitor to start the clock"

    @property
    def warnings(self) -> list[Reason]:
        """What is wrong, though the robot can go on."""
        found = [check.warning(self.known) for check in self.checks]
        found.insert(0, self.blockages.warning(self.known, self.plan))
        return [warning for warning in found if warning]

    @property
    def faulted(self) -> bool:
        return any(reason.fault for reason in self.reasons) and not self._finished

    @property
    def clock_waits(self) -> bool:
        """Whether the base's clock stands still until this pilot has answered."""
        return self._lockstep and self.known.base.lockstep

    @property
    def expects_state(self) -> bool:
        """Whether the monitor will send a state for the last sample."""
        known, state = self.known, self.known.state
        if not (state and known.placement):
            return not state
        return state.robots[known.index].live and known.since_state > state.period - 1e-6

    @property
    def ahead(self) -> Floats | None:
        """The places through which the robot goes next, if it has a plan."""
        known = self.known
        plan = self._driven if known.errand else self.plan
        if not (plan and known.placement and plan.crew[known.index]) or self._finished:
            return None
        return self.driver.ahead(known, plan)

    @property
    def heartbeat(self) -> Heartbeat:
        known, placed = self.known, self.known.placement
        able = not self.faulted or known.clock - self._faultless < SILENT
        ready = not self.faulted and self.plan is not None and self.plan.crew[known.index]
        beat = Heartbeat(
            able and not self.homing.stands_down(known),
            ready,
            self._lockstep,
            position=known.position,
            limits=known.limits,
            bounds=known.bounds,
            way=self._way,
            claim=known.claim,
            blocks=known.blocks,
            charge=self.homing.charge(known),
        )
        return beat._replace(laid=placed.laid, anchor=placed.anchor) if placed else beat

    def on_odometry(self, sample: Sample, now: float) -> bool:
        """Returns whether the sample was new and sound."""
        sample = sample.on(self.known.mission.ground)
        known, accepted = self.known, self.odometry.accept(sample, now)
        known.malformed = self.odometry.malformed
        if accepted:
            self._set_time(now)
            known.odometry, known.odometry_heard = sample, known.clock
            known.motion.observe(sample, known.carried)
            self._locate()
        return accepted

    def on_scan(self, scan: Scan) -> None:
        self.known.scan = scan

    def on_battery(self, reading: Reading, now: float) -> None:
        self._set_time(now)
        if gauge := self.known.gauge:
            gauge.advance(self.known.clock, self.known.docked)
            gauge.read(reading, self.known.clock)

    def on_state(self, state: MissionState, now: float) -> None:
        known = self.known
        self._set_time(now)
        state = _with_lost_mates(state, known.state, known.index)
        known.state, known.state_heard = state, known.clock
        known.overtime *= state.started and state.time >= state.end
        if self.plan and self.plan.run != state.run:
            self.plan = None
        if state.fingerprint != known.mission.fingerprint:
            return
        own, before = state.robots[known.index], known.placement
        # A monitor that restarted may have laid the route anew. The heartbeat will put it right.
        if own.placed and not (before and before.laid != own.laid):
            known.placement = own
            moved = np.linalg.norm(np.subtract(own.position, known.position))
            if not before or moved > 1 + 2 * known.robot.max_speed:
                self._locator.position = own.position
            if not before:
                self._locate()

    def on_plan(self, plan: TeamPlan) -> None:
        """Take the leader's plan, unless it is an old one."""
        newer = not self.plan or (plan.run, plan.issued) >= (self.plan.run, self.plan.issued)
        if newer and self.replanner.controller and len(plan.crew) == len(self.known.mission.robots):
            self.plan = plan

    def pause(self) -> None:
        self.known.paused = True

    def resume(self) -> None:
        self.known.paused = self.known.helped = False
        self.blockages.lift(self.known)
        self.homing.resume(self.known)
        for check in self.checks:
            check.resume(self.known)

    def go_home(self) -> bool:
        """Drive to the dock, or to the start, and pause there. False before the mission's start."""
        if started := bool(self.known.state and self.known.state.started):
            self.homing.errands.asked, self.known.paused = True, False
        return started

    def replan(self) -> TeamPlan | None:
        """Plan, if this robot is the first that is able to. Returns what the team must hear."""
        known, state = self.known, self.known.state
        if not state or state.fingerprint != known.mission.fingerprint:
            return None
        able = [robot.able for robot in state.robots]
        leads = any(able) and able.index(True) == known.index and (state.started or all(able))
        if known.time >= state.end - 1e-3 or not (leads or self.replanner.controller is None):
            self.replanner.stand_down()
            return None
        last = self.plan if self.plan and self.plan.run == state.run else None
        found = self.replanner.update(state, known.time, last, self.clock_waits)
        self.plan = found or self.plan
        return found

    def may_move(self, now: float) -> bool:
        """Ask the checks again, between odometry samples."""
        self._decide(now, steer=False)
        return self._drives

    def command(self, now: float) -> Command:
        """The command for the last odometry sample."""
        return self._decide(now, steer=True)

    def _decide(self, now: float, steer: bool) -> Command:
        known, command = self.known, None
        self._set_time(now)
        held = any(r.fault and not isinstance(r, AT_THE_DOCK) for r in self.reasons)
        self.homing.update(known, self.plan, not (held or known.paused))
        self.reasons = []
        if self._ask(reads_intent=False):
            if steer and self._drives and (plan := self.homing.plan(known, self.plan)):
                self._driven = plan
                command, known.intent = self.driver.drive(known, plan)
                if not all(map(math.isfinite, command)):
                    raise ArithmeticError(f"the command {command} is not finite")
            self._ask(reads_intent=True)
        self._faultless = self._faultless if any(r.fault for r in self.reasons) else known.clock
        self.blockages.update(known, self.reasons, self.plan)
        patrolling = self._drives
        self.handover.update(known, patrolling)
        self._way = (known.intent.way if known.intent else self._way) * patrolling
        self._locator.set_direction(self._way)
        if not patrolling:
            self.driver.stopped(known)
            command = Command()
        if command is not None:
            known.motion.send(*command)
        return command or Command()

    def _ask(self, reads_intent: bool) -> bool:
        """Gather those checks' reasons. Returns False if a prerequisite of the others fails."""
        for check in self.checks:
            if check.reads_intent == reads_intent and (reason := check.reason(self.known)):
                self.reasons.append(reason)
                if check.prerequisite:
                    return False
        return True

    def _set_time(self, now: float) -> None:
        known = self.known
        seconds, state = min(max(0.0, now - known.now), SILENT), known.state
        known.clock, known.now = known.clock + seconds, now
        known.overtime += seconds * bool(state and state.started and state.time >= state.end)

    @property
    def _drives(self) -> bool:
        return self.status == PATROLLING or bool(self.known.errand and not self.reasons)

    @property
    def _finished(self) -> bool:
        """A battery still takes its robot home after the horizon."""
        known, state = self.known, self.known.state
        return bool(state and state.started and known.time >= state.end - 1e-6 and not known.errand)

    def _locate(self) -> None:
        known = self.known
        if known.odometry and known.placement:
            known.pose = known.placement.anchor.compose(known.odometry.pose)
            height = known.placement.rise + known.odometry.height
            known.position, known.offset = self._locator.locate(*known.pose[:2], height)
            for check in self.checks:
                check.observe(known)


def _with_lost_mates(state: MissionState, last: MissionState | None, own: int) -> MissionState:
    """A monitor that has restarted does not know where a silent robot stands. Its mates do."""
    if not last or last.fingerprint != state.fingerprint or all(r.placed for r in state.robots):
        return state
    robots = tuple(
        new._replace(position=old.position, claim=old.claim, placed=True)
        if n != own and old.placed and not new.placed
        else new
        for n, (new, old) in enumerate(zip(state.robots, last.robots))
    )
    return replace(state, robots=robots)
