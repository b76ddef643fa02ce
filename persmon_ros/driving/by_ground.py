"""Which ways of driving serve which kind of ground."""

from collections.abc import Callable
from typing import NamedTuple

from persmon_ros.driving.blockages import Blockages
from persmon_ros.driving.charging.way_home import Homeward
from persmon_ros.driving.driver import Driver
from persmon_ros.driving.path_server import PathServer
from persmon_ros.driving.plan_request import PlanRequest
from persmon_ros.driving.route import homeward as route_homeward
from persmon_ros.driving.route.blockages import RouteBlockages
from persmon_ros.driving.route.driver import RouteDriver
from persmon_ros.driving.route.plan_request import RouteRequest
from persmon_ros.driving.site import homeward as site_homeward
from persmon_ros.driving.site.blockages import SiteBlockages
from persmon_ros.driving.site.driver import SiteDriver
from persmon_ros.driving.site.nav2 import Nav2Driver
from persmon_ros.driving.site.plan_request import SiteRequest
from persmon_ros.errors import InputError
from persmon_ros.ground.route.route import Route
from persmon_ros.ground.site.site import Site
from persmon_ros.model.mission import Mission

DRIVERS = "cmd_vel", "nav2"


class Driving(NamedTuple):
    driver: Callable[[Mission, int], Driver]
    blockages: Callable[[], Blockages]
    request: type[PlanRequest]
    homeward: Homeward
    detours: bool  # even a plan file is left when a way is blocked, or the team is stuck


_DRIVING: dict[type, Driving] = {
    Route: Driving(
        RouteDriver, RouteBlockages, RouteRequest, route_homeward.HOMEWARD, detours=False
    ),
    Site: Driving(SiteDriver, SiteBlockages, SiteRequest, site_homeward.HOMEWARD, detours=True),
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
    return Nav2Driver(nav2) if nav2 else driving_on(mission).driver(mission, index)
