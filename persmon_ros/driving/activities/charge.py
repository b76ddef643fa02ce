"""Leaving the plan to charge, whatever the plan says, and giving up the dock to a team-mate."""

import math
from dataclasses import dataclass

from persmon_ros.driving.activities.activity import Action, Activity, Hold
from persmon_ros.driving.activities.dock import charging
from persmon_ros.driving.activities.queue import DockQueue, Errand, queue_at_dock
from persmon_ros.driving.base.gauge import FULL, BatteryEstimate
from persmon_ros.driving.checks.battery import NoBattery
from persmon_ros.driving.following.navigator import travel_time
from persmon_ros.driving.observation import Mode, Observation
from persmon_ros.driving.reason import Reason
from persmon_ros.model.trajectory import position
from persmon_ros.team.charging import charge_to_get_home
from persmon_ros.team.messages import ROUTINE, Stage

_PERIOD = 1.0  # seconds between searches for the path home, when the level is nearly too low
_LOOK_AHEAD = 3.0  # periods. Entering a one-way lane can make the path home much longer at once
_RISE = 0.015  # the rise of the level that shows that the battery is charging
_PATIENCE = 30.0  # the least seconds to wait for that rise
_TOPPED_UP = 0.78  # many chargers stop at 80%, so a steady level above this is no fault
_SPARE = 0.15  # the charge with which a robot patrols again, if a team-mate needs the dock
_LEAD = 0.05  # how far above a starving team-mate a robot must be, beyond the cost of swapping


class SilentBattery(NoBattery):
    pass


class NotCharging(Reason):
    cure = "Check the dock and its contacts. The patrol goes on once it has charged"


@dataclass(frozen=True)
class DockTaken(Reason):
    by: str
    cure = "Resume that robot, or move it"


class Charge(Activity):
    """Drives home when the battery is low or silent, and stays until it has charged.

    Each robot decides alone when to come and when to leave, so none depends on the leader.
    """

    def __init__(self) -> None:
        self._queue = DockQueue()
        self._errand: Errand | None = None
        self._low = self._not_charging = False
        self._turn_back_level, self._last_search = 0.0, -math.inf
        self._awaited_rise: tuple[float, float] | None = None  # from this level, since this clock
        self._yielded_at: float | None = None  # the level at which it left the dock to a team-mate

    def step(self, obs: Observation) -> Action | None:
        if self._yielded_at is not None:
            return self._queue.step_aside(obs)
        if not self._errand:
            return None
        if not obs.dock.state.docked or obs.drifts:
            return self._queue.approach(obs, self._errand)
        fault = self._fault(obs)
        return Hold(fault, on_dock=True) if fault else charging(obs)

    def observe(self, obs: Observation) -> None:
        if not (battery := obs.battery):
            return
        self._update_turn_back_level(obs, battery)
        if not obs.team.started:
            self._errand = None
            return
        if obs.dock.state.docked and battery.level >= self._target_level(obs):
            self._low = False
        elif battery.level <= self._turn_back_level:
            self._low = True
        self._check_that_it_charges(obs, battery)
        if battery.silent:
            self._errand = Errand.BATTERY_SILENT
        elif self._not_charging:
            self._errand = Errand.NOT_CHARGING
        else:
            self._errand = Errand.BATTERY_LOW if self._low else None
        if not self._should_yield(obs, battery):
            self._yielded_at = None
        elif self._yielded_at is None:
            self._yielded_at = battery.level

    def warning(self, obs: Observation) -> Reason | None:
        if not (obs.battery and obs.placed):
            return None
        if fault := self._fault(obs):
            return fault
        for n, user in queue_at_dock(obs).at_stage(Stage.USING).items():
            if user.report.paused:
                name = obs.mission.robots[n].name
                return DockTaken(f"{name} is paused on this robot's dock", by=name)
        return None

    def resume(self, obs: Observation) -> None:
        self._low = self._not_charging = False
        self._awaited_rise = None

    def _fault(self, obs: Observation) -> Reason | None:
        assert obs.battery
        if obs.battery.silent:
            return SilentBattery("the battery's state is not heard, so the robot keeps to its dock")
        if self._errand is Errand.NOT_CHARGING:
            level = obs.battery.level
            return NotCharging(f"the robot does not charge at its dock, and is at {level:.0%}")
        return None

    def _update_turn_back_level(self, obs: Observation, battery: BatteryEstimate) -> None:
        """Find the level at which the robot must turn for home. A search is expensive."""
        period = min(_PERIOD, battery.endurance / 100)
        on_plan = not (obs.trip or self._errand)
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
        self._turn_back_level = battery.reserve + needed

    def _target_level(self, obs: Observation) -> float:
        others_wait = queue_at_dock(obs).at_stage(Stage.WAITING)
        return min(self._turn_back_level + _SPARE, FULL) if others_wait else FULL

    def _check_that_it_charges(self, obs: Observation, battery: BatteryEstimate) -> None:
        if not (obs.dock.state.docked and self._awaited_rise) or battery.silent:
            self._awaited_rise = battery.level, obs.clock
            return
        level, since = self._awaited_rise
        patience = max(_PATIENCE, 3 * _RISE * battery.charge_time)
        if battery.level >= min(level + _RISE, FULL) and battery.fresh:
            self._awaited_rise, self._not_charging = (battery.level, obs.clock), False
        elif obs.clock - since > patience and battery.has_topic:
            is_steady = battery.level >= max(_TOPPED_UP, level - _RISE / 2)
            if is_steady and battery.plugged is not False:
                self._low = False
            else:
                self._not_charging = self._low = True
                self._awaited_rise = min(level, battery.level), since

    def _should_yield(self, obs: Observation, battery: BatteryEstimate) -> bool:
        """Whether the robot should stand beside the dock, so that a team-mate can use it."""
        if obs.mode is not Mode.PATROL:
            return False
        queue, left_at = queue_at_dock(obs), self._yielded_at
        waiting = [other.report.ticket for other in queue.at_stage(Stage.WAITING).values()]
        is_full = battery.level >= (FULL if left_at is None else FULL - 0.1)
        if self._errand is Errand.NOT_CHARGING or (
            self._errand is Errand.BATTERY_SILENT and is_full
        ):
            return bool(waiting or queue.at_stage(Stage.USING))
        if not waiting:
            return False
        swap_cost = 2 * charge_to_get_home(0.0, battery.endurance)
        if left_at is not None:  # until the team-mate has docked, unless the wait costs too much
            return battery.level > min(self._turn_back_level, left_at - swap_cost)
        if not obs.dock.state.docked:
            return False
        starving = [ticket.priority for ticket in waiting if ticket.priority < ROUTINE]
        if any(battery.level > level + swap_cost + _LEAD for level in starving):
            return True
        return not self._errand and battery.level >= self._target_level(obs)
