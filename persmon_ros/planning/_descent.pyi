from persmon_ros.model.trajectory import Floats
from persmon_ros.planning._layout import Layout

def descend(
    layout: Layout, stops: Floats, limits: Floats, rival: float, tolerance: float, iterations: int
) -> float: ...
