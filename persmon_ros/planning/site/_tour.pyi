import numpy as np
from numpy.typing import NDArray

from persmon_ros.geometry import Floats
from persmon_ros.ground.site._ways import Ways

def shortest_tour(
    ways: Ways, places: Floats, symmetric: bool, kicks: int
) -> tuple[NDArray[np.intc], Floats]: ...
