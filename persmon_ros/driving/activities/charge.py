"""Leaving the plan to charge, whatever the plan says, and giving up the dock to a team-mate."""

import math
from dataclasses import dataclass, replace

from persmon_ros.driving.activities.activity import Action, Activity, Drive, Hold
from persmon_ros.driving.activities.charge_watch import ChargeWatch
from persmon_ros.driving.activities.dock import HomeCause, charging, drive_to_dock
from persmon_ros.driving.activities.queue import DockQueue, blocks_the_queue, queue_at_dock
from persmon_ros.driving.base.gauge import FULL, BatteryEstimate
from persmon_ros.driving.checks.battery import BLANK, SILENT, SilentBattery
from persmon_ros.driving.following.navigator import travel_time
from persmon_ros.driving.observation import Mode, Observation
from persmon_ros.driving.reason import Reason, Status
from persmon_ros.model.battery import Battery
from persmon_ros.model.trajectory import position
from persmon_ros.team.charging import (
    SPARE,
    as_reported,
    charge_to_get_home,
    head_start,
)
from persmon_ros.team.messages import ROUTINE, RobotState, Stage

_PERIOD = 1.0  # seconds between searches for the path home, when the level is nearly too low
_LOOK_AHEAD = 3.0  # periods. Entering a one-way lane can make the path home much longer at once
_RECOVERED = 0.4  # a level this far above the one for turning back shows that it was misread
_SWAP_GAIN = 0.05  # how far above an urgent team-mate a robot must be, beyond the cost of swapping


class NotCharging(Reason):
    cure = "Check the dock and its contacts. The patrol goes on once it has charged"


@dataclass(frozen=True)
class DockTaken(Reason):
    by: str
    cure = "Resume that robot, or move it"


@dataclass(frozen=True)
class DockNeeded(Reason):
    by: str
    cure = "Call ~/go_home, so that this robot may make way"


class Redocking(Status):
    pass


