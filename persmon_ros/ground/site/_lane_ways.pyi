import numpy as np
from numpy.typing import NDArray

from persmon_ros.geometry import Floats
from persmon_ros.ground.site._ways import Ways

class LaneWays(Ways):
    def __init__(
        self,
        nodes: Floats,
        first: NDArray[np.intc],
        ends: NDArray[np.intc],
        durations: Floats,
        speed: float,
    ) -> None: ...
