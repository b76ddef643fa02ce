from typing import Any

from numpy.typing import NDArray

from persmon_ros.model.trajectory import Floats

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
        positions: Floats,
        growth: Floats,
        reduction: Floats,
        levels: Floats,
        ceiling: Floats,
        first_event: NDArray[Any],
        event_times: Floats,
        event_growth: Floats,
        loop: float,
    ) -> None: ...
    def advance(
        self,
        knots: Floats,
        first: NDArray[Any],
        sensing_range: Floats,
        start: float,
        end: float,
        ledger: NDArray[Any],
        pull: Floats | None = None,
    ) -> float: ...
