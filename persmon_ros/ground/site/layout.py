"""A site's space and walls, with caches of what each robot can reach and see."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from persmon_ros.geometry import Floats, as_xyz
from persmon_ros.ground.grid import Grid
from persmon_ros.ground.interface import Position, RobotSpec
from persmon_ros.ground.site._sight import Sight
from persmon_ros.ground.site.space import Region, Space
from persmon_ros.ground.site.viewpoints import Viewpoints, find_viewpoints

T = TypeVar("T")
_CACHE_SIZE = 300


@dataclass(frozen=True, eq=False)
class SiteLayout:
    """`space` says where robots may move, and `walls` block their sight."""

    space: Space
    walls: Grid | None = None
    keepout: Grid | None = None
    axes: int = 2
    tolerance: float = 1.0
    _cache: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    def entry(self, start: Position, room: float) -> Floats | None:
        """The nearest allowed place within tolerance of `start`, with no wall in between."""

        def find() -> Floats | None:
            here = as_xyz(np.array(start))
            for place in self.space.entries(here, room, self.tolerance):
                if not (self.walls and self.walls.crosses(here, place[:3])):
                    return np.array(place)
            return None

        return self.remember(("entry", start, room), find)

    def region(self, robot: RobotSpec) -> Region | None:
        """The part of the space that the robot patrols, or None if it has nowhere to go."""
        entry, room = self.entry(robot.start, robot.room), robot.room
        if entry is None:
            return None
        return self.remember(("region", robot.start, room), lambda: self.space.region(entry, room))

    def sight(self, points: Floats, reach: float) -> Sight | None:
        """From where each point is visible within `reach`, or None if there are no walls."""
        if not (walls := self.walls):
            return None
        key = "sight", points.tobytes(), reach
        return self.remember(key, lambda: Sight(walls, points, reach))

    def viewpoints(self, points: Floats, robot: RobotSpec, longest: float) -> Viewpoints:
        """`longest` is the longest sensing range in the team, which shares one `Sight`."""
        region, reach = self.region(robot), robot.sensing_range
        assert region, "reading a mission refuses a robot that has nowhere to go"
        return self.remember(
            ("viewpoints", points.tobytes(), region.key, reach),
            lambda: find_viewpoints(region, as_xyz(points), reach, self.sight(points, longest)),
        )

    def remember(self, key: Hashable, find: Callable[[], T]) -> T:
        """The result of `find`, from a least-recently-used cache."""
        found: T = self._cache.pop(key) if key in self._cache else find()
        self._cache[key] = found
        if len(self._cache) > _CACHE_SIZE:
            del self._cache[next(iter(self._cache))]
        return found
