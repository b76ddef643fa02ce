"""Turning poses into positions on a site, where a position is simply the pose's coordinates."""

import math
from dataclasses import dataclass

import numpy as np

from persmon_ros.geometry import Floats, as_xyz
from persmon_ros.ground.interface import Position
from persmon_ros.ground.site.layout import SiteLayout

_MAX_OFFSETS = 2000  # that are computed for one recorded drive


@dataclass
class SiteLocator:
    site: SiteLayout

    def reset(self, position: Position) -> None:
        pass

    def locate(self, x: float, y: float, z: float = 0.0) -> tuple[Position, float]:
        site, position = self.site, (x, y, z)[: self.site.axes]
        if not math.isfinite(x * x + y * y + z * z):
            return position, math.inf
        return position, site.space.distance(as_xyz(np.array(position)), site.tolerance)

    def locate_all(self, x: Floats, y: Floats, z: Floats | None = None) -> tuple[Floats, Floats]:
        """Offsets are computed only for a sample of the poses, since each needs a search."""
        positions = np.column_stack([x, y, 0 * x if z is None else z][: self.site.axes])
        stride = 1 + len(x) // _MAX_OFFSETS
        offsets = [self.locate(*place)[1] for place in positions[::stride].tolist()]
        return positions, np.repeat(offsets, stride)[: len(x)]

    def set_direction(self, direction: int) -> None:
        pass
