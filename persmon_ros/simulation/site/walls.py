"""The walls that a simulator builds from a site's map."""

import numpy as np

from persmon_ros.ground.grid import Grid
from persmon_ros.ground.site.lanes import Lanes
from persmon_ros.model.mission import Mission


def solid_walls(mission: Mission) -> Grid | None:
    """The map with an opening wherever a lane crosses a wall, which is taken for a shut door."""
    site = mission.site
    if not (site.walls and isinstance(site.space, Lanes)):
        return site.walls
    ends, room = site.space.segments[..., :2], max(robot.room for robot in mission.robots)
    return site.walls.painted(ends[:, 0], ends[:, 1], np.full(len(ends), room + 0.1), blocked=False)
