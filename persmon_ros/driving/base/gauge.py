"""Estimates a battery's level and its real rates, from readings as real drivers publish them."""

import math
from typing import NamedTuple

from persmon_ros.driving.base.level_filter import MAX_SAG, LevelFilter
from persmon_ros.driving.base.plug import Plug, PlugDetector
from persmon_ros.driving.base.reading import Reading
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
_SAG_RATE = 3.0  # a level that moves this many times faster than expected may follow the load
_SAG_TIME = 120.0  # seconds within which a voltage settles after a change of load


class BatteryEstimate(NamedTuple):
    level: float
    dip: float  # how much of a sudden fall to that level is not yet confirmed
    reserve: float
    endurance: float  # as learnt
    charge_time: float
    plug: Plug
    has_topic: bool  # otherwise the level is estimated from the mission's rates alone
    heard: bool  # a reading has arrived at some time
    silent: bool
    blank: bool  # the driver sends a level of 0, which counts as no reading
    gap: float  # the usual seconds between readings
    measured: bool  # the last reading had a level that can be believed
    fresh: bool  # the level is as good as measured, or nothing better can be had
    frozen: bool  # the reading has not changed, although the battery must have drained
    report: BatteryReport


class _Rate:
    """The seconds that a whole charge or discharge takes. Old evidence fades quickly."""

    def __init__(self, assumed: float) -> None:
        self._assumed, self._seconds, self._change = assumed, _PIECE * assumed, _PIECE
        self._piece = 0.0, 0.0  # the seconds and the change that are not yet learnt from
        self._sag = 0.0, 0.0  # the same for the pieces in a row that were too fast

    @property
    def seconds(self) -> float:
        return min(max(self._seconds / self._change, self._assumed / 20), 5 * self._assumed)

    def observe(self, seconds: float, change: float) -> None:
        """A level that jumps, sags, stands still or goes the wrong way is ignored."""
        if abs(change) > _STEP + 5 * seconds / self.seconds:
            return
        seconds, change = self._piece = self._piece[0] + seconds, self._piece[1] + change
        if change >= _PIECE and not self._is_sag(seconds, change):
            kept = math.exp(-4 * change)
            self._seconds = kept * self._seconds + seconds
            self._change = kept * self._change + change
        if abs(change) >= _PIECE or seconds > 10 * _PIECE * self._assumed:
            self._piece = 0.0, 0.0

    def _is_sag(self, seconds: float, change: float) -> bool:
        """Sag is fast and soon ends. The piece after it still holds its tail."""
        if change * self.seconds < _SAG_RATE * seconds:
            is_tail, self._sag = self._sag[1] > 0, (0.0, 0.0)
            return is_tail
        self._sag = self._sag[0] + seconds, self._sag[1] + change
        return self._sag[0] < _SAG_TIME and self._sag[1] < MAX_SAG


