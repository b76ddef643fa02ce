"""Which kind of plan request serves which kind of ground."""

from persmon_ros.ground.route.route import Route
from persmon_ros.ground.site.site import Site
from persmon_ros.model.mission import Mission
from persmon_ros.team.plan_request import PlanRequest
from persmon_ros.team.route.plan_request import RouteRequest
from persmon_ros.team.site.plan_request import SiteRequest

_REQUESTS: dict[type, type[PlanRequest]] = {Route: RouteRequest, Site: SiteRequest}


def request_type(mission: Mission) -> type[PlanRequest]:
    return _REQUESTS[type(mission.ground)]
