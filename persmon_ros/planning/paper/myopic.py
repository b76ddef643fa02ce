"""The paper's receding horizon: the best constant u over a window H, applied for a step h."""

from dataclasses import replace

import numpy as np

from persmon_ros.errors import InputError
from persmon_ros.model.constraints import repaired
from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.model.queues import Queues
from persmon_ros.model.trajectory import STILL, Knots, cut, resting
from persmon_ros.planning.effort import Effort
from persmon_ros.planning.paper.scope import check_on_a_line
from persmon_ros.planning.route.objective import Itinerary, Objective

SPEEDS = np.linspace(1, 0.1, 10)  # fastest first, so that a tie keeps the robot moving


class Myopic:
    """The robots of a team decide in turn. Where there is drift, u scales the ground speed."""

    foresees, adapts = False, True
    efforts: tuple[float, ...] = (1.0,)

    def __init__(self, mission: Mission, window: float | None, step: float | None) -> None:
        check_on_a_line(mission, "myopic is", "the controller plan or sweep")
        if mission.batteries:
            raise InputError(
                f"{mission.source}: myopic cannot plan charging. Use receding or plan."
            )
        # With a much shorter window the robot lingers where it is. With a much longer window it
        # slows down, to make the route last.
        self.window = window or max(mission.crossing_time, mission.sweep_time / 10)
        self.step = step or min(self.window, mission.crossing_time / 4)

    def decide(self, mission: Mission, warm: Course | None, effort: Effort) -> Course:
        window = min(self.window, mission.horizon)
        mission = replace(mission, horizon=window)
        queues = Queues(mission)
        fresh = queues.ledger

        def cost(robot: int, path: Knots) -> float:
            queues.restore(0.0, fresh)
            return queues.advance([*paths[:robot], path, *paths[robot + 1 :]], window)

        paths = [resting(robot.start, window) for robot in mission.robots]
        for index, options in enumerate(zip(*(_full_speed_paths(mission, way) for way in (1, -1)))):
            if mission.robots[index].heading < 0:
                options = options[::-1]
            choices = [_slowed(path, u, window) for u in SPEEDS for path in options]
            choices.append(paths[index])
            costs = np.array([cost(index, path) for path in choices])
            paths[index] = choices[np.argmax(costs <= costs.min() * (1 + 1e-12))]
        return repaired(mission, Course([cut(path, 0, window) for path in paths]))


def _full_speed_paths(mission: Mission, direction: int) -> list[Knots]:
    """Each robot's path to an end of the route, or halfway to its neighbour."""
    stops = []
    line = [mission.robots[n].start for n in mission.order]
    if mission.route.closed:
        line += [start + way * mission.route.length for way in (-1, 1) for start in line]
    for robot in mission.robots:
        room = 2 * robot.max_speed * mission.horizon
        if mission.separation and len(mission.robots) > 1:
            gaps = [(other - robot.start) * direction for other in line]
            room = min([room, *(max(0, gap - mission.separation) / 2 for gap in gaps if gap > 0)])
        low, high = mission.route.span(robot.bounds)
        target = min(high, max(low, robot.start + direction * room))
        stops.append(np.array([[target if abs(target - robot.start) > 1e-6 else robot.start, 0]]))
    return Objective(mission).trace(Itinerary.of(stops))[0]


def _slowed(path: Knots, u: float, window: float) -> Knots:
    """The path at a share u of the speed, after the same rest for turning."""
    leaves = path[np.argmax(abs(np.diff(path[:, 1])) > STILL), 0]
    slowed = path.copy()
    slowed[:, 0] += np.maximum(0, path[:, 0] - leaves) * (1 / u - 1)
    slowed[-1, 0] = max(slowed[-1, 0], window)
    return slowed
