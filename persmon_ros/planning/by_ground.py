"""Which planning methods serve which kind of ground."""

from persmon_ros.ground.route.route import Route
from persmon_ros.ground.site.site import Site
from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import Course
from persmon_ros.planning.interface import Methods
from persmon_ros.planning.paper.algorithm_1 import algorithm_1
from persmon_ros.planning.paper.myopic import Myopic
from persmon_ros.planning.route.charging import METHODS as ROUTES
from persmon_ros.planning.route.layout import past_corners
from persmon_ros.planning.route.receding import Receding
from persmon_ros.planning.route.under_way import decide_under_way
from persmon_ros.planning.route.waypoints import waypoints as route_waypoints
from persmon_ros.planning.site.charging import METHODS as SITES
from persmon_ros.planning.site.receding import Receding as SiteReceding
from persmon_ros.planning.site.under_way import decide_under_way as site_under_way
from persmon_ros.planning.site.waypoints import waypoints as site_waypoints

_METHODS: dict[type, Methods] = {
    Route: Methods(
        sweep=ROUTES.sweep,
        search=ROUTES.search,
        algorithm_1=algorithm_1,
        online={"receding": Receding, "myopic": Myopic},
        decide_under_way=decide_under_way,
        finish_turns=past_corners,
        waypoints=route_waypoints,
    ),
    Site: Methods(
        sweep=SITES.sweep,
        search=SITES.search,
        algorithm_1=algorithm_1,
        online={"receding": SiteReceding, "myopic": Myopic},
        decide_under_way=site_under_way,
        finish_turns=lambda mission, course, step: step,
        waypoints=site_waypoints,
    ),
}


def methods_for(mission: Mission) -> Methods:
    return _METHODS[type(mission.ground)]


def sweep(mission: Mission) -> Course:
    """The baseline: what a waypoint follower would drive."""
    return methods_for(mission).sweep(mission)
