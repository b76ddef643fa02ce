import numpy as np
from numpy.typing import NDArray

from persmon_ros.geometry import Floats
from persmon_ros.ground.grid import Grid, Mask
from persmon_ros.ground.site._ways import Ways

class Walls:
    least: float
    def __init__(self, grid: Grid, squares: NDArray[np.float32], room: float) -> None: ...
    def allow(self, starts: Floats, ends: Floats) -> Mask: ...
    def spare(self, places: Floats) -> Floats: ...

class OpenWays(Ways):
    def __init__(
        self,
        nodes: Floats,
        first: NDArray[np.intc],
        ends: NDArray[np.intc],
        lengths: Floats,
        speed: float,
        bounds: Floats,
        walls: Walls | None,
        tiles: NDArray[np.intc],
    ) -> None: ...
