"""Matches the scan to the map, to refine the localiser's pose and to notice when it is wrong."""

import math
from typing import NamedTuple

import numpy as np

from persmon_ros.driving.wall_surfaces import WallSurfaces
from persmon_ros.geometry import Floats, Pose, clip
from persmon_ros.ground.grid import Grid

MAX_SHIFT, MAX_TURN = 0.25, 0.12  # how far the refined pose may be from the localiser's
_RETURNS, _LEAST_RETURNS, _FARTHEST = 60, 15, 8.0  # that are used, and their range in metres
_GATE = 0.35  # metres from a wall, beyond which a return belongs to something else
_SCALE = 0.06  # metres, of the Cauchy loss that keeps furniture beside a wall from counting
_PRIOR = np.diag([0.7, 0.7, 3.0])  # the weight of the localiser's pose, in returns
_ON_WALL = 0.15  # metres
_SEARCHED_TURNS = np.linspace(-0.32, 0.32, 9).tolist()
_CONFIRMATIONS = 3  # scans in a row that must agree, before the verdict changes


class Misfit(NamedTuple):
    """The scan contradicts the map at the localiser's pose."""

    on_walls: float  # the share of the returns that are on a wall of the map
    error: float | None  # metres to a pose at which the scan does fit, if one was found


class _Fit(NamedTuple):
    on_walls: float
    behind_walls: float  # the share of the returns whose rays pass through a wall of the map


class ScanMatcher:
    """Refines a pose by point-to-line ICP, which starts from the last result.

    People and new furniture only shorten rays, and never count against a pose. Rays that pass
    through the map's walls do, but missing furniture causes those too. So a pose is wrong only if
    another pose nearby explains the scan much better, or if almost nothing fits.
    """

    def __init__(self, walls: Grid) -> None:
        self.misfit: Misfit | None = None
        self._surfaces, self._origin = WallSurfaces(walls), walls.origin
        self._anchor: Pose | None = None  # the odometry's frame in the ground's, as refined
        self._matched_at = Pose()  # the odometry's pose at the last match
        self._disagreements = 0

    @property
    def undecided(self) -> bool:
        return self._disagreements > 0

    def refined(self, anchor: Pose, odometry: Pose) -> Pose:
        """The pose of the base, given the localiser's anchor."""
        pose = anchor.compose(odometry)
        if self._anchor and odometry.distance(self._matched_at) < 1.0 and not self.misfit:
            return _tethered(self._anchor.compose(odometry), pose)
        return pose

    def update(
        self, anchor: Pose, odometry: Pose, scanner: Floats, returns: Floats, judge: bool
    ) -> None:
        """Take a scan whose `scanner` and `returns` are in the base's frame."""
        returns = returns[np.linalg.norm(returns - scanner, axis=1) < _FARTHEST]
        if len(returns) < _LEAST_RETURNS:
            return
        scan = np.vstack([scanner, returns[:: math.ceil(len(returns) / _RETURNS)]])
        to_grid = self._origin.inverse()
        prior, pose = (
            to_grid.compose(p) for p in (anchor.compose(odometry), self.refined(anchor, odometry))
        )
        for _ in range(2 if self._anchor else 6):
            pose = _tethered(self._icp_step(scan, pose, prior), prior)
        self._anchor = self._origin.compose(pose).compose(odometry.inverse())
        self._matched_at = odometry
        if judge:
            misfit = self._misfit(scan, pose, prior)
            self._disagreements = (
                self._disagreements + 1 if bool(misfit) != bool(self.misfit) else 0
            )
            if self._disagreements in (0, _CONFIRMATIONS):
                self.misfit, self._disagreements = misfit, 0

    def _icp_step(self, scan: Floats, pose: Pose, prior: Pose) -> Pose:
        """One Gauss-Newton step. The first row of `scan` is the scanner."""
        placed = pose.transform_points(scan)
        residuals, normals = self._surfaces.residuals(placed[0], placed[1:], _GATE)
        used = np.isfinite(residuals)
        residuals, normals, arms = residuals[used], normals[used], placed[1:][used] - pose[:2]
        jacobian = np.column_stack(
            [normals, arms[:, 0] * normals[:, 1] - arms[:, 1] * normals[:, 0]]
        )
        weighted = jacobian.T / (1 + (residuals / _SCALE) ** 2)
        gradient = weighted @ residuals + _PRIOR @ _difference(pose, prior)
        step = np.linalg.solve(weighted @ jacobian + _PRIOR, -gradient)
        return Pose(*(pose + step).tolist())

    def _misfit(self, scan: Floats, pose: Pose, prior: Pose) -> Misfit | None:
        fit = self._fit(scan, pose)
        if fit.behind_walls < 0.08:
            return None
        other = self._search(scan, pose)
        other_fit = self._fit(scan, other)
        x, y, yaw = _difference(other, prior)
        is_elsewhere = math.hypot(x, y) > 1.5 * MAX_SHIFT or abs(yaw) > 1.5 * MAX_TURN
        fits_better = other_fit.on_walls > fit.on_walls + 0.15
        if is_elsewhere and fits_better and other_fit.behind_walls < fit.behind_walls / 3:
            return Misfit(fit.on_walls, math.hypot(x, y))
        if fit.on_walls < 0.25 and fit.behind_walls > 0.35:
            return Misfit(fit.on_walls, None)
        return None

    def _fit(self, scan: Floats, pose: Pose) -> _Fit:
        placed = pose.transform_points(scan)
        scanner, points = placed[0], placed[1:]
        on_walls = np.isfinite(self._surfaces.residuals(scanner, points, _ON_WALL)[0])
        behind = self._surfaces.behind_walls(scanner, points[~on_walls], 2 * _ON_WALL)
        return _Fit(float(on_walls.mean()), float(behind.sum() / len(points)))

    def _search(self, scan: Floats, pose: Pose) -> Pose:
        """The pose within a few metres at which the most returns are near a wall."""
        found = []
        for turn in _SEARCHED_TURNS:
            turned = pose._replace(yaw=pose.yaw + turn)
            (x, y), count = self._surfaces.best_shift(turned.transform_points(scan[1:]))
            found.append((count, -abs(turn), Pose(pose.x + x, pose.y + y, turned.yaw)))
        best = max(found)[2]
        for _ in range(3):
            best = self._icp_step(scan, best, best)
        return best


def _difference(pose: Pose, other: Pose) -> tuple[float, float, float]:
    return pose.x - other.x, pose.y - other.y, math.remainder(pose.yaw - other.yaw, math.tau)


def _tethered(pose: Pose, prior: Pose) -> Pose:
    x, y, yaw = _difference(pose, prior)
    share = min(1.0, MAX_SHIFT / max(math.hypot(x, y), 1e-9))
    return Pose(prior.x + share * x, prior.y + share * y, prior.yaw + clip(yaw, MAX_TURN))
