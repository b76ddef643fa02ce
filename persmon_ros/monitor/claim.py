"""What a robot on a site tells its team of its way ahead."""

from typing import NamedTuple

import numpy as np

from persmon_ros.geometry import Floats

NO_DISCS = np.empty((0, 3))  # rows of x, y and a radius, within which no robot's centre may be


class Claim(NamedTuple):
    """The monitor passes it on unread. `driving/site/traffic.py` has the rules."""

    serial: int = 0
    path: Floats = np.empty((0, 3))  # the places that it may drive through before its next claim
    stray: float = 0.0  # metres by which it may be beside that path
    plan: float = -1.0  # the plan that it follows, by the time of its issue
    progress: float = 0.0  # how far along that plan it is, in the plan's seconds
    held: float = 0.0  # seconds for which it has had to wait for a way
