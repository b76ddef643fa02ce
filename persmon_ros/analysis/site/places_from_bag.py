"""The places that a recorded robot visited."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from persmon_ros.analysis.track import top_speed
from persmon_ros.bags.pose_sources import Request, choose_source
from persmon_ros.bags.poses import read_poses
from persmon_ros.bags.reader import Progress, open_bag
from persmon_ros.errors import InputError
from persmon_ros.geometry import Floats

# A robot has stopped if it moves less than this many metres in this many seconds.
_STOP_DISTANCE, _STOP_TIME = 0.1, 2.0
_CELL = 0.2  # metres; only the first place in each cell of this size is kept


class Drive(NamedTuple):
    """The places of a recorded drive, with the topic that they came from and the top speed."""

    places: Floats  # in order of priority: the start, the stops, and then the rest of the path
    topic: str
    speed: float
    warnings: list[str]


def places_from_bag(path: Path, request: Request, progress: Progress | None = None) -> Drive:
    with open_bag(path, progress) as bag:
        (poses,) = read_poses(bag, [source := choose_source(bag, request)])
    if not len(times := poses.times):
        raise InputError(f"{bag.path}: {source.label} has no usable pose. Choose another --topic.")
    places = np.column_stack([poses.x, poses.y])
    later = times.searchsorted(times + _STOP_TIME).clip(max=len(times) - 1)
    moved = [
        np.linalg.norm(places[at] - places, axis=1)
        for at in (later, (later + np.arange(len(times))) // 2)
    ]
    stopped = (np.max(moved, axis=0) < _STOP_DISTANCE) & (times[later] >= times + _STOP_TIME)
    ordered = np.vstack([places[:1], places[later[stopped]], places])
    firsts = np.unique(np.floor(ordered / _CELL) @ [1, 1j], return_index=True)[1]
    speed = top_speed(times, poses.x, poses.y)
    return Drive(ordered[np.sort(firsts)], source.label, speed, bag.warnings)
