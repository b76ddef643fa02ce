"""The levels that a robot's battery reported."""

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
    bag.decode([name], lambda _, at, decoder, data: rows.extend([at, *decoder.battery(data)]))
    received, charge, capacity, given = np.array(rows).reshape(-1, 4).T
    with np.errstate(all="ignore"):
        given = np.where((given >= 0) & (given < 150), given, np.nan)
        given /= 100 if (given > 1.5).any() else 1
        levels = np.where(given > 0, given, np.where(capacity > 0, charge / capacity, given))
    known = np.isfinite(levels)
    return np.column_stack([poses.stamps_at(received[known]), levels[known].clip(0, 1)])
