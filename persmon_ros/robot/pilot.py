"""All that the planner node decides, without ROS: from odometry and state to a command."""

from __future__ import annotations

import math

from persmon_ros.model.locator import Locator, Pose
from persmon_ros.model.mission import Mission
from persmon_ros.robot.follower import Follower
from persmon_ros.robot.guard import MAX_AGE, JumpGuard, ScanGuard, staleness
from persmon_ros.robot.odometry import SILENT, STUB_BASE, STUB_RAIL, Sample, SampleFilter
from persmon_ros.robot.replanning import free_span, on_lap
from persmon_ros.robot.reports import (
    MONITOR_TIMEOUT,
    Dispatch,
    Heartbeat,
    Limits,
    Member,
    MissionState,
)
from persmon_ros.robot.scan import Laser
from persmon_ros.robot.steering import ARRIVED, Command, Steering
from persmon_ros.robot.strategist import Strategist

PATROLLING, FINISHED = "patrolling", "the mission has reached its horizon"


class Pilot:
    """Feed it what arrives. Call `think` to plan, `steer` for each sample, and `check` between.

    `now` is the node's clock. A `veto` is a reason to stop that only the node can know.
    """

    def __init__(
        self,
        mission: Mission,
        index: int,
        strategist: Strategist,
        *,
        limits: Limits = Limits(),  # noqa: B008
        laser: Laser | None = None,
        lockstep: bool = True,
        allow_no_separation: bool = False,
    ) -> None:
        self.mission, self.index, self.strategist = mission, index, strategist
        self.limits, self.robot = limits, limits.applied_to(mission.robots[index])
        self.odometry, self.scan = SampleFilter(), ScanGuard(laser) if laser else None
        self.state: MissionState | None = None
        self.dispatch: Dispatch | None = None
        self.status, self.faulted, self.paused = "starting", True, False
        self.position, self.offset = self.robot.start, math.inf
        self._lockstep = lockstep
        self._unsafe_team = len(mission.robots) > 1 and not (
            mission.separation or allow_no_separation
        )
        self._jumps = JumpGuard(self.robot)
        self._locator = Locator(mission.route, self.robot.start)
        self._follower = Follower(mission.route, self.robot, ARRIVED)
        self._steering = Steering(mission.route, self.robot)
        self._followed: Dispatch | None = None
        self._placed: Member | None = None  # as the monitor last placed this robot
        self._pose, self._step = Pose(), 0.05
        self._state_heard = self._sound = -math.inf  # the latter: when there was last no fault
        self._now = 0.0

    @property
    def on_stub(self) -> bool:
        sample = self.odometry.last
        return sample is not None and sample.child_frame in (STUB_RAIL, STUB_BASE)

    @property
    def clock_waits(self) -> bool:
        return self._lockstep and self.on_stub

    @property
    def time(self) -> float:
        """The mission's time at the last sample."""
        return self.state.time + self._since_state if self.state and self.state.started else 0.0

    @property
    def expects_state(self) -> bool:
        """Whether the monitor will send a state for the last sample."""
        if not (self.state and self._placed):
            return not self.state
        live = self.state.members[self.index].live
        return bool(live) and self._since_state > self.state.period - 1e-6

    @property
    def patrolling(self) -> bool:
        return self.status == PATROLLING

    @property
    def heartbeat(self) -> Heartbeat:
        able = not self.faulted or 0 <= self._now - self._sound < SILENT
        ready = not self.faulted and self.dispatch is not None and self.dispatch.crew[self.index]
        laid, anchor = (
            (self._placed.laid, self._placed.anchor) if self._placed else (math.inf, Pose())
        )
        return Heartbeat(able, ready, self._lockstep, laid, self.position, anchor, self.limits)

    def observe(self, sample: Sample, now: float) -> bool:
        """Take odometry, and say whether it was new and sound."""
        last = self.odometry.last
        if not self.odometry.accept(sample, now):
            return False
        if last and 0 < sample.stamp - last.stamp < MAX_AGE:
            self._step += (max(sample.stamp - last.stamp, 1e-3) - self._step) / 2
        self._locate()
        return True

    def inform(self, state: MissionState, now: float) -> None:
        self.state, self._state_heard = state, now
        if self.dispatch and self.dispatch.run != state.run:
            self.dispatch = None
        if state.fingerprint != self.mission.fingerprint:
            return
        member, before = state.members[self.index], self._placed
        # A monitor that restarted may have laid the route anew. The heartbeat will put it right.
        if member.placed and not (before and before.laid < member.laid):
            self._placed = member
            if not before or abs(member.position - self.position) > 1 + 2 * self.robot.max_speed:
                self._locator.position = member.position
            if not before:
                self._locate()

    def receive(self, dispatch: Dispatch) -> None:
        """Take the leader's dispatch, unless it is an old one."""
        held = self.dispatch
        newer = not held or (dispatch.run, dispatch.issued) >= (held.run, held.issued)
        if newer and self.strategist.controller and len(dispatch.crew) == len(self.mission.robots):
            self.dispatch = dispatch

    def pause(self) -> None:
        self.paused = True

    def resume(self) -> None:
        self.paused = False
        self._jumps.accept()

    def think(self) -> Dispatch | None:
        """Plan, if this robot is the first that is able to. Returns what the team must hear."""
        state = self.state
        if not state or state.fingerprint != self.mission.fingerprint:
            return None
        able = [bool(member.able) for member in state.members]
        leads = any(able) and able.index(True) == self.index and (state.started or all(able))
        if self.time >= state.end - 1e-3 or not (leads or self.strategist.controller is None):
            self.strategist.stand_down()
            return None
        last = self.dispatch if self.dispatch and self.dispatch.run == state.run else None
        found = self.strategist.update(state, self.time, last, self.clock_waits)
        self.dispatch = found or self.dispatch
        return found

    def check(self, now: float, veto: str | None = None, speed: float = 0.0) -> bool:
        """Update the status, and say whether the robot may move."""
        fault = "paused. Call ~/resume to go on" if self.paused else self._fault(now, speed) or veto
        self._now, self.faulted = now, fault is not None
        self._sound = self._sound if fault else now
        self.status = fault or self._idleness() or PATROLLING
        if self.state and self.state.started and self.time >= self.state.end - 1e-6:
            self.status, self.faulted = FINISHED, False
        if not self.patrolling:
            self._steering.stopped()
        return self.patrolling

    def steer(self, now: float, veto: str | None = None) -> Command:
        """The command for the last sample."""
        if self.scan and not self.scan.sees_behind and self.robot.reverse:
            self.limits = self.limits._replace(reverse=False)
            self.robot = self._follower.robot = self._steering.robot = self.limits.applied_to(
                self.robot
            )
        if not self.check(now, veto):
            return Command()
        command = self._drive()
        if not all(map(math.isfinite, command)):
            raise ArithmeticError(f"the command {command} is not finite")
        return command if not self.scan or self.check(now, veto, command.linear) else Command()

    def _drive(self) -> Command:
        assert self.state and self.dispatch and self.odometry.last
        time, rail = self.time, self.odometry.last.child_frame == STUB_RAIL
        if self._followed is not self.dispatch:
            self._followed = dispatch = self.dispatch
            elapsed = max(0.0, time - dispatch.origin)
            knots = dispatch.course.paths[self.index]
            planned = dispatch.course.between(elapsed, elapsed)[self.index][0, 1] - knots[0, 1]
            knots = on_lap(self.mission.route, knots, float(planned), self.position)
            self._follower.arrived = 1e-9 if rail else ARRIVED
            self._follower.follow(knots, dispatch.course.period, dispatch.origin, time)
        # Neighbours take half of the spare room each, so they cannot meet before the next state.
        others = [n for n in range(len(self.state.members)) if n != self.index]
        span = free_span(self.mission, self.state, self.index, others, share=0.5)
        order = self._follower.order(time, self.position, self._step, span)
        if rail:
            return Command(order.velocity)
        return self._steering.steer(self._pose, self.position, order, self._step)

    @property
    def _since_state(self) -> float:
        sample, state = self.odometry.last, self.state
        if not (sample and state and self.index < len(state.members)):
            return 0.0
        return min(max(0.0, sample.stamp - state.members[self.index].stamp), 2 * SILENT)

    def _locate(self) -> None:
        sample, placed = self.odometry.last, self._placed
        if sample and placed:
            self._pose = placed.anchor.then(sample.pose)
            self._jumps.observe(sample._replace(pose=self._pose), bool(placed.localised))
            self.position, self.offset = self._locator.locate(self._pose.x, self._pose.y)

    def _fault(self, now: float, speed: float) -> str | None:
        sample, state, route = self.odometry.last, self.state, self.mission.route
        if (stale := staleness("odometry", sample and sample.stamp, now, MAX_AGE)) or not sample:
            return stale
        if self._unsafe_team and not self.on_stub:
            return "a team needs a positive separation. Set one, or set allow_no_separation"
        if route.relative and route.closed and sample.child_frame != STUB_RAIL:
            return "a closed route given by its length cannot be driven. Give it waypoints"
        if not state or abs(now - self._state_heard) > MONITOR_TIMEOUT:
            return "no state from the monitor. Check that monitor_node runs, and hears the odometry"
        if state.fingerprint != self.mission.fingerprint:
            return "the monitor has another mission. Give both nodes the same file"
        member = state.members[self.index]
        if not member.live:
            return "the monitor hears no steady odometry from this robot"
        if member is not self._placed:
            if not (member.placed or route.relative or route.frame == sample.frame):
                return (
                    f"the route's frame {route.frame!r} cannot be related to the odometry's "
                    f"{sample.frame!r}. The monitor needs localisation on pose_topic"
                )
            return "the monitor has not placed the robot on the route: see its diagnostics"
        faults = [self._jumps.fault]
        if self.offset > route.tolerance:
            faults.append(f"the robot is {self.offset:.2f} m off the route. Bring it back")
        if self.scan:
            faults.append(self.scan.fault(now, self.robot, speed))
        return "; ".join(filter(None, faults)) or None

    def _idleness(self) -> str | None:
        assert self.state
        if (
            not self.dispatch
            or self.dispatch.run != self.state.run
            or not self.dispatch.crew[self.index]
        ):
            return "waiting for a plan"
        return None if self.state.started else "waiting for the monitor to start the clock"
