from persmon_ros.geometry import Floats
from persmon_ros.planning.route._layout import Layout

def descend(
    layout: Layout,
    stops: Floats,
    limits: Floats,
    cost_to_beat: float,
    tolerance: float,
    iterations: int,
) -> float: ...
