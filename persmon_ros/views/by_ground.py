"""Which pictures show which kind of ground."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from persmon_ros.ground.route.route import Route
from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import Plan
from persmon_ros.monitor.mission_state import MissionState
from persmon_ros.views.route.live import picture
from persmon_ros.views.route.plot import draw_plan

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from rich.text import Text


class Pictures(NamedTuple):
    plot: Callable[[Plan], Figure]
    live: Callable[[Mission, MissionState, int, float], Text]
    report: str  # the module, and the script beside it, that draw the report. They need rosbags


_PICTURES: dict[type, Pictures] = {Route: Pictures(draw_plan, picture, "route.report_charts")}


def pictures_for(mission: Mission) -> Pictures:
    return _PICTURES[type(mission.ground)]
