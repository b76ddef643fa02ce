"""The obstacles near the robot, from its last few scans."""

import math
from collections import deque

import numpy as np
from numpy.typing import NDArray

from persmon_ros.driving.scan import Coverage, Mount, Scan
from persmon_ros.geometry import Floats, Pose

HISTORY, REPEATS = 4, 2  # a lone return is real if so many of the last scans repeat it
MAX_STEP = 0.3  # metres that an obstacle may move from one scan to the next
MAX_POINTS = 600  # of one scan


class Obstacles:
    """`points` are in the odometry's frame.

    A lone return is ignored until later scans repeat it. A point whose ray becomes invalid is
    kept, unless the scan shows that the obstacle has moved.
    """

    def __init__(self) -> None:
        self.points = np.empty((0, 2))
        self.unseen = 0  # the number of points, at the end, that are only remembered
        self.coverage = Coverage(np.empty(0), np.empty(0, bool), 0.0)
        self.mount = Mount()
        self._earlier: deque[Floats] = deque(maxlen=HISTORY)

    def update(self, scan: Scan, mount: Mount, base: Pose, radius: float) -> None:
        """Take a scan that was made at the pose `base`, and keep the points within `radius`."""
        distances, bearings = scan.distances(), mount.bearings(scan.angles)
        self.mount, self.coverage = mount, Coverage(bearings, ~np.isnan(distances), scan.increment)
        scanner = base.compose(mount.pose)
        with np.errstate(invalid="ignore"):
            near = np.flatnonzero(distances < radius)
        if not (len(near) or len(self.points)):
            self._earlier.append(self.points)
            return
        near = near[:: 1 + len(near) // MAX_POINTS]
        ranges, headings = distances[near], bearings[near] + base.yaw
        seen = np.column_stack([np.cos(headings), np.sin(headings)]) * ranges[:, None] + scanner[:2]
        real = _on_a_surface(distances, scan.increment)[near]
        if not real.all():
            within = 0.04 + 0.03 * ranges[~real]
            repeats = sum(_nearest(seen[~real], earlier) < within for earlier in self._earlier)
            real[~real] = repeats >= REPEATS
        self._earlier.append(seen)
        kept = self._vanished(scan, distances, scanner, radius, seen[real])
        self.points, self.unseen = np.concatenate([seen[real], kept]), len(kept)

    def forget_unseen(self) -> None:
        self.points, self.unseen = self.points[: len(self.points) - self.unseen], 0

    def _vanished(
        self, scan: Scan, distances: Floats, scanner: Pose, radius: float, seen: Floats
    ) -> Floats:
        """The known points about which this scan says nothing."""
        if not scan.increment:
            return self.points
        x, y = scanner.inverse().transform_points(self.points).T
        angles = np.arctan2(-y if self.mount.upside_down else y, x)
        turn = (angles - scan.angles[0]) * math.copysign(1, scan.increment)
        rays = (turn + abs(scan.increment) / 2) % math.tau // abs(scan.increment)
        ranges = np.hypot(x, y)
        silent = np.isnan(distances.take(rays.astype(int), mode="clip"))
        kept = silent & (rays < len(distances)) & (ranges < radius)
        # A point near a fresh one has moved there, unless it may be too near to measure.
        farther = kept & (ranges > scan.range_min + MAX_STEP / 2)
        farther[len(self.points) - self.unseen :] = False
        kept[farther] = _nearest(self.points[farther], seen) > MAX_STEP
        remembered: Floats = self.points[kept][:MAX_POINTS]
        return remembered


def along_lane(points: Floats, path: Floats, half_width: float) -> Floats:
    """How far along `path` each point lies, or infinity for those outside its lane."""
    steps = np.diff(path, axis=0)
    lengths = np.maximum(np.hypot(*steps.T), 1e-9)
    tangents, away = steps / lengths[:, None], points[:, None] - path[:-1]
    along = (away * tangents).sum(axis=2)
    aside = np.hypot(*(away - along.clip(0, lengths)[..., None] * tangents).T).T
    inside = aside <= half_width
    inside[:, 0] &= along[:, 0] > 1e-3  # a point beside the robot is not in its path
    inside &= (along > 1e-3).any(axis=1)[:, None]
    nearest = np.where(inside, aside, np.inf).argmin(axis=1)
    reached = (np.cumsum(lengths) - lengths + along)[np.arange(len(points)), nearest]
    return np.where(inside.any(axis=1), reached, np.inf)


def _on_a_surface(distances: Floats, increment: float) -> NDArray[np.bool_]:
    """Whether each ray is one of three in a row that hit about the same place."""
    with np.errstate(invalid="ignore"):
        joined = abs(np.diff(distances)) < 0.05 + 5 * abs(increment) * distances[1:]
    middles = joined[:-1] & joined[1:]
    found = np.zeros(len(distances), bool)
    for first in range(3):
        found[first : first + len(middles)] |= middles
    return found


def _nearest(points: Floats, others: Floats) -> Floats:
    """The distance from each point to the nearest of the others."""
    dx, dy = (np.subtract.outer(points[:, axis], others[:, axis]) for axis in (0, 1))
    distances: Floats = np.sqrt((dx * dx + dy * dy).min(axis=1, initial=np.inf))
    return distances
