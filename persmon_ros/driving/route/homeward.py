"""The way home along a route."""

from collections.abc import Sequence
from dataclasses import replace

from persmon_ros.driving.charging.way_home import Homeward
from persmon_ros.driving.situation import Situation
from persmon_ros.model.trajectory import Knots
from persmon_ros.monitor.mission_state import RobotState


def _way(known: Situation, start: float, end: float, mates: Sequence[RobotState]) -> Knots | None:
    route, (low, high) = known.mission.route, known.bounds
    for mate in mates:  # on a loop, there is a way round the other side
        if (ahead := route.wrap(mate.position - start)) > 0:
            high = min(high, start + ahead)
        if (behind := route.wrap(start - mate.position)) > 0:
            low = max(low, start - behind)
    return route.quickest_path(
        replace(known.robot, bounds=(min(low, start), max(high, start))), start, end
    )


def _around(known: Situation, place: float, metres: float) -> list[float]:
    route = known.mission.route
    return [
        at for at in (place - metres, place + metres) if route.closed or 0 <= at <= route.length
    ]


HOMEWARD = Homeward(_way, _around)
