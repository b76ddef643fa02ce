"""A robot's own paths along a route."""

from collections.abc import Sequence
from dataclasses import replace

from persmon_ros.driving.observation import Observation
from persmon_ros.model.trajectory import Knots
from persmon_ros.team.messages import RobotState


def open_path(
    obs: Observation, start: float, end: float, avoiding: Sequence[RobotState]
) -> Knots | None:
    route, (low, high) = obs.mission.route, obs.closures.bounds
    for other in avoiding:  # on a loop, the other direction may still be free
        if (ahead := route.wrap(other.position - start)) > 0:
            high = min(high, start + ahead)
        if (behind := route.wrap(start - other.position)) > 0:
            low = max(low, start - behind)
    robot = replace(obs.robot, bounds=(min(low, start), max(high, start)))
    return route.quickest_path(robot, start, end)


def ring(obs: Observation, centre: float, metres: float) -> list[float]:
    route, both = obs.mission.route, (centre - metres, centre + metres)
    return [position for position in both if route.closed or 0 <= position <= route.length]
