"""The uncertainty queues, advanced exactly along any piecewise-linear motion.

dR_i/dt = A_i - B_i (1 - prod_n (1 - p_i(s_n))),  R_i >= 0,  p_i(s) = max(0, 1 - |alpha_i - s| / r)
J = (1 / T) * integral of sum_i R_i
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from persmon_ros.model._integrator import Integrator
from persmon_ros.model.mission import Mission
from persmon_ros.model.trajectory import Floats, Knots, cut, last_motion

LEDGER = np.dtype(
    [
        ("level", float),  # R_i now
        ("area", float),  # the integral of R_i
        ("peak", float),
        ("grown", float),  # the integral of A_i
        ("served", float),  # the integral of B_i times the chance of detection
        ("emptied", float),  # 1 once the queue has been empty
        ("over", float),  # seconds above the ceiling
        ("visits", float),  # times that the point came into range
        ("unseen", float),  # seconds since it was last in range
        ("longest", float),  # the most that `unseen` has been
        ("idle_area", float),  # the integral of `unseen`
    ]
)


def make_integrator(mission: Mission) -> tuple[Integrator, NDArray[np.intp]]:
    """A kernel for the mission, and the order by position in which it holds the points."""
    points, route = mission.points, mission.route
    positions = points.positions % route.length if route.closed else points.positions
    order = np.argsort(positions, kind="stable")
    events = np.array(mission.events, float).reshape(-1, 3)
    owners = np.argsort(order)[events[:, 1].astype(int)]
    events = events[np.argsort(owners, kind="stable")]
    columns = positions, points.growth, points.reduction, points.initial, points.ceiling
    alpha, growth, reduction, initial, ceiling = (column[order] for column in columns)
    first_event = np.searchsorted(np.sort(owners), np.arange(len(order) + 1)).astype(np.intc)
    integrator = Integrator(
        alpha, growth, reduction, initial, ceiling,
        first_event, events[:, 0].copy(), events[:, 2].copy(), route.length * route.closed,
    )  # fmt: skip
    return integrator, order


class Queues:
    """R_i and its statistics from time 0 up to `time`, in constant memory."""

    def __init__(self, mission: Mission) -> None:
        self._adopt(mission)
        self.time = 0.0
        self._ledger = np.zeros(len(mission.points), LEDGER)
        self._ledger["level"] = self._ledger["peak"] = mission.points.initial[self._order]

    def _adopt(self, mission: Mission) -> None:
        self.mission = mission
        self._integrator, self._order = make_integrator(mission)
        self._rank = np.argsort(self._order)
        self._ranges = np.array([robot.sensing_range for robot in mission.robots])

    @property
    def ledger(self) -> NDArray[Any]:
        """A copy of the statistics, with the fields of `LEDGER`, in the mission's order."""
        return self._ledger[self._rank]

    @property
    def levels(self) -> Floats:
        levels: Floats = self._ledger["level"][self._rank]
        return levels

    @property
    def growth(self) -> Floats:
        return self.mission.growth_at(self.time)

    @property
    def cost(self) -> float:
        """J so far."""
        if self.time == 0:
            return float(self._ledger["level"].sum())
        return float(self._ledger["area"].sum() / self.time)

    def restore(self, time: float, ledger: NDArray[Any]) -> None:
        self.time, self._ledger = time, ledger[self._order]

    def set_growth(self, rates: Floats) -> None:
        """Change A_i from now on, except where `rates` is NaN. Later events still happen."""
        points = replace(self.mission.points, growth=np.where(np.isnan(rates), self.growth, rates))
        events = tuple(event for event in self.mission.events if event.time > self.time)
        self._adopt(replace(self.mission, points=points, events=events))

    def advance(self, paths: Sequence[Knots], until: float, pull: Floats | None = None) -> float:
        """Follow one path for each robot, and return the area gained.

        A robot senses nothing outside the times that its knots cover, and may have none.
        """
        if len(paths) != len(self._ranges):
            raise ValueError(f"{len(paths)} paths for {len(self._ranges)} robots")
        if not self.time < until < math.inf:
            return 0.0
        knots = np.concatenate([*paths, [[0.0, 0.0]]])  # never empty
        first = np.cumsum([0, *map(len, paths)], dtype=np.intc)
        ledger = self._ledger.view(float).reshape(len(self._ledger), -1)
        area = self._integrator.advance(knots, first, self._ranges, self.time, until, ledger, pull)
        self.time = until
        return area


def integrate(mission: Mission, paths: Sequence[Knots], until: float | None = None) -> Queues:
    """The queues at the horizon, or at `until`."""
    queues = Queues(mission)
    queues.advance(paths, mission.horizon if until is None else until)
    return queues


def knot_gradient(mission: Mission, paths: Sequence[Knots]) -> tuple[float, list[Floats]]:
    """J, and its IPA derivative with respect to the time and the position of every knot."""
    pull = np.zeros((sum(map(len, paths)), 2))
    cost = Queues(mission).advance(paths, mission.horizon, pull) / mission.horizon
    gradients = []
    for knots, own in zip(paths, np.split(pull, np.cumsum([len(path) for path in paths]))):
        seconds, metres = np.diff(knots, axis=0).T
        seconds = np.where(seconds > 0, seconds, np.inf)
        late = own[:-1, 1] / seconds
        # A knot shifts each leg that it bounds, and shifting it in time is shifting it back.
        shift = np.column_stack([-metres / seconds, np.ones_like(seconds)]) / mission.horizon
        gradient = np.zeros_like(knots)
        gradient[:-1] += shift * (own[:-1, 0] - late)[:, None]
        gradient[1:] += shift * late[:, None]
        gradients.append(gradient)
    return cost, gradients


def mission_after(mission: Mission, paths: Sequence[Knots], time: float) -> Mission:
    """What is left of the mission once the robots have driven `paths` up to `time`."""
    driven = [cut(path, 0, time) for path in paths]
    robots = []
    for robot, path in zip(mission.robots, driven):
        heading, rested = last_motion(path, robot.heading, robot.rested)
        robots.append(replace(robot, start=float(path[-1, 1]), heading=heading, rested=rested))
    return mission.later(time, integrate(mission, driven, time).levels, tuple(robots))
