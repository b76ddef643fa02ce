"""Which simulated world serves which kind of ground."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from persmon_ros.geometry import Floats, segments
from persmon_ros.ground.route.route import Route
from persmon_ros.ground.site.site import Site
from persmon_ros.model.mission import Mission
from persmon_ros.simulation.differential_base import Flaws
from persmon_ros.simulation.route.stub import RouteWorld
from persmon_ros.simulation.site.boxes import wall_boxes
from persmon_ros.simulation.site.stub import SiteWorld
from persmon_ros.simulation.stub import StubWorld


class Simulation(NamedTuple):
    stub: type[StubWorld]
    stub_parameters: Mapping[str, str]  # defaults for the nodes that run against the stub
    walls: Callable[[Mission], Floats]  # for Gazebo: rows of x, y, yaw, length and width
    floor_lines: Callable[[Mission, int], Floats]  # for Gazebo: at most so many segments to paint
    true_odometry: bool  # Gazebo reports the true pose, since wheel odometry would drift into walls


def evenly_spaced(count: int, most: int) -> list[int]:
    """At most `most` indices below `count`, which include the first and the last."""
    return [round(index) for index in np.linspace(0, count - 1, min(count, most))]


def _route_lines(mission: Mission, most: int) -> Floats:
    vertices = mission.route.vertices
    return segments(vertices[evenly_spaced(len(vertices), most)])


def _site_lines(mission: Mission, most: int) -> Floats:
    lines = mission.site.lines
    return lines[evenly_spaced(len(lines), most)]


_SIMULATIONS: dict[type, Simulation] = {
    Route: Simulation(RouteWorld, {}, lambda _: np.empty((0, 5)), _route_lines, False),
    Site: Simulation(SiteWorld, {"scan_topic": "scan"}, wall_boxes, _site_lines, True),
}


def simulation_for(mission: Mission) -> Simulation:
    return _SIMULATIONS[type(mission.ground)]


def stub_world(
    mission: Mission, drive: str = "auto", flaws: Flaws | None = None, seed: int = 0
) -> StubWorld:
    return simulation_for(mission).stub(mission, drive, flaws, seed)
