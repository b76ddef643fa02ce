from collections.abc import Callable
from typing import TypeVar

from persmon_ros.geometry import Floats
from persmon_ros.planning.route._layout import Layout

_Problem = TypeVar("_Problem")

def descend(
    layout: Layout,
    problem: _Problem,
    theta: Floats,
    project: Callable[[list[float], list[int], _Problem], list[float]],
    history: list[float],
    stopped: Callable[[], bool],
) -> Floats: ...
