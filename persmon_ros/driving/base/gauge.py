"""Estimates a battery's level and its real rates, from readings as real drivers publish them."""

import math
import statistics
from collections import deque
from typing import NamedTuple

from persmon_ros.model.battery import Battery
from persmon_ros.team.charging import LEVEL_TOLERANCE
from persmon_ros.team.messages import BatteryReport

SILENCE = 10.0  # seconds without a reading, or three of the usual gaps if that is longer
FULL = 0.95  # above this level, chargers taper off and say nothing about their rate
_RATE_TOLERANCE = 0.05  # the share by which a rate may differ from the one in the plans
_PIECE = 0.025  # the change of level that is learnt from at once. The mission's rate counts as one
_STEP = 0.05  # a change this much larger than any rate explains is a recalibration
_UNSEEN_RISE = 0.005  # how far the estimate may rise above the last reading and still be fresh
_FROZEN = 0.1  # if the reading does not change while this much should drain, it is frozen
_MEDIAN_WINDOW = 1.0  # seconds


class Reading(NamedTuple):
    """The parts of `sensor_msgs/BatteryState` that matter here."""

    percentage: float = math.nan
    charge: float = math.nan
    capacity: float = math.nan
    plugged: bool | None = None  # None if the driver does not say
    full: bool = False
    refused: bool = False  # the driver says that the battery is not charging


class BatteryEstimate(NamedTuple):
    level: float
    reserve: float
    endurance: float  # as learnt
    charge_time: float
    plugged: bool | None
    has_topic: bool  # otherwise the level is estimated from the mission's rates alone
    heard: bool  # a reading has arrived at some time
    silent: bool
    measured: bool  # the last reading had a level that can be believed
    fresh: bool  # the level is as good as measured, or nothing better can be had
    frozen: bool  # the reading has not changed, although the battery must have drained
    report: BatteryReport


class _Rate:
    """The seconds that a whole charge or discharge takes. Old evidence fades quickly."""

    def __init__(self, assumed: float) -> None:
        self._assumed, self._seconds, self._change = assumed, _PIECE * assumed, _PIECE
        self._piece = 0.0, 0.0  # the seconds and the change that are not yet learnt from

    @property
    def seconds(self) -> float:
        return min(max(self._seconds / self._change, self._assumed / 20), 5 * self._assumed)

    def observe(self, seconds: float, change: float) -> None:
        """A level that jumps, stands still or goes the wrong way is ignored."""
        if abs(change) > _STEP + 5 * seconds / self.seconds:
            return
        seconds, change = self._piece = self._piece[0] + seconds, self._piece[1] + change
        if change >= _PIECE:
            kept = math.exp(-4 * change)
            self._seconds = kept * self._seconds + seconds
            self._change = kept * self._change + change
        if abs(change) >= _PIECE or seconds > 10 * _PIECE * self._assumed:
            self._piece = 0.0, 0.0


