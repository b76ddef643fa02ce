import numpy as np
from numpy.typing import NDArray

from persmon_ros.geometry import Floats

def level_after(level: float, time: float, charging: bool) -> float: ...
def levels_along(
    level: float, seconds: Floats, charging: NDArray[np.uint8], endurance: float, charge_time: float
) -> Floats: ...
