"""How well a robot senses a point. The model itself is in `_detection.pxd`."""

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.ground._detection import detections


def detection(distance: Floats, sensing_range: float) -> Floats:
    """The chance of detecting a point that is in sight, at each of these distances."""
    distances = np.asarray(distance, float)
    return detections(distances.ravel(), sensing_range).reshape(distances.shape)
