"""A battery's level and its real rates, from readings as drivers really publish them."""

import math
import statistics
from collections import deque
from typing import NamedTuple

from persmon_ros.model.battery import Battery

SILENCE = 10.0  # seconds without a reading, or three of their usual gaps if that is longer
FULL = 0.95  # above it chargers taper off, and tell nothing of their rate
SURPRISE = 0.02  # by which the level may differ from what the plans expect
_RATE_SURPRISE = 0.05  # and the share by which a rate may
_PIECE = 0.025  # of change that is learnt from at once. The mission's own rate counts for one
_STEP = 0.05  # a change that is so much more than any rate explains is the gauge's own
_RISE_UNSEEN = 0.005  # that is reckoned on top of a reading
_STUCK = 0.1  # of drain that a reading does not show, after which it is not believed
_SPIKE = 1.0  # seconds, of readings whose median is taken


class Reading(NamedTuple):
    """As in `sensor_msgs/BatteryState`. `plugged` is None where the driver does not say."""

    percentage: float = math.nan
    charge: float = math.nan
    capacity: float = math.nan
    plugged: bool | None = None
    full: bool = False
    refused: bool = False  # it says that it is not charging


class _Rate:
    """The seconds for a whole charge, learnt piece by piece. It soon forgets the oldest."""

    def __init__(self, assumed: float) -> None:
        self._assumed, self._seconds, self._change = assumed, _PIECE * assumed, _PIECE
        self._piece = 0.0, 0.0  # the seconds and the change so far

    @property
    def seconds(self) -> float:
        return min(max(self._seconds / self._change, self._assumed / 20), 5 * self._assumed)

    def observe(self, seconds: float, change: float) -> None:
        """A level that jumps, stands still or goes the wrong way teaches nothing."""
        if abs(change) > _STEP + 5 * seconds / self.seconds:
            return
        seconds, change = self._piece = self._piece[0] + seconds, self._piece[1] + change
        if change >= _PIECE:
            kept = math.exp(-4 * change)
            self._seconds, self._change = (
                kept * self._seconds + seconds,
                kept * self._change + change,
            )
        if abs(change) >= _PIECE or seconds > 10 * _PIECE * self._assumed:
            self._piece = 0.0, 0.0


class Gauge:
    """Between readings, and without them, the level follows the rates that it has learnt."""

    def __init__(self, battery: Battery, listens: bool = True) -> None:
        self.level, self.listens = battery.level, listens
        self.told = battery  # the rates that the team plans with, and the level by those
        self.surprises = 0
        self.measured = False  # the last reading had a level
        self.plugged: bool | None = None
        self.heard = -math.inf
        self._drain, self._charge = _Rate(battery.endurance), _Rate(battery.charge_time)
        self._recent: deque[tuple[float, float]] = deque(maxlen=9)
        self._last: tuple[float, float, bool] | None = None  # a clock, a level, and if docked
        self._docked, self._refused = False, False
        self._readings, self._percents = 0, 0  # the latter could be on no other scale
        self._shown, self._unshown = math.nan, 0.0  # the last reading, and the drain since it came
        self._clock, self._gap, self._quiet = math.nan, 0.0, 0.0

    @property
    def endurance(self) -> float:
        return self._drain.seconds

    @property
    def charge_time(self) -> float:
        return self._charge.seconds

    @property
    def silent(self) -> bool:
        return self.listens and self._quiet > max(SILENCE, 3 * self._gap)

    @property
    def fresh(self) -> bool:
        """Whether the level is as good as read, or there is nothing better to go by."""
        return not self.measured or self._quiet < _RISE_UNSEEN * self.charge_time

    @property
    def stuck(self) -> bool:
        """Whether the reading has stood still while the battery must have drained."""
        return self._unshown > _STUCK

    @property
    def awaited(self) -> bool:
        """Whether a first reading may still come."""
        return self.listens and self.heard == -math.inf and not self.silent

    def advance(self, clock: float, docked: bool) -> None:
        seconds = clock - self._clock if clock > self._clock else 0.0
        self._clock, self._docked, self._quiet = clock, docked, self._quiet + seconds
        doubted = self.plugged is False or self._refused or (self.stuck and not self.plugged)
        told, charges = self.told, docked and (self.measured or not doubted)
        self._unshown += seconds / self.endurance * (self.measured and not (docked or self.plugged))
        self.level = _later(self.level, seconds, self.charge_time if charges else -self.endurance)
        level = _later(told.level, seconds, told.charge_time if docked else -told.endurance)
        self.told = told._replace(level=level)

    def read(self, reading: Reading, clock: float) -> None:
        self._gap = min(clock - self.heard, 2 * self._gap + SILENCE) * (self.heard > -math.inf)
        self.heard, self._quiet, self.plugged = clock, 0.0, reading.plugged
        level, self._refused = self._level_of(reading), reading.refused
        if level != self._shown:
            self._shown, self._unshown = level, 0.0
        elif self.stuck and self.measured:
            self.level = max(0.0, level - self._unshown)
        self.measured = not (math.isnan(level) or self.stuck)
        if self.measured:
            self._recent.append((clock, level))
            self._measure(statistics.median(v for at, v in self._recent if at > clock - _SPIKE))
        elif reading.full:
            self.level = 1.0
        told = self.told
        rates = self.endurance / told.endurance, self.charge_time / told.charge_time
        if (
            abs(self.level - told.level) > SURPRISE
            or max(abs(r - 1) for r in rates) > _RATE_SURPRISE
        ):
            self.told = Battery(
                self.endurance, self.charge_time, told.dock, self.level, told.reserve
            )
            self.surprises += 1

    def _level_of(self, reading: Reading) -> float:
        share = reading.charge / reading.capacity if reading.capacity > 0 else math.nan
        share, given = share if 0 < share < 1.5 else math.nan, reading.percentage
        # Up to 1.5 it could be either, unless the charge tells. Drivers go a little past full.
        sure = 1.5 < given < 150 or 30 * share < given < 150
        self._readings, self._percents = self._readings + 1, self._percents + sure
        percent = sure or self._percents >= min(3, self._readings / 2)
        if not 0 <= given < 150 or (given == 0 and share > 0):
            return min(share, 1.0)
        return min(given / (100 if percent else 1), 1.0)

    def _measure(self, level: float) -> None:
        if self._last and self._last[2] == self._docked:
            seconds, change = self.heard - self._last[0], level - self._last[1]
            if not self._docked and not self.plugged:
                self._drain.observe(seconds, -change)
            elif self._docked and level < FULL and self.plugged is not False:
                self._charge.observe(seconds, change)
        self.level, self._last = level, (self.heard, level, self._docked)


def _later(level: float, seconds: float, seconds_to_fill: float) -> float:
    return min(max(level + seconds / seconds_to_fill, 0.0), 1.0)
