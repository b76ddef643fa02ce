from collections.abc import Callable

from persmon_ros.geometry import Floats
from persmon_ros.planning.paper.algorithm_1 import Switching
from persmon_ros.planning.route._layout import Layout

def descend(
    layout: Layout,
    problem: Switching,
    theta: Floats,
    project: Callable[[list[float], list[int], Switching], list[float]],
    history: list[float],
    stopped: Callable[[], bool],
) -> Floats: ...
