import numpy as np
from numpy.typing import NDArray

from persmon_ros.geometry import Floats
from persmon_ros.ground._sensing import Sensing
from persmon_ros.ground.site._sight import Sight

class SiteSensing(Sensing):
    def __init__(
        self,
        points: Floats,
        reach: float,
        sight: Sight | None,
        margins: Floats | None = None,
        rows_in_sight: NDArray[np.intp] | None = None,
        halvings: int = 4,
        stride: float = 0.1,
    ) -> None: ...
