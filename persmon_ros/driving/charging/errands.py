"""When a robot leaves the plan for its dock, and when it may take it up again."""

import math

from persmon_ros.driving.charging.gauge import FULL, Gauge
from persmon_ros.driving.charging.margins import to_get_home
from persmon_ros.driving.charging.turns import Turns, enough
from persmon_ros.driving.charging.way_home import WayHome, planned_place
from persmon_ros.driving.situation import Errand, Situation
from persmon_ros.driving.team_plan import TeamPlan

_PERIOD = 1.0  # seconds between looks at the way home
_AHEAD = 3.0  # seconds. A one-way lane can make the way home much longer at a stroke
_RISE = 0.015  # of the level, which shows that it charges
_PATIENCE = 30.0  # seconds for that, or three times as long as it should take
_TOPPED_UP = 0.78  # a level that is kept at the dock, and is no fault. Many bases stop at 80%


class Errands:
    """Sets the situation's `errand`."""

    def __init__(self, way_home: WayHome) -> None:
        self.count = 0  # of changes
        self.asked = False  # to go home
        self._way_home, self._low, self._uncharged = way_home, False, False
        self.seconds_home, self.turns = 0.0, Turns()
        self._looked, self._needed = -math.inf, 0.0
        self._mark = 0.0, 0.0  # the level from which a rise is awaited, and since when

    def update(self, known: Situation, plan: TeamPlan | None) -> None:
        gauge, errand = known.gauge, Errand.ASKED if self.asked else None
        period = min(_PERIOD, gauge.endurance / 100) if gauge else _PERIOD
        if gauge and not known.errand:  # each look takes a search, and most can wait
            period = max(period, min((gauge.level - self._needed) * gauge.endurance / 100, 10.0))
        if known.clock - self._looked >= period:
            self._look(known, plan, period)
        if gauge and known.state and known.state.started:
            self._watch_level(known, gauge)
            self._watch_charging(known, gauge)
            errand = errand or (
                Errand.SILENT if gauge.silent
                else Errand.UNCHARGED if self._uncharged
                else Errand.LOW if self._low
                else None
            )  # fmt: skip
            self.turns.update(known, errand, self._needed)
        errand = errand or (Errand.ASIDE if self.turns.yields else None)
        self.count += errand is not known.errand
        known.errand = errand

    def resume(self) -> None:
        self.asked = self._uncharged = self._low = False
        self._mark = math.inf, 0.0

    def _look(self, known: Situation, plan: TeamPlan | None, period: float) -> None:
        way, ahead = self._way_home, _AHEAD * period
        seconds = 0.0 if known.docked else way.seconds(known, known.position)
        self._looked, self.seconds_home = known.clock, seconds
        if not (known.docked or known.errand) and plan and plan.crew[known.index]:
            later = way.seconds(known, planned_place(known, plan, ahead))
            seconds = later + ahead if later > seconds + 2 * ahead else seconds
        if gauge := known.gauge:
            self._needed = gauge.told.reserve + to_get_home(seconds + period, gauge.endurance)

    def _watch_level(self, known: Situation, gauge: Gauge) -> None:
        if known.docked and gauge.level >= enough(known, self._needed):
            self._low = False
        elif gauge.level <= self._needed:
            self._low = True

    def _watch_charging(self, known: Situation, gauge: Gauge) -> None:
        level, since = self._mark
        if not known.docked or gauge.silent or level == math.inf:
            self._mark = gauge.level, known.clock
        elif gauge.level >= min(level + _RISE, FULL) and gauge.fresh:
            self._mark, self._uncharged = (gauge.level, known.clock), False
        elif known.clock - since > max(_PATIENCE, 3 * _RISE * gauge.charge_time) and gauge.listens:
            if gauge.level >= max(_TOPPED_UP, level - _RISE / 2) and gauge.plugged is not False:
                self._low = False
            else:
                self._uncharged = self._low = True
                self._mark = min(level, gauge.level), since
