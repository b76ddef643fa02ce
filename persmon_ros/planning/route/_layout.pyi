from typing import Any

from numpy.typing import NDArray

from persmon_ros.geometry import Floats
from persmon_ros.model._integrator import Integrator

class Layout:
    separation: float
    separation_weight: float
    end: float
    closest: float
    shortfall: float
    charge_margin: float
    charge_weight: float
    dock_weight: float
    deadline_weight: float
    deadlines: Floats
    def __init__(
        self,
        integrator: Integrator,
        robots: Floats,
        sensing_range: Floats,
        marks: Floats,
        terrain: Floats,
        order: NDArray[Any],
        loop: float,
        horizon: float,
        batteries: Floats,
        shared_docks: NDArray[Any],
    ) -> None: ...
    def select(self, first_stop: NDArray[Any], laps: NDArray[Any]) -> None: ...
    def cost(self, stops: Floats, gradient: Floats) -> float: ...
    def trace(self, stops: Floats) -> tuple[list[Floats], Floats]: ...
