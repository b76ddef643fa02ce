"""The cost of an itinerary, with its limits as penalties, and the descent that lowers it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.model.battery import Battery
from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import Course
from persmon_ros.model.queues import make_integrator
from persmon_ros.model.trajectory import Knots
from persmon_ros.planning.route._descent import descend
from persmon_ros.planning.route._layout import Layout
from persmon_ros.planning.route.layout import terrain

Stops = Floats  # rows of (position, wait)
_NO_BATTERY = Battery(math.inf, math.inf, math.nan)
BREVITY = 3e-5  # a cycle must save this share of the cost for each stop and lap that it has


class Itinerary(NamedTuple):
    """Each robot's stops. Without a horizon they are a cycle, which gains `laps` on a loop."""

    stops: tuple[Stops, ...]
    laps: tuple[int, ...]

    @classmethod
    def of(cls, stops: list[Stops]) -> Itinerary:
        return cls(tuple(stops), (0,) * len(stops))

    def with_robot(self, robot: int, stops: Stops, laps: int | None = None) -> Itinerary:
        laps = self.laps[robot] if laps is None else laps
        return Itinerary(
            (*self.stops[:robot], stops, *self.stops[robot + 1 :]),
            (*self.laps[:robot], laps, *self.laps[robot + 1 :]),
        )


@dataclass(frozen=True, eq=False)
class Candidate:
    itinerary: Itinerary
    cost: float  # with penalties
    safe: bool  # keeps the separation, and the batteries last
    feasible: bool  # and the ceilings, and in a cycle keeps every queue stable
    paths: list[Knots]
    arrivals: list[Floats]
    end: float  # the horizon, or the period

    @property
    def rank(self) -> tuple[bool, bool, float]:
        return not self.safe, not self.feasible, self.cost

    @property
    def course(self) -> Course:
        return Course(self.paths)


class Penalties(NamedTuple):
    """Each limit is tightened by `margin`, and using all of that costs `price`, in units of J."""

    price: float = 0.0
    margin: float = 0.02
    service_margin: float = 0.02


class Objective:
    """Prices and polishes itineraries. It owns scratch memory, so each thread needs its own."""

    def __init__(self, mission: Mission, penalties: Penalties | None = None) -> None:
        self.mission = mission
        self._integrator, self._order = make_integrator(mission)
        route, robots = mission.route, mission.robots
        slack = 0.02 * mission.crossing_time
        self._layout = Layout(
            self._integrator,
            np.array(
                [
                    [
                        r.start,
                        r.heading,
                        r.rested - r.halt_time,
                        r.reversal_time,
                        r.halt_time,
                        slack,
                    ]
                    for r in robots
                ]
            ),
            np.array([robot.sensing_range for robot in robots]),
            *terrain(mission),
            np.array(mission.order, np.intc),
            route.loop,
            mission.horizon,
            np.array([robot.battery or _NO_BATTERY for robot in robots], float),
            np.array(mission.shared_docks, np.intc).reshape(-1, 2),
        )
        units = [min(robot.sensing_range, route.length) for robot in robots]
        self._limits = np.array(
            [
                [*mission.route.span(r.bounds), unit, unit / r.max_speed]
                for r, unit in zip(robots, units)
            ]
        )
        self.penalise(penalties or Penalties(margin=0))

    @property
    def work(self) -> float:
        """Pieces integrated so far: a clock that reads the same on every machine."""
        return self._integrator.work

    def gradient(self, itinerary: Itinerary) -> tuple[float, Floats]:
        """The cost, and its derivative for every robot's stops in turn."""
        stops = self._select(itinerary)
        gradient = np.empty_like(stops)
        return self._layout.cost(stops, gradient), gradient

    def trace(self, itinerary: Itinerary) -> tuple[list[Knots], list[Floats]]:
        """Each robot's knots, and its time of arrival at each stop."""
        paths, arrivals = self._layout.trace(self._select(itinerary))
        return paths, _split(arrivals, itinerary)

    def layout_for(self, itinerary: Itinerary) -> Layout:
        """The kernel, ready for stops in this itinerary's shape."""
        self._select(itinerary)
        return self._layout

    def assess(self, itinerary: Itinerary) -> Candidate:
        cost = self.gradient(itinerary)[0] * self._bulk(itinerary)
        safe = self._layout.closest >= self.mission.separation - 1e-7
        safe = safe and self._layout.shortfall <= 1e-9
        kept = self._integrator.overshoot * (1 - self._margin) <= 1
        stable = self._integrator.shortfall <= -self._integrator.service_margin / 2
        paths, arrivals = self.trace(itinerary)
        feasible = safe and kept and stable
        return Candidate(itinerary, cost, safe, feasible, paths, arrivals, self._layout.end)

    def polish(
        self,
        itinerary: Itinerary,
        *,
        rival: float = math.inf,
        tolerance: float = 2e-5,
        iterations: int = 60,
    ) -> Itinerary | None:
        """The nearest local minimum, or None if it does not cost less than `rival`."""
        stops, rival = self._select(itinerary), rival / self._bulk(itinerary)
        cost = descend(self._layout, stops, self._limits, rival, tolerance, iterations)
        return Itinerary(tuple(_split(stops, itinerary)), itinerary.laps) if cost < rival else None

    def _bulk(self, itinerary: Itinerary) -> float:
        if not self.mission.endless:
            return 1.0
        return 1 + BREVITY * (sum(map(len, itinerary.stops)) + sum(map(abs, itinerary.laps)))

    def _select(self, itinerary: Itinerary) -> Stops:
        first = [0]
        for stops in itinerary.stops:
            first.append(first[-1] + len(stops))
        self._layout.select(np.array(first, np.intc), np.array(itinerary.laps, np.intc))
        return np.concatenate(itinerary.stops, dtype=float)

    def penalise(self, penalties: Penalties) -> None:
        """Once there has been a price, there must always be one."""
        mission, kernel = self.mission, self._integrator
        price, margin, kernel.service_margin = penalties
        self._margin = margin
        self._layout.separation = mission.separation
        if not price:
            return
        kernel.service_weight = price / kernel.service_margin**2
        area = price * min(mission.horizon, 10 * mission.sweep_time + mission.crossing_time)
        ceiling = mission.points.ceiling[self._order]
        growth = mission.growth.highest(1e-4 * mission.points.reduction)
        # Passing a ceiling by d adds about d^2 / 2A to the area above it.
        kernel.ceiling = ceiling * (1 - margin)
        kernel.ceiling_weight = 2 * area * growth[self._order] / (margin * ceiling) ** 2
        if mission.batteries:
            self._layout.charge_margin = margin / 4
            self._layout.charge_weight = 10 * area / (margin / 4) ** 2
            self._layout.dock_weight = area / (0.1 * mission.crossing_time) ** 2
        if mission.separation:
            cushion = 2 * margin * min(robot.sensing_range for robot in mission.robots)
            self._layout.separation += cushion
            speed = max(robot.max_speed for robot in mission.robots)
            self._layout.separation_weight = area * speed / cushion**3


def _split(rows: Floats, itinerary: Itinerary) -> list[Floats]:
    parts, first = [], 0
    for stops in itinerary.stops:
        parts.append(rows[first : first + len(stops)])
        first += len(stops)
    return parts
