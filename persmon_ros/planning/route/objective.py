"""The cost of an itinerary, with constraints as penalties, and the descent that lowers it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.model.battery import Battery
from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.model.queues import make_integrator
from persmon_ros.model.trajectory import Knots
from persmon_ros.planning.route._descent import descend
from persmon_ros.planning.route._layout import Layout
from persmon_ros.planning.route.layout import goal_positions, terrain

Stops = Floats  # an itinerary's decision variables: rows of (position, wait)
_NO_BATTERY = Battery(math.inf, math.inf, math.nan)
BREVITY = 3e-5  # each stop and lap of a cycle adds this share to its cost, to keep cycles short


class Itinerary(NamedTuple):
    """Each robot's stops. Without a horizon they are a cycle, which gains `laps` on a loop."""

    stops: tuple[Stops, ...]
    laps: tuple[int, ...]

    @classmethod
    def of(cls, stops: list[Stops]) -> Itinerary:
        return cls(tuple(stops), (0,) * len(stops))

    @property
    def first_rows(self) -> list[int]:
        """Where each robot's stops begin among those of all robots, and then where they end."""
        return [0, *accumulate(map(len, self.stops))]

    def with_robot(self, robot: int, stops: Stops, laps: int | None = None) -> Itinerary:
        laps = self.laps[robot] if laps is None else laps
        return Itinerary(
            (*self.stops[:robot], stops, *self.stops[robot + 1 :]),
            (*self.laps[:robot], laps, *self.laps[robot + 1 :]),
        )


@dataclass(frozen=True, eq=False)
class Candidate:
    """An itinerary with its cost, its motion, and the constraints that it satisfies."""

    itinerary: Itinerary
    cost: float  # with penalties
    safe: bool  # the robots keep their separation, and the batteries last
    on_time: bool  # every goal is reached by its deadline, or as early as possible
    feasible: bool  # safe, on time, within the ceilings, and in a cycle stable
    paths: list[Knots]
    arrivals: list[Floats]  # for each robot, the time at which it reaches each stop
    end: float  # the horizon, or the period

    @property
    def violations(self) -> tuple[bool, bool, bool]:
        return not self.safe, not self.on_time, not self.feasible

    @property
    def rank(self) -> tuple[tuple[bool, bool, bool], float]:
        return self.violations, self.cost

    @property
    def course(self) -> Course:
        return Course(self.paths)

    @property
    def cycle(self) -> Course:
        return Course(self.paths, self.end)


class Penalties(NamedTuple):
    """Each limit is tightened by `margin`.

    Using up the whole margin costs `price`, in units of J.
    """

    price: float = 0.0
    margin: float = 0.02
    service_margin: float = 0.02


