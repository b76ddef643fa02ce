"""All that the planner node decides, without ROS: from odometry and state to a command."""

import math
from collections.abc import Sequence

from persmon_ros.driving.checks.check import Check, Reason
from persmon_ros.driving.checks.freshness import MAX_AGE
from persmon_ros.driving.driver import Driver
from persmon_ros.driving.laser import FreeSpace
from persmon_ros.driving.replanner import Replanner
from persmon_ros.driving.situation import Command, Situation
from persmon_ros.driving.team_plan import TeamPlan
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
    ) -> None:
        robot = limits.applied_to(mission.robots[index])
        self.known = Situation(mission, index, limits, robot, robot.start)
        self.checks, self.driver, self.replanner = checks, driver, replanner
        self.odometry = SampleFilter()
        self.plan: TeamPlan | None = None
        self.reasons = [Reason("starting")]
        self._locator = mission.ground.locator(robot.start)
        self._lockstep = lockstep
        self._faultless = -math.inf  # the last time at which no check gave a reason

    @property
    def status(self) -> str:
        state = self.known.state
        if self._finished:
            return FINISHED
        if self.reasons or not state:
            return "; ".join(map(str, self.reasons))
        if not (self.plan and self.plan.run == state.run and self.plan.crew[self.known.index]):
            return "waiting for a plan"
        return PATROLLING if state.started else "waiting for the monitor to start the clock"

    @property
    def faulted(self) -> bool:
        return bool(self.reasons) and not self._finished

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
    def heartbeat(self) -> Heartbeat:
        known, placed = self.known, self.known.placement
        able = not self.faulted or 0 <= known.now - self._faultless < SILENT
        ready = not self.faulted and self.plan is not None and self.plan.crew[known.index]
        beat = Heartbeat(able, ready, self._lockstep, position=known.position, limits=known.limits)
        return beat._replace(laid=placed.laid, anchor=placed.anchor) if placed else beat

    def on_odometry(self, sample: Sample, now: float) -> bool:
        """Returns whether the sample was new and sound."""
        known, last = self.known, self.known.odometry
        if not self.odometry.accept(sample, now):
            return False
        if last and 0 < sample.stamp - last.stamp < MAX_AGE:
            known.step += (max(sample.stamp - last.stamp, 1e-3) - known.step) / 2
        known.odometry = sample
        self._locate()
        return True

    def on_scan(self, scan: FreeSpace) -> None:
        self.known.scan = scan
        if math.isnan(scan.behind) and not math.isnan(scan.ahead):
            self.known.restrict(self.known.limits._replace(reverse=False))

    def on_state(self, state: MissionState, now: float) -> None:
        known = self.known
        known.state, known.state_heard = state, now
        if self.plan and self.plan.run != state.run:
            self.plan = None
        if state.fingerprint != known.mission.fingerprint:
            return
        own, before = state.robots[known.index], known.placement
        # A monitor that restarted may have laid the route anew. The heartbeat will put it right.
        if own.placed and not (before and before.laid < own.laid):
            known.placement = own
            if not before or abs(own.position - known.position) > 1 + 2 * known.robot.max_speed:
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
        self.known.paused = False
        for check in self.checks:
            check.resume()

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

    def may_move(self, now: float, command: Command = Command()) -> bool:  # noqa: B008
        """Ask the checks about `command`, and update the status."""
        self.known.now, self.known.command, self.reasons = now, command, []
        for check in self.checks:
            if reason := check.reason(self.known):
                self.reasons.append(reason)
                if check.prerequisite:
                    break
        self._faultless = self._faultless if self.reasons else now
        if self.status != PATROLLING:
            self.driver.stopped()
        return self.status == PATROLLING

    def command(self, now: float) -> Command:
        """The command for the last odometry sample."""
        if not (self.may_move(now) and self.plan):
            return Command()
        command = self.driver.drive(self.known, self.plan)
        if not all(map(math.isfinite, command)):
            raise ArithmeticError(f"the command {command} is not finite")
        return command if self.may_move(now, command) else Command()

    @property
    def _finished(self) -> bool:
        state = self.known.state
        return state is not None and state.started and self.known.time >= state.end - 1e-6

    def _locate(self) -> None:
        known = self.known
        if known.odometry and known.placement:
            known.pose = known.placement.anchor.then(known.odometry.pose)
            known.position, known.offset = self._locator.locate(known.pose.x, known.pose.y)
            for check in self.checks:
                check.observe(known)