class Gauge:
    """Between readings, and without them, the level follows the learnt rates."""

    def __init__(self, battery: Battery, has_topic: bool = True) -> None:
        self._level, self._has_topic = battery.level, has_topic
        self._expected, self._revision = battery, 0  # what the team's plans assume
        self._drain, self._charge = _Rate(battery.endurance), _Rate(battery.charge_time)
        self._reading, self._measured, self._docked = Reading(), False, False
        self._clock, self._heard, self._usual_gap, self._silence = math.nan, -math.inf, 0.0, 0.0
        self._recent: deque[tuple[float, float]] = deque(maxlen=9)  # clocks and levels
        self._last: tuple[float, float, bool] | None = None  # a clock, a level, and if docked
        self._readings, self._percent_readings = 0, 0  # the latter can only be on a scale to 100
        self._shown, self._unshown_drain = math.nan, 0.0  # the last level, and the drain since then

    def estimate(self) -> BatteryEstimate:
        expected, charge_time = self._expected, self._charge.seconds
        return BatteryEstimate(
            level=self._level,
            reserve=expected.reserve,
            endurance=self._drain.seconds,
            charge_time=charge_time,
            plugged=self._reading.plugged,
            has_topic=self._has_topic,
            heard=self._heard > -math.inf,
            silent=self._has_topic and self._silence > max(SILENCE, 3 * self._usual_gap),
            measured=self._measured,
            fresh=not self._measured or self._silence < _UNSEEN_RISE * charge_time,
            frozen=self._frozen,
            report=BatteryReport(
                self._level, expected.endurance, expected.charge_time, self._revision
            ),
        )

    def advance(self, clock: float, docked: bool) -> None:
        seconds = clock - self._clock if clock > self._clock else 0.0
        self._clock, self._docked, self._silence = clock, docked, self._silence + seconds
        plugged = self._reading.plugged
        if self._measured and not (docked or plugged):
            self._unshown_drain += seconds / self._drain.seconds
        is_doubtful = plugged is False or self._reading.refused or (self._frozen and not plugged)
        charges = docked and (self._measured or not is_doubtful)
        self._level = max(0.0, self._learnt.level_after(self._level, seconds, charges))
        level = max(0.0, self._expected.level_after(self._expected.level, seconds, docked))
        self._expected = self._expected._replace(level=level)

    def read(self, reading: Reading, clock: float) -> None:
        if self._heard > -math.inf:
            self._usual_gap = min(clock - self._heard, 2 * self._usual_gap + SILENCE)
        self._reading, self._heard, self._silence = reading, clock, 0.0
        level = self._level_of(reading)
        if level != self._shown:
            self._shown, self._unshown_drain = level, 0.0
        elif self._frozen and self._measured:
            self._level = max(0.0, level - self._unshown_drain)
        self._measured = not (math.isnan(level) or self._frozen)
        if self._measured:
            self._recent.append((clock, level))
            self._learn(
                statistics.median(v for at, v in self._recent if at > clock - _MEDIAN_WINDOW)
            )
        elif reading.full:
            self._level = 1.0
        if _differ(self._learnt, self._expected):
            self._expected, self._revision = self._learnt, self._revision + 1

    @property
    def _frozen(self) -> bool:
        return self._unshown_drain > _FROZEN

    @property
    def _learnt(self) -> Battery:
        return self._expected._replace(
            level=self._level, endurance=self._drain.seconds, charge_time=self._charge.seconds
        )

    def _level_of(self, reading: Reading) -> float:
        """The level from 0 to 1, or NaN. Some drivers give the percentage from 0 to 100."""
        share = reading.charge / reading.capacity if reading.capacity > 0 else math.nan
        share, given = share if 0 < share < 1.5 else math.nan, reading.percentage
        # Drivers go a little past full, so up to 1.5 only the charge can tell which scale it is.
        is_percent = 1.5 < given < 150 or 30 * share < given < 150
        self._readings += 1
        self._percent_readings += is_percent
        is_percent |= self._percent_readings >= min(3, self._readings / 2)
        if not 0 <= given < 150 or (given == 0 and share > 0):
            return min(share, 1.0)
        return min(given / (100 if is_percent else 1), 1.0)

    def _learn(self, level: float) -> None:
        plugged = self._reading.plugged
        if self._last and self._last[2] == self._docked:
            seconds, change = self._heard - self._last[0], level - self._last[1]
            if not self._docked and not plugged:
                self._drain.observe(seconds, -change)
            elif self._docked and level < FULL and plugged is not False:
                self._charge.observe(seconds, change)
        self._level, self._last = level, (self._heard, level, self._docked)


def _differ(real: Battery, expected: Battery) -> bool:
    """Whether the battery is so unlike the one in the plans that the team should plan again."""
    ratios = real.endurance / expected.endurance, real.charge_time / expected.charge_time
    rates_differ = any(abs(ratio - 1) > _RATE_TOLERANCE for ratio in ratios)
    return rates_differ or abs(real.level - expected.level) > LEVEL_TOLERANCE