class Objective:
    """Evaluates and polishes itineraries. It has scratch memory, so each thread needs its own."""

    def __init__(self, mission: Mission, penalties: Penalties | None = None) -> None:
        self.mission = mission
        self._integrator, self._order = make_integrator(mission)
        route, robots = mission.route, mission.robots
        slack = 0.02 * mission.crossing_time
        rows = [
            [r.start, r.heading, r.rested - r.halt_time, r.reversal_time, r.halt_time, slack]
            for r in robots
        ]
        self._layout = Layout(
            self._integrator,
            np.array(rows),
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
            [[*route.span(r.bounds), unit, unit / r.max_speed] for r, unit in zip(robots, units)]
        )
        self._goals = goal_positions(mission)
        self._earliest = self._earliest_arrivals()
        self.penalise(penalties or Penalties(margin=0))

    @property
    def work(self) -> float:
        """The pieces integrated so far, which measure work equally on every machine."""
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
        """The kernel, set up for stops with the shape of this itinerary."""
        self._select(itinerary)
        return self._layout

    def assess(self, itinerary: Itinerary) -> Candidate:
        itinerary, kernel = self._ending_at_goals(itinerary), self._integrator
        cost = self.gradient(itinerary)[0] * self._size_factor(itinerary)
        apart = self._layout.closest >= self.mission.separation - 1e-7
        safe = apart and self._layout.shortfall <= 1e-9
        within_ceilings = kernel.overshoot * (1 - self._margin) <= 1
        stable = kernel.shortfall <= -kernel.service_margin / 2
        paths, arrivals = self.trace(itinerary)
        on_time = all(arrivals[n][-1] <= self._deadline(n) + 1e-7 for n in self._goals)
        feasible = safe and on_time and within_ceilings and stable
        return Candidate(
            itinerary, cost, safe, on_time, feasible, paths, arrivals, self._layout.end
        )

    def polish(
        self,
        itinerary: Itinerary,
        *,
        cost_to_beat: float = math.inf,
        tolerance: float = 2e-5,
        iterations: int = 60,
    ) -> Itinerary | None:
        """The nearest local minimum, or None if it does not cost less than `cost_to_beat`."""
        itinerary = self._ending_at_goals(itinerary)
        stops, cost_to_beat = self._select(itinerary), cost_to_beat / self._size_factor(itinerary)
        cost = descend(self._layout, stops, self._limits, cost_to_beat, tolerance, iterations)
        return (
            Itinerary(tuple(_split(stops, itinerary)), itinerary.laps)
            if cost < cost_to_beat
            else None
        )

    def _ending_at_goals(self, itinerary: Itinerary) -> Itinerary:
        """Make each goal its robot's last stop, in place of any stops that would make it late."""
        route = self.mission.route
        for n, end in self._goals.items():
            robot, stops = self.mission.robots[n], itinerary.stops[n]
            any_lap = robot.bounds[1] == math.inf
            if (
                abs(stops[-1, 0] - (route.nearest_lap(end, stops[-1, 0]) if any_lap else end))
                < 1e-9
            ):
                continue
            metres = abs(route.offsets(stops[:, 0], end)[:, 0])
            spare = self._deadline(n) - self.trace(itinerary)[1][n]
            spare -= metres / (robot.max_speed + route.max_drift)
            count = int(np.argmin(np.append(spare >= 0, False)))
            kept = np.column_stack([stops[:, 0], np.minimum(stops[:, 1], spare)])[:count]
            last = route.nearest_lap(end, kept[-1, 0]) if count and any_lap else end
            itinerary = itinerary.with_robot(n, np.vstack([kept, [last, 0.0]]))
        return itinerary

    def _earliest_arrivals(self) -> dict[int, float]:
        """When each robot would reach its goal if it drove straight there."""
        if not self._goals:
            return {}
        ends = [self._goals.get(n, robot.start) for n, robot in enumerate(self.mission.robots)]
        arrivals = self.trace(Itinerary.of([np.array([[end, 0.0]]) for end in ends]))[1]
        return {n: float(arrivals[n][-1]) for n in self._goals}

    def _deadline(self, robot: int, margin: float = 0.0) -> float:
        return max(self.mission.goals[robot].deadline - margin, self._earliest[robot])

    def _size_factor(self, itinerary: Itinerary) -> float:
        if not self.mission.endless:
            return 1.0
        return 1 + BREVITY * (sum(map(len, itinerary.stops)) + sum(map(abs, itinerary.laps)))

    def _select(self, itinerary: Itinerary) -> Stops:
        self._layout.select(
            np.array(itinerary.first_rows, np.intc), np.array(itinerary.laps, np.intc)
        )
        return np.concatenate(itinerary.stops, dtype=float)

    def penalise(self, penalties: Penalties) -> None:
        """Set the penalties. A price of 0 does not remove the weights of an earlier price."""
        mission, kernel = self.mission, self._integrator
        price, margin, kernel.service_margin = penalties
        self._margin = margin
        self._layout.separation = mission.separation
        seconds = 10 * margin * mission.crossing_time
        for n in self._goals:
            self._layout.deadlines[n] = self._deadline(n, seconds)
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
        if self._goals:
            self._layout.deadline_weight = 10 * area / seconds**2
        if mission.separation:
            cushion = 2 * margin * min(robot.sensing_range for robot in mission.robots)
            self._layout.separation += cushion
            speed = max(robot.max_speed for robot in mission.robots)
            self._layout.separation_weight = area * speed / cushion**3


def _split(rows: Floats, itinerary: Itinerary) -> list[Floats]:
    return [rows[first:end] for first, end in pairwise(itinerary.first_rows)]
