"""Which pictures show which kind of ground."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from persmon_ros.ground.route.route import Route
from persmon_ros.ground.site.site import Site
from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import Plan
from persmon_ros.team.messages import MissionState
from persmon_ros.views.route import live as route_live
from persmon_ros.views.route import plot as route_plot
from persmon_ros.views.route import summary as route_summary
from persmon_ros.views.site import live as site_live
from persmon_ros.views.site import plot as site_plot
from persmon_ros.views.site import summary as site_summary
from persmon_ros.views.site.animation import animate

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from rich.text import Text


class Pictures(NamedTuple):
    plot: Callable[[Plan], Figure]
    animation: Callable[[Plan], bytes] | None
    live: Callable[[Mission, MissionState, int, float], Text]
    describe_motion: Callable[[Plan, int], str]
    report: str  # the module with the report's charts, imported late because it needs rosbags


_PICTURES: dict[type, Pictures] = {
    Route: Pictures(
        plot=route_plot.draw_plan,
        animation=None,
        live=route_live.picture,
        describe_motion=route_summary.describe_motion,
        report="route.report_charts",
    ),
    Site: Pictures(
        plot=site_plot.draw_plan,
        animation=animate,
        live=site_live.picture,
        describe_motion=site_summary.describe_motion,
        report="site.report_charts",
    ),
}


def draw_plan(plan: Plan) -> Figure:
    return pictures_for(plan.mission).plot(plan)


def pictures_for(mission: Mission) -> Pictures:
    return _PICTURES[type(mission.ground)]
