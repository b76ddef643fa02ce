"""Which pictures show which kind of ground."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from persmon_ros.ground.route.route import Route
from persmon_ros.ground.site.site import Site
from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import Plan
from persmon_ros.monitor.mission_state import MissionState
from persmon_ros.views.route import plot as route_plot
from persmon_ros.views.route.live import picture
from persmon_ros.views.site import plot as site_plot
from persmon_ros.views.site.live import picture as site_picture

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from rich.text import Text


class Pictures(NamedTuple):
    """Of robots as they drive."""

    live: Callable[[Mission, MissionState, int, float], Text]
    report: str  # the module, and the script beside it, that draw the report. They need rosbags


_PLOTS: dict[type, Callable[[Plan], Figure]] = {
    Route: route_plot.draw_plan,
    Site: site_plot.draw_plan,
}
_PICTURES: dict[type, Pictures] = {
    Route: Pictures(picture, "route.report_charts"),
    Site: Pictures(site_picture, ""),
}


def draw_plan(plan: Plan) -> Figure:
    return _PLOTS[type(plan.mission.ground)](plan)


def pictures_for(mission: Mission) -> Pictures:
    return _PICTURES[type(mission.ground)]
