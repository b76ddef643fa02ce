"""The state machine of one robot: everything that `planner_node` decides about driving."""

import math
from collections.abc import Sequence

from persmon_ros.driving.activities import by_priority
from persmon_ros.driving.activities.activity import (
    Action,
    Activity,
    Delegate,
    Drive,
    Hold,
    Park,
    Turn,
)
from persmon_ros.driving.activities.dock import Dock, battery_report
from persmon_ros.driving.activities.dock_skill import DockSkill
from persmon_ros.driving.activities.finish import Finished
from persmon_ros.driving.activities.queue import dock_ticket
from persmon_ros.driving.base.gauge import Gauge
from persmon_ros.driving.base.reading import Reading
from persmon_ros.driving.by_ground import driving_on
from persmon_ros.driving.checks.check import Check
from persmon_ros.driving.checks.runaway import RunawayCheck
from persmon_ros.driving.command import Command, Intent
from persmon_ros.driving.following.driver import Driver
from persmon_ros.driving.following.navigator import Navigator
from persmon_ros.driving.following.turn import turn_to
from persmon_ros.driving.handover import Handover
from persmon_ros.driving.lidar import Lidar
from persmon_ros.driving.observation import Links, Mode, Observation
from persmon_ros.driving.observer import Observer
from persmon_ros.driving.reason import Reason
from persmon_ros.driving.scan import Scan
from persmon_ros.geometry import Floats
from persmon_ros.model.mission import Mission
from persmon_ros.model.robot import Limits
from persmon_ros.monitor.odometry import SILENT, Sample
from persmon_ros.team.messages import Heartbeat, MissionState, Report, Stage, TeamPlan


class Starting(Reason):
    pass


