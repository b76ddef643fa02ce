"""A plan: each robot's knots, with their cost and their effect on each point."""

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
from persmon_ros.ground.interface import Position, as_position
from persmon_ros.model.constraints import CONSTRAINTS
from persmon_ros.model.constraints.batteries import battery_faults
from persmon_ros.model.constraints.deadlines import over_ceiling
from persmon_ros.model.constraints.interface import Constraint, Priority, ScoredCourse, Violation
from persmon_ros.model.constraints.separation import unsafe_gap
from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.model.points import PointReport
from persmon_ros.model.queues import Queues, integrate
from persmon_ros.model.stop import Stop, stops
from persmon_ros.model.trajectory import Knots, cut, delayed, reversals
from persmon_ros.wording import name_points


@dataclass(frozen=True, eq=False)
class Plan(ScoredCourse):
    """Motion for every robot, and its cost J. An endless plan has the cost of its steady state."""

    # the names of the points that the plan neglects
    given_up: tuple[str, ...] = field(default=(), repr=False)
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

    @cached_property
    def violations(self) -> list[tuple[Constraint, Violation]]:
        """The constraints that the plan violates, in the order of `CONSTRAINTS`."""
        return [(each, found) for each in CONSTRAINTS if (found := each.violation(self))]

    @property
    def over_ceiling(self) -> list[tuple[PointReport, float]]:
        return over_ceiling(self)

    @property
    def too_close(self) -> bool:
        """Whether two robots ever come closer than the separation."""
        return unsafe_gap(self.mission, self.course) is not None

    @property
    def charge_fault(self) -> str | None:
        """How the plan fails a battery, if it does."""
        return next(battery_faults(self.mission, self.course), None)

    @property
    def warnings(self) -> list[str]:
        return [*self.mission.warnings, *self.own_warnings()]

    def own_warnings(self, noun: str = "plan") -> list[str]:
        """The warnings that are not the mission's. They refer to this plan as `noun`."""
        found = list(self.file_warnings)
        if self.given_up:
            found.append(
                f"The {noun} gives up on {name_points(self.given_up)}: less is drained there than "
                "grows, and the queue never empties. Where that matters, and the load allows, set "
                "a ceiling or `every`."
            )
        for constraint, violation in self.violations:
            if constraint.warning:
                found.append(constraint.warning.format(detail=violation.detail))
        return found


def rank(plan: Plan) -> tuple[float, ...]:
    """A key that sorts plans best first: by the violations of each priority, and then by cost."""
    amounts = [0.0] * len(Priority)
    for constraint, violation in plan.violations:
        amounts[constraint.priority] += violation.amount
    return *amounts, plan.cost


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
    given_up = ~served & (ledger["emptied"] == 0)
    if not course.period:
        # With a horizon, a good plan may never quite empty a queue, so the test is more lenient.
        one_absence = mission.points.initial + ledger["grown"] / seconds * ledger["longest"]
        given_up &= (ledger["served"] < ledger["grown"] / 2) | (ledger["peak"] > 1.5 * one_absence)
    return Plan(mission, course, cost, points, tuple(compress(mission.points.names, given_up)))


def steady_levels(mission: Mission, cycle: Sequence[Knots], period: float) -> Floats:
    """R_i at the start of a cycle in the steady state: one period after being empty."""
    return integrate(mission.steady(), cycle, period).levels


def settling_time(mission: Mission, course: Course, period: float) -> float:
    """The end of a whole cycle after the last event.

    Each further cycle only brings a stable queue nearer its steady state.
    """
    remaining = max(0, mission.growth.last_change - course.end + period)
    return course.end + period * (1 + math.ceil(remaining / period))


def _steady_ledger(mission: Mission, course: Course, period: float) -> NDArray[Any]:
    """The ledger of one period in the steady state, with the peaks and longest gaps of all time."""
    end = settling_time(mission, course, period)
    early = integrate(mission, course.between(0, end), end).ledger
    cycle = [delayed(path, -end) for path in course.between(end, end + period)]
    steady = mission.steady()
    never_drained = np.where(
        integrate(steady, cycle, period).ledger["served"] > 0, 0, early["level"]
    )
    initial = np.maximum(steady_levels(mission, cycle, period), never_drained)
    queues = Queues(steady.with_levels(initial))
    queues.advance(cycle, period)
    ledger = queues.ledger
    for key in ("peak", "longest"):
        ledger[key] = np.maximum(ledger[key], early[key])
    return ledger
