"""Turning poses into positions on a site, where a robot is just where its pose says."""

import math
from dataclasses import dataclass

import numpy as np

from persmon_ros.geometry import in_space
from persmon_ros.ground.interface import Position
from persmon_ros.ground.site.space import Space


@dataclass
class SiteLocator:
    space: Space
    axes: int
    tolerance: float
    position: Position

    def locate(self, x: float, y: float, z: float = 0.0) -> tuple[Position, float]:
        self.position = (x, y, z)[: self.axes]
        if not math.isfinite(x * x + y * y + z * z):
            return self.position, math.inf
        return self.position, self.space.distance(in_space(np.array(self.position)), self.tolerance)

    def lead(self, way: int) -> None:
        pass
