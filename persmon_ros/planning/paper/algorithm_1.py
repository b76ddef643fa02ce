"""The paper's switching locations theta, and its Algorithm 1."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from persmon_ros.errors import InputError
from persmon_ros.geometry import Floats
from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.model.trajectory import position_at
from persmon_ros.planning.paper._descent import descend
from persmon_ros.planning.paper.scope import check_on_a_line
from persmon_ros.planning.route.objective import Itinerary, Objective


class Switching:
    """The paper's form of a plan: one robot reverses at each of the locations theta.

    After the last location it drives to an end of the route, and rests there.
    """

    def __init__(self, mission: Mission) -> None:
        check_on_a_line(mission, "ipa and theta are", "the default search, and plan files")
        if len(mission.robots) > 1 or mission.endless:
            raise InputError(
                f"{mission.source}: switching locations describe one robot and a horizon. "
                "For a team or an endless mission, use the search and plan files."
            )
        self.mission, self._objective = mission, Objective(mission)
        self.start = mission.robots[0].start
        self.far = 2 * mission.horizon * mission.robots[0].max_speed  # farther than it can drive
        self.low, self.high = mission.route.span(mission.robots[0].bounds)

    def check(self, theta: Sequence[float]) -> Floats:
        limit = 1e4 * self.mission.route.length
        for location in theta:
            if not max(self.low, -limit) <= location <= min(self.high, limit):
                raise InputError(
                    f"theta: {location:g} is off the route of {self.mission.source}, which runs "
                    f"from 0 to {self.mission.route.length:g}."
                )
        return np.array(theta, float)

    def evaluate(self, theta: Floats) -> tuple[float, Floats]:
        """J and dJ / d theta."""
        cost, gradient = self._objective.gradient(self._itinerary(theta))
        return cost, gradient[:-1, 0]

    def descend(self, theta: Floats, history: list[float], stopped: Callable[[], bool]) -> Floats:
        layout = self._objective.layout_for(self._itinerary(theta))
        return descend(layout, self, theta, project, history, stopped)

    def course(self, theta: Floats) -> Course:
        return Course(self._objective.trace(self._itinerary(theta))[0])

    def arrivals(self, theta: Floats) -> Floats:
        """The time at which the robot reaches each location, and then an end of the route."""
        return self._objective.trace(self._itinerary(theta))[1][0]

    def directions(self, theta: Floats) -> list[int]:
        """The direction of each leg, including the last. A leg of no length is a reversal."""
        found, position, direction = [], self.start, -1
        for location in theta.tolist():
            direction = (location > position) - (location < position) or -direction
            found.append(direction)
            position = location
        return [*found, -direction]

    def _itinerary(self, theta: Floats) -> Itinerary:
        last = theta[-1] if len(theta) else self.start
        stops = np.zeros((len(theta) + 1, 2))
        stops[:-1, 0] = theta
        stops[-1, 0] = min(self.high, max(self.low, last + self.directions(theta)[-1] * self.far))
        return Itinerary((stops,), (0,))


def algorithm_1(
    mission: Mission,
    theta: Sequence[float] | None = None,
    stopped: Callable[[], bool] = lambda: False,
) -> tuple[Course, list[float]]:
    """The paper's Algorithm 1: descend, and add a location while the robot reaches an end.

    Returns the motion, and J at each iteration.
    """
    problem = Switching(mission)
    current = _first_guess(problem) if theta is None else problem.check(theta)
    history: list[float] = []
    for _ in range(len(current) + 10 + math.ceil(4 * mission.horizon / mission.sweep_time)):
        current = problem.descend(current, history, stopped)
        if stopped() or problem.arrivals(current)[-1] >= mission.horizon:
            break
        grown = np.append(current, position_at(problem.course(current).paths[0], mission.horizon))
        # If no point is near an end, Proposition 1 does not hold, and turning there gains nothing.
        if problem.evaluate(grown)[0] > history[-1] + 1e-6 * abs(history[-1]) and len(current):
            break
        current = grown
    return problem.course(current), history


def _first_guess(problem: Switching) -> Floats:
    """Step 1: N = floor(T / L) locations, alternately just inside each end."""
    mission = problem.mission
    length = mission.route.length
    inset = min(mission.robots[0].sensing_range / 2, length / 4)
    count = max(1, math.floor(mission.horizon / mission.sweep_time))
    ends = [length - inset, inset]
    return np.resize(ends if problem.start < ends[0] else ends[::-1], count)


def project(theta: list[float], signs: list[int], problem: Switching) -> list[float]:
    """The nearest locations that meet the paper's equation (12): each leg keeps its direction."""
    places = [problem.start, *theta]
    if any((end - start) * sign < 0 for start, end, sign in zip(places, theta, signs)):
        from scipy.optimize import nnls

        legs = (np.eye(len(theta)) - np.eye(len(theta), k=-1)) * np.array(signs)[:, None]
        # Relative to the start, the constraints form a cone. This least squares projects onto it.
        theta = (theta + legs.T @ nnls(legs.T, problem.start - np.array(theta))[0]).tolist()
        for k in range(len(theta)):  # rounding must not reverse a leg of no length
            before = theta[k - 1] if k else problem.start
            if (theta[k] - before) * signs[k] < 1e-12:
                theta[k] = before
    return [min(max(location, problem.low), problem.high) for location in theta]
