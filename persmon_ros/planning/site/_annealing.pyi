import numpy as np
from numpy.typing import NDArray

from persmon_ros.planning.site._moves import Moves

class Annealing:
    charge_weight: float
    seconds_short: float
    separation_weight: float
    driving_weight: float
    deadline_weight: float
    idle_weight: float
    shortest: float
    longest: float
    seconds_too_close: float
    work: float
    def __init__(
        self,
        moves: Moves,
        separation: float,
        shared_docks: NDArray[np.uint8],
        must_reach_dock: bool,
    ) -> None: ...
    def restart(self) -> None: ...
    def run(self, work: float, temperature: float) -> None: ...
    def price_of_a_move(self, kind: int) -> float | None: ...
