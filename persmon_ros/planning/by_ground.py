"""Which planning methods serve which kind of ground."""

from persmon_ros.ground.route.route import Route
from persmon_ros.ground.site.site import Site
from persmon_ros.model.mission import Mission
from persmon_ros.planning.interface import Methods
from persmon_ros.planning.route import constrained as route_constrained
from persmon_ros.planning.route.candidates import candidates as route_candidates
from persmon_ros.planning.route.layout import past_corners
from persmon_ros.planning.route.sweep import sweep as route_sweep
from persmon_ros.planning.route.under_way import decide_under_way as route_under_way
from persmon_ros.planning.route.waypoints import waypoints as route_waypoints
from persmon_ros.planning.site import constrained as site_constrained
from persmon_ros.planning.site.candidates import candidates as site_candidates
from persmon_ros.planning.site.sweep import sweep as site_sweep
from persmon_ros.planning.site.under_way import decide_under_way as site_under_way
from persmon_ros.planning.site.waypoints import waypoints as site_waypoints

_METHODS: dict[type, Methods] = {
    Route: Methods(
        sweep=route_sweep,
        search=route_candidates,
        improve=route_constrained.improve,
        join=route_constrained.lead_ins,
        decide_under_way=route_under_way,
        finish_turns=past_corners,
        waypoints=route_waypoints,
    ),
    Site: Methods(
        sweep=site_sweep,
        search=site_candidates,
        improve=site_constrained.improve,
        join=site_constrained.lead_ins,
        decide_under_way=site_under_way,
        finish_turns=lambda mission, course, step: step,
        waypoints=site_waypoints,
    ),
}


def methods_for(mission: Mission) -> Methods:
    return _METHODS[type(mission.ground)]
