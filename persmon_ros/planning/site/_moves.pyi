import numpy as np
from numpy.typing import NDArray

from persmon_ros.geometry import Floats
from persmon_ros.planning.site._pricing import Pricing

class Moves:
    def __init__(
        self,
        pricing: Pricing,
        views: Floats,
        sees: NDArray[np.uint8],
        kinds: NDArray[np.intc],
        hop: float,
        seed: int,
    ) -> None: ...
