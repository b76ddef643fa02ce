import numpy as np
from numpy.typing import NDArray

from persmon_ros.geometry import Floats
from persmon_ros.ground.grid import Grid, Mask

class Sight:
    def __init__(self, grid: Grid, points: Floats, reach: float) -> None: ...
    def seen_from(self, point: int, offsets: Floats, margin: float = 0) -> Mask: ...
    def seen_near(self, points: NDArray[np.intp], offsets: Floats, radius: float) -> Mask: ...
