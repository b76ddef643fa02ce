"""Growth as a function of time: the paper's rates A_i, and the events that change them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from persmon_ros.geometry import Floats

# The best interval between visits goes as 1 / sqrt(rate), and the cost is flat at its optimum, so a
# plan for rates that are 3% off costs about 0.01% more. A peak rises in proportion to its rate, and
# 3% is within the 5% by which plans for real robots stay below their ceilings.
SIGNIFICANT_CHANGE = 0.03
_QUIET = 0.1  # of the mean rate: changes at a quieter point are measured against this rate


class Event(NamedTuple):
    """From `time` on, the point with this index grows at the rate `growth`."""

    time: float
    point: int
    growth: float


@dataclass(frozen=True, eq=False)
class Growth:
    """Each point's growth rate, which is constant between events."""

    initial: Floats
    events: tuple[Event, ...] = ()  # in order of time

    def at(self, time: float) -> Floats:
        rates = self.initial.copy()
        for event in self.events:
            if event.time <= time:
                rates[event.point] = event.growth
        return rates

    @property
    def final(self) -> Floats:
        return self.at(math.inf)

    @property
    def last_change(self) -> float:
        """The time of the last event, or 0 if there is none."""
        return self.events[-1].time if self.events else 0.0

    def highest(self, floor: Floats) -> Floats:
        """The highest rate that each point ever has, or its entry in `floor` if that is higher."""
        rates = np.maximum(self.initial, floor)
        for event in self.events:
            rates[event.point] = max(rates[event.point], event.growth)
        return rates

    def mean(self, horizon: float) -> Floats:
        """The mean rates up to the horizon. Over an infinite horizon they are the final rates."""
        rates, mean = self.initial.copy(), self.initial.copy()
        for time, point, rate in self.events:
            mean[point] += (rate - rates[point]) * max(0.0, 1 - time / horizon)
            rates[point] = rate
        return mean

    def after(self, time: float) -> Growth:
        """The growth from `time` on, on a clock that starts again at 0."""
        events = (e._replace(time=e.time - time) for e in self.events if e.time > time)
        return Growth(self.at(time), tuple(events))

    def until(self, time: float) -> Growth:
        """The growth without the events that come after `time`."""
        return Growth(self.initial, tuple(event for event in self.events if event.time <= time))

    def with_rates(self, time: float, rates: Floats) -> Growth:
        """The growth if the rates change at `time`, which holds from then on.

        A point whose new rate is NaN keeps its rate. Later events still happen.
        """
        later = tuple(event for event in self.events if event.time > time)
        return Growth(np.where(np.isnan(rates), self.at(time), rates), later)

    def only(self, kept: NDArray[np.intp]) -> Growth:
        """The growth of the points with these indices."""
        index = {old: new for new, old in enumerate(kept.tolist())}
        events = (e._replace(point=index[e.point]) for e in self.events if e.point in index)
        return Growth(self.initial[kept], tuple(events))


def growth_differs(planned_rates: Floats, current_rates: Floats) -> bool:
    """Whether the rates have moved far enough from those of a plan to be worth a new plan.

    Each point is judged alone, so that one alarm counts however many points there are. Pass the
    rates that the plan was made for, and not the previous rates, so that a slow drift adds up.
    """
    if planned_rates.shape != current_rates.shape:
        return True
    scale = np.maximum(planned_rates, _QUIET * planned_rates.mean())
    return bool((abs(current_rates - planned_rates) > SIGNIFICANT_CHANGE * scale).any())
