"""Which simulated world serves which kind of ground."""

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.ground.site.site import Site
from persmon_ros.model.mission import Mission
from persmon_ros.simulation.differential_base import Flaws
from persmon_ros.simulation.route.stub import RouteWorld
from persmon_ros.simulation.site.boxes import wall_boxes
from persmon_ros.simulation.site.stub import SiteWorld
from persmon_ros.simulation.stub import StubWorld


def stub_world(
    mission: Mission, drive: str = "auto", flaws: Flaws | None = None, seed: int = 0
) -> StubWorld:
    kind = SiteWorld if isinstance(mission.ground, Site) else RouteWorld
    return kind(mission, drive, flaws, seed)


def walls_of(mission: Mission) -> Floats:
    """Rows of x, y, yaw, length and width."""
    return wall_boxes(mission) if isinstance(mission.ground, Site) else np.empty((0, 5))
