"""Which driver serves which kind of ground."""

from collections.abc import Callable

from persmon_ros.driving.driver import Driver
from persmon_ros.driving.route.driver import RouteDriver
from persmon_ros.ground.route.route import Route
from persmon_ros.model.mission import Mission

_DRIVERS: dict[type, Callable[[Mission, int], Driver]] = {Route: RouteDriver}


def make_driver(mission: Mission, index: int) -> Driver:
    return _DRIVERS[type(mission.driven)](mission, index)
