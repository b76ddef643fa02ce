"""Which driver, and which other parts of a pilot, serve which kind of ground."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from persmon_ros.driving.following.blockages import Blockages
from persmon_ros.driving.following.driver import Driver
from persmon_ros.driving.following.path_server import PathServer
from persmon_ros.driving.observation import Observation
from persmon_ros.driving.route import paths as route_paths
from persmon_ros.driving.route.blockages import RouteBlockages
from persmon_ros.driving.route.driver import RouteDriver
from persmon_ros.driving.site import paths as site_paths
from persmon_ros.driving.site.blockages import SiteBlockages
from persmon_ros.driving.site.driver import SiteDriver
from persmon_ros.driving.site.nav2 import Nav2Driver
from persmon_ros.errors import InputError
from persmon_ros.ground.interface import Position
from persmon_ros.ground.route.route import Route
from persmon_ros.ground.site.site import Site
from persmon_ros.model.mission import Mission
from persmon_ros.model.trajectory import Knots
from persmon_ros.team.messages import RobotState

DRIVERS = "cmd_vel", "nav2"


class Driving(NamedTuple):
    driver: Callable[[Mission, int], Driver]
    blockages: Callable[[], Blockages]
    # The quickest path from a start to an end that avoids closures and the given team-mates.
    path: Callable[[Observation, Position, Position, Sequence[RobotState]], Knots | None]
    # Positions at so many metres from a centre.
    ring: Callable[[Observation, Position, float], Iterable[Position]]


_DRIVING: dict[type, Driving] = {
    Route: Driving(RouteDriver, RouteBlockages, route_paths.open_path, route_paths.ring),
    Site: Driving(SiteDriver, SiteBlockages, site_paths.open_path, site_paths.ring),
}


def driving_on(mission: Mission) -> Driving:
    return _DRIVING[type(mission.ground)]


def check_nav2(mission: Mission) -> None:
    if not isinstance(mission.ground, Site) or mission.ground.has_height:
        raise InputError(
            f"driver: nav2 needs a site in the plane, and {mission.source} has none. Use cmd_vel, "
            "which passes through Nav2's collision monitor with the profile nav2."
        )


def make_driver(mission: Mission, index: int, nav2: PathServer | None = None) -> Driver:
    return Nav2Driver(mission, index, nav2) if nav2 else driving_on(mission).driver(mission, index)
