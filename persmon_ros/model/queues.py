"""The uncertainty queues R_i and the cost J, advanced exactly along piecewise-linear motion."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from persmon_ros.geometry import Floats
from persmon_ros.ground._sensing import Sensing
from persmon_ros.model._integrator import Integrator
from persmon_ros.model.by_ground import knots_per_batch
from persmon_ros.model.charge import charge_levels
from persmon_ros.model.mission import Mission
from persmon_ros.model.trajectory import Knots, cut, last_motion, position

LEDGER = np.dtype(
    [
        ("level", float),  # R_i now
        ("area", float),  # the integral of R_i
        ("peak", float),
        ("grown", float),  # the integral of A_i
        ("served", float),  # the integral of B_i times the chance of detection
        ("emptied", float),  # 1 once the queue has been empty
        ("over", float),  # seconds above the ceiling
        ("visits", float),  # how often the point came into range
        ("unseen", float),  # seconds since the point was last in range
        ("longest", float),  # the highest value of `unseen`
        ("idle_area", float),  # the integral of `unseen`
    ]
)


def make_integrator(
    mission: Mission, sensing: Sensing | None = None
) -> tuple[Integrator, NDArray[np.intp]]:
    """The compiled integrator, and the order in which it stores the mission's points."""
    points = mission.points
    sensing = sensing or mission.ground.sensing(points.positions, mission.reach)
    order = sensing.order
    events = np.array(mission.events, float).reshape(-1, 3)
    owners = np.argsort(order)[events[:, 1].astype(int)]
    events = events[np.argsort(owners, kind="stable")]
    columns = points.growth, points.reduction, points.initial, points.ceiling
    growth, reduction, initial, ceiling = (column[order] for column in columns)
    first_event = np.searchsorted(np.sort(owners), np.arange(len(order) + 1)).astype(np.intc)
    times, rates = events[:, 0].copy(), events[:, 2].copy()
    integrator = Integrator(sensing, growth, reduction, initial, ceiling, first_event, times, rates)
    return integrator, order


class Queues:
    """R_i and its statistics from time 0 up to `time`, in constant memory."""

    def __init__(self, mission: Mission, sensing: Sensing | None = None) -> None:
        self._adopt(mission, sensing)
        self.time = 0.0
        self._ledger = np.zeros(len(mission.points), LEDGER)
        self._ledger["level"] = self._ledger["peak"] = mission.points.initial[self._order]

    def _adopt(self, mission: Mission, sensing: Sensing | None = None) -> None:
        self.mission = mission
        self._integrator, self._order = make_integrator(mission, sensing)
        self._rank = np.argsort(self._order)
        self._ranges = np.array([robot.sensing_range for robot in mission.robots])

    @property
    def ledger(self) -> NDArray[Any]:
        """A copy of the statistics, with the fields of `LEDGER`, in the mission's order."""
        return self._ledger[self._rank]

    @property
    def levels(self) -> Floats:
        return self._ledger["level"][self._rank]

    @property
    def growth(self) -> Floats:
        return self.mission.growth.at(self.time)

    @property
    def cost(self) -> float:
        """The paper's equation (4), the cost J = (1 / T) integral of sum_i R_i, up to now."""
        if self.time == 0:
            return float(self._ledger["level"].sum())
        return float(self._ledger["area"].sum() / self.time)

    def restore(self, time: float, ledger: NDArray[Any]) -> None:
        self.time, self._ledger = time, ledger[self._order]

    def set_growth(self, rates: Floats) -> None:
        """Change A_i from now on, except where `rates` is NaN. Later events still happen."""
        self._adopt(self.mission.with_growth(self.mission.growth.with_rates(self.time, rates)))

    def advance(
        self, paths: Sequence[Knots], until: float, sensitivity: Floats | None = None
    ) -> float:
        """Advance to `until` along one path for each robot, and return the area that is added.

        A robot senses nothing outside the times that its knots cover. Its path may be empty.
        """
        if len(paths) != len(self._ranges):
            raise ValueError(f"{len(paths)} paths for {len(self._ranges)} robots")
        if not self.time < until < math.inf:
            return 0.0
        # the kernel needs a row
        knots = np.concatenate([*paths, np.zeros((1, 1 + self.mission.ground.axes))])
        first = np.cumsum([0, *map(len, paths)], dtype=np.intc)
        ledger = self._ledger.view(float).reshape(len(self._ledger), -1)
        area = self._integrator.advance(
            knots, first, self._ranges, self.time, until, ledger, sensitivity
        )
        self.time = until
        return area


def integrate(mission: Mission, paths: Sequence[Knots], until: float | None = None) -> Queues:
    """The queues at the horizon, or at `until`."""
    end = mission.horizon if until is None else until
    if sum(map(len, paths)) > (batch := knots_per_batch(mission.ground)):
        times = np.sort(np.concatenate([path[:, 0] for path in paths]))[batch::batch]
        *_, queues = queues_at(mission, paths, np.append(times[times < end], end))
        return queues
    queues = Queues(mission)
    queues.advance(paths, end)
    return queues


def queues_at(mission: Mission, paths: Sequence[Knots], times: Floats) -> Iterator[Queues]:
    """Yield the same `Queues` at each of `times`. Each step integrates only its own legs."""
    queues = Queues(mission)
    edges = np.append(0.0, times)
    reached = [path[:, 0].searchsorted(edges) for path in paths]
    for step, time in enumerate(times.tolist()):
        legs = [path[max(at[step] - 1, 0) : at[step + 1] + 1] for path, at in zip(paths, reached)]
        queues.advance(legs, time)
        yield queues


def mission_after(mission: Mission, paths: Sequence[Knots], time: float) -> Mission:
    """What is left of the mission once the robots have driven `paths` up to `time`."""
    driven = [cut(path, 0, time) for path in paths]
    robots = []
    for robot, path in zip(mission.robots, driven):
        heading, rested = last_motion(path, robot.heading, robot.rested)
        if battery := robot.battery:
            battery = battery._replace(
                level=float(charge_levels(mission.ground, battery, path)[-1])
            )
        robots.append(
            replace(
                robot, start=position(path[-1]), heading=heading, rested=rested, battery=battery
            )
        )
    return mission.later(time, integrate(mission, driven, time).levels, tuple(robots))
