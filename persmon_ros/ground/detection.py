"""How well a robot senses a point."""

import numpy as np

from persmon_ros.geometry import Floats


def detection(distance: Floats, sensing_range: float) -> Floats:
    """The paper's equation (2), the linear detection model: p = max(0, 1 - distance / r)."""
    return np.maximum(0, 1 - distance / sensing_range)
