"""Reading a robot's recorded battery levels."""

from array import array

import numpy as np

from persmon_ros.bags.decoder import BATTERY
from persmon_ros.bags.poses import Poses
from persmon_ros.bags.reader import Bag
from persmon_ros.geometry import Floats


def read_levels(bag: Bag, namespace: str, poses: Poses) -> Floats:
    """Rows of a stamp and a level from 0 to 1, from the topic nearest the robot's namespace."""
    names = [
        name
        for name, kind, messages in bag.topics.values()
        if kind == BATTERY and messages and name.startswith(f"{namespace}/")
    ]
    if not (names and len(poses.times)):
        return np.empty((0, 2))
    rows, name = array("d"), min(names, key=lambda name: (name.count("/"), name))
    bag.decode({name: lambda at, decoder, data: rows.extend([at, *decoder.battery(data)])})
    received, charge, capacity, percentage = np.array(rows).reshape(-1, 4).T
    with np.errstate(all="ignore"):
        percentage = np.where((percentage >= 0) & (percentage < 150), percentage, np.nan)
        if (percentage > 1.5).any():  # some drivers report 0 to 100
            percentage /= 100
        fallback = np.where(capacity > 0, charge / capacity, percentage)
        levels = np.where(percentage > 0, percentage, fallback)
    known = np.isfinite(levels)
    return np.column_stack([poses.stamps_at(received[known]), levels[known].clip(0, 1)])
