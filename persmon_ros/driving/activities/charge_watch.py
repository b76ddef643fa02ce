"""Notices a dock that does not charge, and says when to try it again."""

import math

from persmon_ros.driving.base.gauge import FULL, BatteryEstimate
from persmon_ros.driving.observation import DockState, Observation

_RISE = 0.015  # the rise of the level that shows that the battery is charging
_PATIENCE = 30.0  # the least seconds to wait for that rise
_UNPLUGGED = 10.0  # the least seconds for which a battery must say that it has no charger
_TOPPED_UP = 0.78  # many chargers stop at 80%, so a steady level above this is no fault
_BACK_OFF = 0.0, 30.0, 60.0, 120.0, 300.0, 600.0  # seconds before each further try


class ChargeWatch:
    def __init__(self) -> None:
        self.failing = False  # the dock has failed, and the level has not risen since
        self.topped_up = False  # the charger has stopped at a high level
        self._failed: float | None = None  # when this stay at the dock was found to fail
        self._failed_stays = 0
        self._awaited_rise: tuple[float, float] | None = None  # from this level, since this clock
        self._has_charged = self._was_connected = False  # during this stay
        self._unplugged_since = math.inf

    @property
    def has_failed(self) -> bool:
        """Whether this stay has failed. A new try has not, until it has had its time."""
        return self._failed is not None

    def should_retry(self, obs: Observation) -> bool:
        """A base whose own docking has failed is not docked, and `Dock` asks it again."""
        has_skill = bool(obs.dock.docking_time)
        if self._failed is None or (has_skill and obs.dock.state is not DockState.ENGAGED):
            return False
        # A pad seldom loses a robot that stands on it, so its first retry is not urgent.
        step = self._failed_stays - 1 + (0 if has_skill else 2)
        return obs.clock - self._failed >= _BACK_OFF[min(step, len(_BACK_OFF) - 1)]

    def observe(self, obs: Observation, battery: BatteryEstimate) -> None:
        if not (obs.dock.state.docked and self._awaited_rise) or battery.silent:
            self._awaited_rise, self._failed = (battery.level, obs.clock), None
            self._has_charged = self._was_connected = self.topped_up = False
            self._unplugged_since = math.inf
            return
        level, since = self._awaited_rise
        is_unplugged = self._is_unplugged(obs, battery)
        if battery.level >= min(level + _RISE, FULL) and battery.fresh:
            self._awaited_rise, self._failed = (battery.level, obs.clock), None
            self.failing, self._failed_stays, self._unplugged_since = False, 0, math.inf
            self._has_charged, self.topped_up = True, False
        elif battery.has_topic and (is_unplugged or obs.clock - since > _patience(battery)):
            is_steady = battery.level >= level - _RISE / 2 and battery.plug.connected is not False
            self.topped_up = battery.level >= _TOPPED_UP and (is_steady or self._has_charged)
            if self.topped_up:
                self.failing = False
            else:
                self._awaited_rise, self.failing = (min(level, battery.level), since), True
                if self._failed is None:
                    self._failed, self._failed_stays = obs.clock, self._failed_stays + 1

    def _is_unplugged(self, obs: Observation, battery: BatteryEstimate) -> bool:
        """A status that has said "discharging" all along may be stale, so it needs support."""
        connected, certain = battery.plug
        if connected is False and (certain or self._was_connected):
            self._unplugged_since = min(self._unplugged_since, obs.clock)
        else:
            self._unplugged_since = math.inf
        self._was_connected |= bool(connected)
        return obs.clock - self._unplugged_since > max(_UNPLUGGED, 2.5 * battery.gap)


def _patience(battery: BatteryEstimate) -> float:
    return max(_PATIENCE, 3 * _RISE * battery.charge_time, 3 * battery.gap)