class Gauge:
    """Between readings, and without them, the level follows the learnt rates."""

    def __init__(self, battery: Battery, has_topic: bool = True) -> None:
        self._level, self._has_topic = battery.level, has_topic
        self._expected, self._revision = battery, 0  # what the team's plans assume
        self._drain, self._charge = _Rate(battery.endurance), _Rate(battery.charge_time)
        self._reading, self._measured, self._docked = Reading(), False, False
        self._clock, self._heard, self._silence = math.nan, -math.inf, 0.0
        self._usual_gap = SILENCE  # until it is measured, the driver may be a slow one
        self._filter, self._plug, self._dip, self._blank = LevelFilter(), PlugDetector(), 0.0, False
        self._last: tuple[float, float, bool] | None = None  # a clock, a level, and if docked
        self._readings, self._percent_readings = 0, 0  # the latter can only be on a scale to 100
        self._shown, self._unshown_drain = math.nan, 0.0  # the last level, and the drain since then

    def estimate(self) -> BatteryEstimate:
        expected, charge_time = self._expected, self._charge.seconds
        silent = self._has_topic and self._silence > max(SILENCE, 3 * self._usual_gap)
        return BatteryEstimate(
            level=self._level,
            dip=self._dip,
            reserve=expected.reserve,
            endurance=self._drain.seconds,
            charge_time=charge_time,
            plug=Plug() if silent and not self._blank else self._plug.estimate(),
            has_topic=self._has_topic,
            heard=self._heard > -math.inf,
            silent=silent,
            blank=self._blank,
            gap=self._usual_gap,
            measured=self._measured,
            fresh=not self._measured or self._silence < _UNSEEN_RISE * charge_time,
            frozen=self._frozen,
            report=BatteryReport(
                self._level, expected.endurance, expected.charge_time, self._revision
            ),
        )

    def advance(self, clock: float, docked: bool, driving: bool = False) -> None:
        seconds = clock - self._clock if clock > self._clock else 0.0
        self._clock, self._docked, self._silence = clock, docked, self._silence + seconds
        self._plug.advance(seconds, docked, driving)
        plugged = self._plug.estimate().connected
        if self._measured and not (docked or plugged):
            self._unshown_drain += seconds / self._drain.seconds
        is_doubtful = plugged is False or self._reading.refused or (self._frozen and not plugged)
        charges = docked and (self._measured or not is_doubtful)
        self._level = max(0.0, self._learnt.level_after(self._level, seconds, charges))
        level = max(0.0, self._expected.level_after(self._expected.level, seconds, docked))
        self._expected = self._expected._replace(level=level)

    def read(self, reading: Reading, clock: float) -> None:
        shown = level = self._level_of(reading)
        if not math.isnan(shown):
            level = self._filter.median(clock, shown, self._level)
        # A driver sends zeros until it has heard from the battery, and a running robot is not flat.
        self._blank = level == 0 and not (self._measured and self._level < _STEP)
        if self._blank:
            self._plug.read(reading, math.nan)
            return
        if self._heard > -math.inf:
            self._usual_gap = min(clock - self._heard, 2 * self._usual_gap + SILENCE)
        self._reading, self._heard, self._silence, self._dip = reading, clock, 0.0, 0.0
        if shown != self._shown:
            self._shown, self._unshown_drain = shown, 0.0
        elif self._frozen and self._measured:
            self._level = max(0.0, shown - self._unshown_drain)
        self._measured = not (math.isnan(level) or self._frozen)
        self._plug.read(reading, level if self._measured else math.nan)
        if self._measured:
            self._measure(level)
        elif reading.full and self._plug.estimate().connected:
            self._level = 1.0
        if not self._dip and _differ(self._learnt, self._expected):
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

    def _measure(self, level: float) -> None:
        plugged = self._plug.estimate().connected
        if self._docked or plugged:
            self._filter.reset()
        else:
            level, self._dip = self._filter.under_load(self._heard, level, self._drain.seconds)
        confirmed = level + self._dip
        if self._last and self._last[2] == self._docked:
            seconds, change = self._heard - self._last[0], confirmed - self._last[1]
            if not self._docked and not plugged:
                if 0 < change < MAX_SAG:  # a recovery, which must not be learnt as drain again
                    confirmed, change = self._last[1], 0.0
                self._drain.observe(seconds, -change)
            elif self._docked and level < FULL and plugged is not False:
                self._charge.observe(seconds, change)
        self._level, self._last = level, (self._heard, confirmed, self._docked)


def _differ(real: Battery, expected: Battery) -> bool:
    """Whether the battery is so unlike the one in the plans that the team should plan again."""
    ratios = real.endurance / expected.endurance, real.charge_time / expected.charge_time
    rates_differ = any(abs(ratio - 1) > _RATE_TOLERANCE for ratio in ratios)
    return rates_differ or abs(real.level - expected.level) > LEVEL_TOLERANCE
