from typing import Any

from numpy.typing import NDArray

from persmon_ros.geometry import Floats
from persmon_ros.ground._sensing import Sensing

class Integrator:
    ceiling: Floats
    ceiling_weight: Floats
    service_margin: float
    service_weight: float
    overshoot: float
    shortfall: float
    work: float
    def __init__(
        self,
        sensing: Sensing,
        growth: Floats,
        reduction: Floats,
        levels: Floats,
        ceiling: Floats,
        first_event: NDArray[Any],
        event_times: Floats,
        event_growth: Floats,
    ) -> None: ...
    def advance(
        self,
        knots: Floats,
        first: NDArray[Any],
        sensing_range: Floats,
        start: float,
        end: float,
        ledger: NDArray[Any],
        sensitivity: Floats | None = None,
    ) -> float: ...