class Charge(Activity):
    """Drives home when the battery is low or silent, and stays until it has charged.

    Each robot decides alone when to come and when to leave, so none depends on the leader.
    """

    def __init__(self) -> None:
        self._queue = DockQueue()
        self._cause: HomeCause | None = None
        self._low, self._watch = False, ChargeWatch()
        self._retries = False  # the robot is leaving the dock, in order to dock again
        self._turn_back_level, self._last_search = 0.0, -math.inf
        self._last_look = -math.inf  # for team-mates whose path the robot blocks
        self._yielded_at: float | None = None  # the level at which it made way for a team-mate
        self._left_dock = False  # it did so from the dock, and not from the path to it

    def step(self, obs: Observation) -> Action | None:
        if self._yielded_at is not None:
            return replace(self._queue.step_aside(obs), vital=True)
        if self._retries:
            return self._leave_to_retry(obs)
        if not self._cause or obs.mode is Mode.GO_HOME:
            return None
        if not obs.dock.state.docked or obs.drifts:
            goes_last = (
                self._cause is HomeCause.NOT_CHARGING
            )  # it must not keep others from charging
            return self._queue.wait(obs, goes_last) or drive_to_dock(obs, self._cause, goes_last)
        fault = self._fault(obs)
        return Hold(fault, on_dock=True) if fault else charging(obs)

    def observe(self, obs: Observation) -> None:
        if not (battery := obs.battery):
            return
        self._update_turn_back_level(obs, battery)
        if not obs.team.started:
            self._cause = self._yielded_at = None
            return
        self._watch.observe(obs, battery)
        self._update_low(obs, battery)
        self._update_retry(obs)
        if battery.silent:
            self._cause = HomeCause.BATTERY_SILENT
        elif self._watch.failing:
            self._cause = HomeCause.NOT_CHARGING
        else:
            self._cause = HomeCause.BATTERY_LOW if self._low else None
        if not self._should_yield(obs, battery):
            self._yielded_at = None
        elif self._yielded_at is None:
            self._yielded_at, self._left_dock = battery.level, obs.dock.state.docked

    def warning(self, obs: Observation) -> Reason | None:
        if not (obs.battery and obs.placed):
            return None
        if fault := self._fault(obs):
            return fault
        queue, robots = queue_at_dock(obs), obs.mission.robots
        for n, user in queue.at_stage(Stage.USING).items():
            if user.report.paused:
                name, left = robots[n].name, obs.battery.level * obs.battery.endurance / 60
                text = f"{name} is paused on this robot's dock. The battery lasts {left:.0f} min"
                return DockTaken(text, by=name)
        if obs.mode.halts and obs.dock.state.docked:
            for n in _urgent_levels(obs):
                name = robots[n].name
                return DockNeeded(f"{name} will run flat unless it gets this dock", by=name)
        return None

    def resume(self, obs: Observation) -> None:
        self._low, self._retries, self._watch = False, False, ChargeWatch()

    def _fault(self, obs: Observation) -> Reason | None:
        assert obs.battery
        if obs.battery.silent:
            cause = BLANK.text if obs.battery.blank else SILENT.text
            return SilentBattery(f"{cause}, so the robot keeps to its dock")
        is_cured = obs.battery.plug.connected and not self._watch.has_failed
        if self._cause is HomeCause.NOT_CHARGING and not is_cured:
            level = obs.battery.level
            return NotCharging(f"the robot does not charge at its dock, and is at {level:.0%}")
        return None

    def _update_low(self, obs: Observation, battery: BatteryEstimate) -> None:
        docked, spare = obs.dock.state.docked, battery.level - self._turn_back_level
        if self._watch.failing:
            self._low = True
        elif docked and (battery.level >= self._target_level(obs) or self._watch.topped_up):
            self._low = False
        elif spare + battery.dip <= 0:
            self._low = True
        elif spare > _RECOVERED and not (docked or obs.dock.state.manoeuvring):
            self._low = False

    def _update_retry(self, obs: Observation) -> None:
        if self._watch.should_retry(obs):
            self._retries = True
        elif (
            obs.dock.state.docked
            or obs.dock.docking_time
            or (obs.trip and obs.trip.due and obs.trip.ended)
        ):
            self._retries = False

    def _leave_to_retry(self, obs: Observation) -> Drive:
        status = Redocking("leaving the dock, in order to dock again")
        if obs.dock.docking_time:
            return Drive(status, vital=True, destination=obs.robot.home)
        return replace(self._queue.step_aside(obs), reason=status, vital=True)

    def _update_turn_back_level(self, obs: Observation, battery: BatteryEstimate) -> None:
        """Find the level at which the robot must turn for home. A search is expensive."""
        period = min(_PERIOD, battery.endurance / 100)
        on_plan = not (obs.trip or self._cause)
        if on_plan:
            seconds_to_spare = (battery.level - self._turn_back_level) * battery.endurance
            period = max(period, min(seconds_to_spare / 100, 10.0))
        if obs.clock - self._last_search < period:
            return
        self._last_search, docked = obs.clock, obs.dock.state.docked
        seconds = 0.0 if docked else travel_time(obs, obs.position, obs.robot.home)
        if on_plan and obs.plan and obs.has_plan and not docked:
            ahead = _LOOK_AHEAD * period
            later = ahead + obs.progress.along(obs.plan, default=obs.time - obs.plan.origin)
            start = position(obs.plan.knots(obs.robot_index, later, later)[0])
            if (from_there := travel_time(obs, start, obs.robot.home)) > seconds + 2 * ahead:
                seconds = from_there + ahead
        needed = charge_to_get_home(seconds + period, battery.endurance)
        self._turn_back_level = (
            battery.reserve + needed + _queue_time(obs, battery) / battery.endurance
        )

    def _target_level(self, obs: Observation) -> float:
        others_wait = queue_at_dock(obs).at_stage(Stage.WAITING)
        return min(self._turn_back_level + SPARE, FULL) if others_wait else FULL

    def _should_yield(self, obs: Observation, battery: BatteryEstimate) -> bool:
        """Whether the robot should stand beside the dock, so that a team-mate can use it."""
        queue, left_at = queue_at_dock(obs), self._yielded_at
        swap_cost = 2 * charge_to_get_home(0.0, battery.endurance)
        if obs.mode is not Mode.PATROL:  # a parked robot moves only to save a team-mate
            levels = _urgent_levels(obs).values()
            if left_at is not None and obs.mode is Mode.GO_HOME:
                return any(battery.level > level for level in levels)
            can_spare = any(battery.level > level + swap_cost + _SWAP_GAIN for level in levels)
            return obs.dock.state.docked and can_spare
        waiting = queue.at_stage(Stage.WAITING)
        is_full = battery.level >= (FULL if left_at is None else FULL - 0.1)
        if self._cause is HomeCause.NOT_CHARGING or (
            self._cause is HomeCause.BATTERY_SILENT and is_full
        ):
            return bool(waiting or queue.at_stage(Stage.USING))
        if not waiting:
            return False
        if left_at is not None and not self._left_dock:
            return not self._cause
        if left_at is not None:  # until the team-mate has docked, unless the wait costs too much
            return battery.level > min(self._turn_back_level, left_at - swap_cost)
        if not obs.dock.state.docked:
            return self._is_in_the_way(obs)
        if any(
            battery.level > level + swap_cost + _SWAP_GAIN for level in _urgent_levels(obs).values()
        ):
            return True
        return not self._cause and battery.level >= self._target_level(obs)

    def _is_in_the_way(self, obs: Observation) -> bool:
        """After the horizon no leader moves an idle robot, so it must make way by itself."""
        is_idle = obs.time >= obs.team.end and not self._cause
        if not (is_idle and obs.mission.separation) or obs.clock - self._last_look < _PERIOD:
            return False
        self._last_look = obs.clock
        return blocks_the_queue(obs)


def _battery_of(obs: Observation, index: int, other: RobotState) -> Battery | None:
    """A team-mate's battery, as it reports it."""
    battery = other.report.limits.applied_to(obs.mission.robots[index]).battery
    return battery and as_reported(battery, other.report.battery)


def _urgent_levels(obs: Observation) -> dict[int, float]:
    """The levels of the waiting team-mates that are about to reach their reserves."""
    waiting = queue_at_dock(obs).at_stage(Stage.WAITING)
    priorities = {n: other.report.ticket.priority for n, other in waiting.items()}
    return {n: level for n, level in priorities.items() if level < ROUTINE}


def _queue_time(obs: Observation, battery: BatteryEstimate) -> float:
    """The seconds by which the robot must leave early, because it shares its dock."""
    others = [_battery_of(obs, n, other) for n, other in queue_at_dock(obs).others.items()]
    assert obs.robot.battery
    own = as_reported(obs.robot.battery, battery.report)
    return head_start(own, [other for other in others if other], obs.dock.docking_time)
