"""A plan: the knots of every robot, with what they cost and what they do for each point."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from persmon_ros.geometry import Floats
from persmon_ros.ground.interface import SLACK, Position, as_position
from persmon_ros.model.feasibility import charge_faults, closest_gap
from persmon_ros.model.mission import Mission
from persmon_ros.model.queues import Queues, integrate
from persmon_ros.model.stop import Stop, stops
from persmon_ros.model.trajectory import Knots, cut, delayed, reversals, unroll
from persmon_ros.wording import name_points


@dataclass(frozen=True, eq=False)
class Course:
    """Knots for each robot, the last `period` seconds of which may repeat for ever."""

    paths: Sequence[Knots]
    period: float | None = None

    @property
    def end(self) -> float:
        return max(float(path[-1, 0]) for path in self.paths)

    def between(self, start: float, end: float) -> list[Knots]:
        return [unroll(path, self.period, start, end) for path in self.paths]

    def after(self, time: float) -> Course:
        """The rest from `time`, on a clock that starts again at 0."""
        end = max(self.end, time + (self.period or 0))
        return Course([delayed(path, -time) for path in self.between(time, end)], self.period)


@dataclass(frozen=True)
class PointReport:
    """How a plan treats one point. `served` and `empties` are the paper's stability criteria."""

    name: str
    position: Position
    mean: float
    peak: float
    longest_unseen: float
    served: bool
    empties: bool


@dataclass(frozen=True, eq=False)
class Plan:
    """Motion for every robot, and its cost J: for an endless mission, that of the steady state."""

    mission: Mission = field(repr=False)
    course: Course = field(repr=False)
    cost: float
    points: tuple[PointReport, ...] = field(repr=False)
    given_up: tuple[str, ...] = field(default=(), repr=False)  # the names of such points
    solve_seconds: float = 0.0
    history: tuple[float, ...] = field(default=(), repr=False)
    file_warnings: tuple[str, ...] = field(default=(), repr=False)  # from `load_plan`

    @property
    def period(self) -> float | None:
        """The last `period` seconds of the trajectories repeat for ever; None with a horizon."""
        return self.course.period

    @property
    def trajectories(self) -> list[Floats]:
        """For each robot, rows of a time and a position, with straight motion between them."""
        return list(self.course.paths)

    @property
    def stops(self) -> list[list[Stop]]:
        """For each robot, the waits and charges along its trajectory."""
        return [stops(self.mission, n, path) for n, path in enumerate(self.course.paths)]

    @property
    def switching_locations(self) -> list[list[Position]]:
        """For each robot, the positions at which it reverses: the paper's theta."""
        return [reversals(path)[0].tolist() for path in self.course.paths]

    @property
    def over_ceiling(self) -> list[tuple[PointReport, float]]:
        """The points that pass their ceiling, each with that ceiling, worst first."""
        pairs = zip(self.points, self.mission.points.ceiling.tolist())
        over = [(point, ceiling) for point, ceiling in pairs if point.peak > ceiling * (1 + 1e-9)]
        return sorted(over, key=lambda pair: pair[1] / pair[0].peak)

    @property
    def too_close(self) -> bool:
        """Whether two robots ever come closer than the separation."""
        least = self.mission.separation - SLACK
        return least > 0 and closest_gap(self.mission, self.course.paths) < least

    @cached_property
    def charge_fault(self) -> str | None:
        """How it fails a battery, if it does."""
        return next(charge_faults(self.mission, self.course.paths, self.period), None)

    @property
    def warnings(self) -> list[str]:
        return [*self.mission.warnings, *self.own_warnings()]

    def own_warnings(self, noun: str = "plan") -> list[str]:
        """The warnings that are not the mission's. They refer to this plan as `noun`."""
        found = list(self.file_warnings)
        if lost := self.given_up:
            found.append(
                f"The {noun} gives up on {name_points(lost)}: less is drained there than grows, "
                "and the queue never empties. Where that matters, and the load allows, set a "
                "ceiling or `every`."
            )
        if over := [point.name for point, _ in self.over_ceiling]:
            found.append(f"The ceiling is passed at {name_points(over)}.")
        if self.too_close:
            found.append("Two robots come closer than the separation.")
        if self.charge_fault:
            found.append(f"The batteries do not last: {self.charge_fault}.")
        return found


def rank(plan: Plan) -> tuple[int, bool, float, float]:
    """Orders plans: safe, then stable, then within the ceilings, then cheap."""
    overshoot = max([1.0, *(point.peak / ceiling for point, ceiling in plan.over_ceiling[:1])])
    return plan.too_close + bool(plan.charge_fault), plan.cost == math.inf, overshoot, plan.cost


def score(mission: Mission, course: Course) -> Plan:
    """Integrate a course, and report on it."""
    if course.period is None:
        paths = [cut(path, 0, mission.horizon) for path in course.paths]
        course, seconds = Course(paths), mission.horizon
        ledger = integrate(mission, paths).ledger
    else:
        ledger, seconds = _steady_ledger(mission, course, course.period), course.period
    served = (ledger["served"] > ledger["grown"]) | (ledger["grown"] == 0)
    columns = (
        ledger["area"] / seconds, ledger["peak"], ledger["longest"],
        served, ledger["emptied"] > 0,
    )  # fmt: skip
    places = map(as_position, mission.points.positions.reshape(len(mission.points), -1))
    rows = zip(mission.points.names, places, *(column.tolist() for column in columns))
    points = tuple(PointReport(*row) for row in rows)
    cost = float(ledger["area"].sum() / seconds)
    if course.period and not served.all():
        cost = math.inf
    lost = ~served & (ledger["emptied"] == 0)
    if not course.period:
        # A good plan turns just as an end's queue is all but empty, and may finish far from it.
        one_absence = mission.points.initial + ledger["grown"] / seconds * ledger["longest"]
        lost &= (ledger["served"] < ledger["grown"] / 2) | (ledger["peak"] > 1.5 * one_absence)
    return Plan(mission, course, cost, points, tuple(compress(mission.points.names, lost)))


def steady_levels(mission: Mission, cycle: Sequence[Knots], period: float) -> Floats:
    """R_i as a cycle begins, in the long run: one period after being empty, if it is stable."""
    return integrate(mission.steady(), cycle, period).levels


def _steady_ledger(mission: Mission, course: Course, period: float) -> NDArray[Any]:
    """One period in the steady state, but with the peaks and longest gaps of all time."""
    last_event = mission.growth.last_change
    # After one whole cycle, each later one can only bring a stable queue nearer its steady state.
    end = course.end + period * (1 + math.ceil(max(0, last_event - course.end + period) / period))
    early = integrate(mission, course.between(0, end), end).ledger
    cycle = [delayed(path, -end) for path in course.between(end, end + period)]
    steady = mission.steady()
    stuck = np.where(integrate(steady, cycle, period).ledger["served"] > 0, 0, early["level"])
    initial = np.maximum(steady_levels(mission, cycle, period), stuck)
    queues = Queues(steady.with_levels(initial))
    queues.advance(cycle, period)
    ledger = queues.ledger
    for key in ("peak", "longest"):
        ledger[key] = np.maximum(ledger[key], early[key])
    return ledger