class Pilot:
    """On each tick, the pilot observes, picks an activity, asks the checks, and drives.

    Pass each message to its `on_` method. Call `command` after each odometry sample, and `recheck`
    now and then. `now` is always the node's clock.
    """

    def __init__(
        self,
        mission: Mission,
        index: int,
        checks: Sequence[Check],
        driver: Driver,
        *,
        limits: Limits = Limits(),  # noqa: B008
        lockstep: bool = True,
        release_after: float | None = None,
        dock_skill: DockSkill | None = None,
        hears_battery: bool = True,
        lidar: Lidar | None = None,
    ) -> None:
        self.driver, self._handover = driver, Handover(release_after)
        self._runaway = RunawayCheck()
        self.checks = [self._runaway, *checks, self._handover, driver]
        self._activities, self._dock = by_priority(), Dock(dock_skill, driver.steers)
        self._navigator, self._blockages = Navigator(), driving_on(mission).blockages()
        self._components = [self._blockages, self._dock, *self._activities, *self.checks]
        self._limits, self._lockstep = limits, lockstep
        self._robot = limits.applied_to(mission.robots[index])
        self._forward_robot = Limits(reverse=False).applied_to(self._robot)
        self.observer = Observer(mission, index, self._robot, lidar)
        self._gauge = Gauge(battery, hears_battery) if (battery := self._robot.battery) else None

        self.mode = Mode.PATROL
        self.plan: TeamPlan | None = None
        self.activity: Activity = self._activities[-1]
        self._wanted: Action = Hold(Starting("starting"))  # by the activity
        self._action: Action = self._wanted  # the same, unless the base must dock or undock first
        self._objections = [self._wanted.reason]  # of the checks
        self._command = Command()
        self._intent: Intent | None = None
        self._direction = self._interruptions = 0
        self._last_faultless = -math.inf

    # Inputs

    def on_odometry(self, sample: Sample, now: float) -> bool:
        """Returns whether the sample was new and valid."""
        if accepted := self.observer.on_odometry(sample, now):
            self._update_checks()
        return accepted

    def on_state(self, state: MissionState, now: float) -> None:
        was_placed = self.observer.placement is not None
        self.observer.on_state(state, now)
        if self.plan and self.plan.run != state.run:
            self.plan = None
        if not was_placed:
            self._update_checks()

    def on_plan(self, plan: TeamPlan, is_own: bool = False) -> None:
        """A plan from another robot may arrive late, and must not replace a newer one."""
        is_newer = not self.plan or (plan.run, plan.issued) >= (self.plan.run, self.plan.issued)
        if (is_newer or is_own) and len(plan.crew) == len(self.observer.mission.robots):
            self.plan = plan

    def on_battery(self, reading: Reading, now: float) -> None:
        self._set_time(now)
        if self._gauge:
            self._gauge.read(reading, self.observer.clock)

    def on_scan(self, scan: Scan) -> None:
        self.observer.on_scan(scan)

    def on_links(self, links: Links) -> None:
        self.observer.on_links(links)

    # The operator's requests

    def pause(self) -> None:
        self.mode = Mode.PAUSE

    def resume(self) -> None:
        """Patrol again. This also clears every stop that waits for the operator's confirmation."""
        obs, self.mode = self.observe(), Mode.PATROL
        for component in self._components:
            component.resume(obs)

    def go_home(self) -> bool:
        """Drive to the dock, or to the start, and pause there. Fails before the mission starts."""
        if started := bool(self.observer.state and self.observer.state.started):
            self.mode = Mode.GO_HOME
        return started

    # The tick

    def command(self, now: float) -> Command:
        """The command that answers the last odometry sample."""
        return self._tick(now, steer=True)

    def recheck(self, now: float) -> bool:
        """Tick between odometry samples, without a new command. Returns whether to keep moving."""
        self._tick(now, steer=False)
        return self._moving

    def observe(self) -> Observation:
        return self.observer.observation(
            self._robot if self._may_reverse else self._forward_robot,
            mode=self.mode,
            plan=self.plan,
            progress=self.driver.progress,
            intent=self._intent,
            command=self._command,
            in_command=self._in_command,
            obedience=self._runaway.obedience,
            trip=self._navigator.trip(self.observer.time, self.observer.position),
            closures=self._blockages.closures,
            battery=self._gauge.estimate() if self._gauge else None,
            dock=self._dock.status,
        )

    def _tick(self, now: float, steer: bool) -> Command:
        self._set_time(now)
        self.observer.read_scan()
        obs, command = self.observe(), Command()
        if obs.placement:
            obs = self._choose_action(obs)

        self._objections = []
        if self._ask_checks(obs, after_driver=False):
            if steer and self._moving and isinstance(self._action, Drive):
                command, self._intent = self._drive(obs, self._action)
                if not all(map(math.isfinite, command)):
                    raise ArithmeticError(f"the command {command} is not finite")
                self._command, obs = command, obs._replace(intent=self._intent, command=command)
            self._ask_checks(obs, after_driver=True)

        self._record_outcome(obs)
        if not self._moving:
            self.driver.stopped(obs)
            command = Command()
        if steer or not self._moving:
            self.observer.motion.send(command)
        return command

    def _drive(self, obs: Observation, action: Drive) -> tuple[Command, Intent | None]:
        if isinstance(action, Turn):
            return turn_to(obs, action.heading), None
        return self.driver.drive(obs, self._navigator.plan(obs, action))

    def _choose_action(self, obs: Observation) -> Observation:
        """Returns the observation, with any change that the choice has made."""
        if obs.placed:
            for activity in self._activities:
                activity.observe(obs)
            self._choose_activity(obs)
        unhindered = not self._objections and not self.mode.halts
        self._navigator.observe(obs, self._wanted, unhindered)
        self._dock.update(obs, self._wanted, unhindered)
        if self._dock.status != obs.dock:
            obs = self.observe()
            if obs.placed:  # an arrival may end the trip
                self._choose_activity(obs)
        self._action = self._dock.override(obs, self._wanted)
        if obs.dock.state.forbids_commands:
            self.driver.suspend(obs)
        return obs if obs.mode is self.mode else self.observe()

    def _choose_activity(self, obs: Observation) -> None:
        steps = ((activity, activity.step(obs)) for activity in self._activities)
        activity, self._wanted = next((activity, action) for activity, action in steps if action)
        self._interruptions += activity.leaves_plan != self.activity.leaves_plan
        self.activity = activity
        if isinstance(self._wanted, Park):
            self.mode = Mode.PARK
        elif self.mode is Mode.PARK and self._wanted.vital:
            self.mode = Mode.GO_HOME

    def _ask_checks(self, obs: Observation, after_driver: bool) -> bool:
        """Collect objections. Returns False if a check fails that the later ones rely on."""
        for check in self.checks:
            applies = check.applies_on_dock or not self._action.on_dock
            if applies and check.reads_intent == after_driver and (reason := check.reason(obs)):
                self._objections.append(reason)
                if check.prerequisite:
                    return False
        return True

    def _record_outcome(self, obs: Observation) -> None:
        if not self.faulted:
            self._last_faultless = obs.clock
        if self._blockages.update(obs, self._objections):
            self._intent = None  # it led into the place that has just been closed
        self._handover.update(obs, self._moving or self._delegates, self._objections)
        if not self._moving:
            self._direction = 0
        elif self._intent:
            self._direction = self._intent.direction
        self.observer.set_direction(self._direction)

    def _set_time(self, now: float) -> None:
        self.observer.set_time(now)
        if self._gauge:
            dock = self._dock.status
            self._gauge.advance(self.observer.clock, dock.state.docked, dock.driving)

    def _update_checks(self) -> None:
        if self.observer.placement and self.observer.samples.last:
            obs = self.observe()
            for check in self.checks:
                check.observe(obs)
            if any(check.base_misbehaved for check in self.checks):
                self.observer.motion.forget()

    @property
    def _may_reverse(self) -> bool:
        return all(check.allows_reverse for check in self.checks)

    @property
    def _moving(self) -> bool:
        return isinstance(self._action, Drive) and not self._objections

    @property
    def _in_command(self) -> bool:
        nav2_drives = self._moving and not self.driver.steers
        return not (nav2_drives or self._delegates or self._handover.is_free(self.observer.clock))

    @property
    def _delegates(self) -> bool:
        return isinstance(self._action, Delegate)

    # Outputs

    @property
    def reasons(self) -> list[Reason]:
        """Why the robot has stopped, or else what it is doing."""
        if self._objections and not isinstance(self._action.reason, Finished):
            return self._objections
        return [self._action.reason]

    @property
    def status(self) -> str:
        return "; ".join(map(str, self.reasons))

    @property
    def faulted(self) -> bool:
        return any(reason.fault for reason in self.reasons)

    @property
    def yields(self) -> bool:
        """Whether someone else may be driving the robot."""
        return any(reason.yields for reason in self._objections)

    @property
    def warnings(self) -> list[Reason]:
        """What is wrong, although it does not stop the robot."""
        obs = self.observe()
        found = (component.warning(obs) for component in self._components)
        return [warning for warning in found if warning and warning not in self.reasons]

    @property
    def clock_waits(self) -> bool:
        """Whether the base's clock stands still until this pilot has answered."""
        sample = self.observer.samples.last
        return bool(self._lockstep and sample and sample.base.lockstep)

    @property
    def path_ahead(self) -> Floats | None:
        """The places that the robot passes next, if it has a plan."""
        obs = self.observe()
        plan = self._navigator.own_plan or (self.plan if obs.has_plan else None)
        if not (plan and obs.placement) or isinstance(self._action.reason, Finished):
            return None
        return self.driver.path_ahead(obs, plan)

    def should_publish(self) -> bool:
        """Whether to publish the command now, or to leave `cmd_vel` to another node."""
        return not self._delegates and self._handover.take_turn(self.observer.clock)

    def should_brake(self) -> bool:
        """Whether to send zero straight to the base, past any node that forwards our commands."""
        return self._handover.should_brake(self.observer.clock, self.driver.steers)

    def heartbeat(self) -> Heartbeat:
        obs, wanted = self.observe(), self._wanted
        goal = self._navigator.goal_request(obs, wanted)
        report = Report(
            limits=self._limits._replace(reverse=self._limits.reverse and self._may_reverse),
            bounds=obs.closures.bounds,
            blocked=obs.closures.discs,
            claim=self.driver.claim,
            progress=obs.progress,
            battery=battery_report(obs),
            goal=goal,
            ticket=dock_ticket(obs, wanted.stage if isinstance(wanted, Drive) else Stage.IDLE),
            paused=self.mode.halts,
            interruptions=self._interruptions + self._navigator.jams,
        )
        can_drive = not self.faulted or obs.clock - self._last_faultless < SILENT
        heartbeat = Heartbeat(
            available=can_drive and (bool(goal) or not self.activity.leaves_plan),
            ready=not self.faulted and obs.has_plan,
            lockstep=self._lockstep,
            position=obs.position,
            direction=self._direction,
            report=report,
        )
        if placement := obs.placement:
            return heartbeat._replace(anchor=placement.anchor, anchored_at=placement.anchored_at)
        return heartbeat
