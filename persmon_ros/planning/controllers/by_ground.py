"""The controllers that each kind of ground implements in its own way."""

from persmon_ros.ground.route.route import Route
from persmon_ros.model.mission import Mission
from persmon_ros.planning.interface import Controller
from persmon_ros.planning.route.receding import Receding as RouteReceding
from persmon_ros.planning.site.receding import Receding as SiteReceding


def receding(mission: Mission, window: float | None, step: float | None) -> Controller:
    kind = RouteReceding if isinstance(mission.ground, Route) else SiteReceding
    return kind(mission, window, step)
