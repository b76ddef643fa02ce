"""The robot's laser scanner: where it is mounted, and what its scans say about the pose."""

import math
from typing import NamedTuple

import numpy as np

from persmon_ros.driving.reason import Reason
from persmon_ros.driving.scan import Laser, Mount, Scan
from persmon_ros.driving.scan_matcher import Misfit, ScanMatcher
from persmon_ros.geometry import Floats, Pose
from persmon_ros.ground.interface import Ground
from persmon_ros.monitor.odometry import Trail
from persmon_ros.transforms import Transforms

_MATCH_PERIOD, _JUDGE_PERIOD = 0.19, 0.5  # seconds
_MAX_TURN_RATE = 0.5  # rad/s. A faster turn smears the scan, because a sweep takes time


class UnknownMount(Reason):
    cure = "Publish its transform, or correct scan_yaw"


class ConflictingMounts(UnknownMount):
    pass


class Sweep(NamedTuple):
    """A scan, with what is needed to place its returns."""

    scan: Scan
    base: Pose  # in the odometry's frame, at the scan's stamp
    mounts: list[Mount]  # two if TF and `scan_yaw` disagree
    doubt: Reason | None  # about the mounting

    @property
    def reach(self) -> float:
        """The range up to which a ray without a return is known to be free."""
        return self.scan.range_max if self.scan.range_max > self.scan.range_min else math.inf

    def rays(self) -> tuple[Floats, Floats, Floats]:
        """The scanner's place, each valid ray's direction and its length, in the base's frame."""
        distances, mount = self.scan.distances(), self.mounts[0]
        valid = ~np.isnan(distances)
        bearings = mount.bearings(self.scan.angles[valid])
        directions = np.column_stack([np.cos(bearings), np.sin(bearings)])
        return np.array(mount.pose[:2]), directions, distances[valid]

    def returns(self) -> Floats:
        """The places that the rays hit, in the base's frame."""
        scanner, directions, distances = self.rays()
        hit = np.isfinite(distances)
        return np.asarray(scanner + directions[hit] * distances[hit, None])


class Lidar:
    """Unless it `refines` the pose, the lidar only judges it. Nav2 steers by the localiser's."""

    def __init__(self, laser: Laser, tf: Transforms, ground: Ground, refines: bool = True) -> None:
        self.sweep: Sweep | None = None
        self._laser, self._tf, self._refines = laser, tf, refines
        walls = ground.walls if laser.matches_map and not ground.has_height else None
        self._matcher = ScanMatcher(walls) if walls else None
        self._matched = self._judged = -math.inf

    @property
    def misfit(self) -> Misfit | None:
        return self._matcher.misfit if self._matcher else None

    def pose(self, anchor: Pose, odometry: Pose) -> Pose:
        """The pose of the base in the ground's frame, given the localiser's anchor."""
        if self._matcher and self._refines:
            return self._matcher.refined(anchor, odometry)
        return anchor.compose(odometry)

    def on_scan(self, scan: Scan, trail: Trail, anchor: Pose | None) -> None:
        mounts, doubt = self._mounts(scan, trail[-1].child_frame if trail else "")
        self.sweep = Sweep(scan, trail.pose_at(scan.stamp) if trail else Pose(), mounts, doubt)
        if (
            self._matcher
            and anchor
            and trail
            and not doubt
            and self._is_worth_matching(scan, trail)
        ):
            judge = self._matcher.undecided or not 0 <= scan.stamp - self._judged < _JUDGE_PERIOD
            self._matched, self._judged = scan.stamp, scan.stamp if judge else self._judged
            scanner = np.array(mounts[0].pose[:2])
            self._matcher.update(anchor, self.sweep.base, scanner, self.sweep.returns(), judge)

    def _is_worth_matching(self, scan: Scan, trail: Trail) -> bool:
        if 0 <= scan.stamp - self._matched < _MATCH_PERIOD or not trail[-1].base.steered:
            return False
        if not trail[0].stamp <= scan.stamp <= trail[-1].stamp + 0.1:
            return False
        before, after = (trail.pose_at(scan.stamp + seconds) for seconds in (-0.1, 0.1))
        return abs(before.inverse().compose(after).yaw) < 0.1 * _MAX_TURN_RATE

    def _mounts(self, scan: Scan, child_frame: str) -> tuple[list[Mount], Reason | None]:
        """The mounting from TF, or else from `scan_yaw`. If those disagree, both are used."""
        yaw, bases = self._laser.yaw, [child_frame, self._laser.base_frame]
        found = next(filter(None, (self._tf.lookup(base, scan.frame) for base in bases)), None)
        given = Mount(Pose(yaw=yaw))
        if not found:
            if self._tf.heard and not yaw and scan.frame not in bases:
                return [given], UnknownMount(
                    f"TF does not place the scanner's frame {scan.frame!r} on the base, so it is "
                    "taken to face forwards"
                )
            return [given], None
        mount = Mount(found.pose, found.upside_down)
        if yaw and abs(math.remainder(found.pose.yaw - yaw, math.tau)) > 0.2:
            return [mount, given], ConflictingMounts(
                f"the scanner's yaw is {found.pose.yaw:.2f} by TF and {yaw:.2f} by "
                "scan_yaw, so the robot stops for obstacles under both"
            )
        return [mount], None
