"""Judges whether a battery is on its charger, from its status, its current and its level."""

import math
from typing import NamedTuple

from persmon_ros.driving.base.reading import Reading

_LEAST_CURRENT = 0.05  # amperes
_TREND = 0.02  # the change of level that overrules the status and the current
_DISPROOF = 2.0  # seconds of driving that disprove a claim to be charging


class Plug(NamedTuple):
    connected: bool | None = None  # None if nothing shows it
    certain: bool = False


class PlugDetector:
    """A robot that drives is not on its charger, which shows what a driver's fields are worth."""

    def __init__(self) -> None:
        self._status: bool | None = None
        self._current: bool | None = None
        self._full = self._docked = self._has_driven = False
        self._status_disproved = self._current_disproved = 0.0  # in seconds of driving
        self._sign_proved = False  # the current was negative while the robot drove
        self._rises: bool | None = None
        self._level = math.nan  # from which the trend is measured

    def estimate(self) -> Plug:
        if self._rises is not None:
            return Plug(self._rises, certain=self._docked or not self._rises)
        status = self._status if self._status_disproved < _DISPROOF else None
        current = self._current if self._current_disproved < _DISPROOF else None
        if current is None:  # a battery can be full anywhere, and "discharging" may be stale
            return Plug(status, certain=bool(status) and not self._full)
        if status in (None, current):
            return Plug(current, certain=current or status is not None or self._sign_proved)
        if self._sign_proved or self._full:
            return Plug(current, certain=self._sign_proved)
        return Plug(True, certain=False)

    def advance(self, seconds: float, docked: bool, driving: bool) -> None:
        if driving or docked != self._docked:
            self._forget_trend()
        self._docked = docked
        if driving:
            self._has_driven = True
            self._status_disproved += seconds if self._status else 0.0
            if self._current:
                self._current_disproved += seconds
                self._sign_proved &= self._current_disproved < _DISPROOF
            elif self._current is False:
                self._current_disproved, self._sign_proved = 0.0, True

    def read(self, reading: Reading, level: float) -> None:
        """`level` is NaN unless it was measured."""
        current = reading.current > 0 if abs(reading.current) > _LEAST_CURRENT else None
        if (reading.plugged, current) != (self._status, self._current):
            self._forget_trend()
        if not reading.plugged:
            self._status_disproved = 0.0
        self._status, self._current, self._full = reading.plugged, current, reading.full
        if math.isnan(self._level):
            self._level = level
        elif abs(level - self._level) >= _TREND:
            rises, self._level = level > self._level, level
            # A level that is made from the voltage also rises when the robot comes to rest.
            self._rises = None if rises and self._has_driven and not self._docked else rises

    def _forget_trend(self) -> None:
        self._rises, self._level = None, math.nan
