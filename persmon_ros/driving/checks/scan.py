"""The laser scan must cover the robot's path, and show that the path is free."""

import math
from dataclasses import dataclass

import numpy as np

from persmon_ros.driving.checks.check import CALM, REACTION, Check
from persmon_ros.driving.checks.freshness import Freshness
from persmon_ros.driving.command import Intent
from persmon_ros.driving.observation import Observation
from persmon_ros.driving.obstacles import Obstacles, along_lane
from persmon_ros.driving.reason import Obstruction, Reason
from persmon_ros.driving.scan import SPARSE, Laser, Mount, Scan
from persmon_ros.geometry import Floats, Pose
from persmon_ros.transforms import Transforms

MAX_SCAN_AGE = 1.0  # a 5 Hz scanner stamps a scan 0.2 s before it sends it
TRACKED = 1.0  # metres beyond the stopping distance, within which obstacles are tracked
PATH_ERROR = 0.15  # metres by which steering and localisation together may err beside a wall
REAR_VIEW_TIME = 30.0  # seconds of seeing behind, after which the robot may back up again


class Blind(Reason):
    cure = "Check the scanner, its mounting, and that something is within its range"


@dataclass(frozen=True)
class Obstacle(Obstruction):
    behind: bool = False
    cure = "Clear the way. If it is a wall or the robot itself, lower half_width or stop_distance"


class UnseenObstacle(Obstacle):
    """The rays that showed the obstacle have become invalid, so it may still be there."""

    cure = "If it has gone, call ~/resume"


class RecentObstacle(Obstacle):
    pass


class UnknownMount(Reason):
    cure = "Publish its transform, or correct scan_yaw"


class ConflictingMounts(UnknownMount):
    pass


class ScanCheck(Check):
    """A robot that cannot see behind itself turns around instead of backing up."""

    prerequisite, reads_intent, needs_steering = False, True, True

    def __init__(self, laser: Laser, tf: Transforms) -> None:
        self.views: list[Obstacles] = []  # one for each mounting that the scanner may have
        self._laser, self._tf, self._freshness = laser, tf, Freshness("scan", MAX_SCAN_AGE)
        self._scan: Scan | None = None
        self._mount_warning: Reason | None = None
        self._obstacle: Obstacle | None = None
        self._last_blocked = self._last_blind_behind = -math.inf

    def sees(self, gear: int, slip_angle: float = 0.0) -> bool:
        bearing = slip_angle + (math.pi if gear < 0 else 0.0)
        return all(view.coverage.sees(bearing) for view in self.views)

    def observe(self, obs: Observation) -> None:
        if not (scan := obs.scan) or scan is self._scan:
            return
        self._scan, mounts = scan, self._mounts(obs, scan)
        if len(mounts) != len(self.views):
            self.views = [Obstacles() for _ in mounts]
        radius = max(self._laser.stop_distance, scan.range_min) + _braking_distance(obs) + TRACKED
        for view, mount in zip(self.views, mounts):
            view.update(scan, mount, obs.scan_pose, radius)
        if self.sees(1) and not self.sees(-1):
            self._last_blind_behind = obs.clock
        self.allows_reverse = obs.clock - self._last_blind_behind > REAR_VIEW_TIME

    def reason(self, obs: Observation) -> Reason | None:
        self.observe(obs)
        if stale := self._freshness.reason(obs.scan and obs.scan.stamp, obs.now):
            return stale
        # While the scanner has some readings, the robot may turn on the spot past open space.
        if any(view.coverage.valid_share < SPARSE for view in self.views):
            return _blind(gear=1)
        if intent := obs.intent:
            if not self.sees(intent.gear, intent.slip_angle):
                return _blind(intent.gear)
            for view in self.views:
                if obstacle := self._obstacle_in(view, obs, intent):
                    self._obstacle, self._last_blocked = obstacle, obs.clock
                    return obstacle
        if (last := self._obstacle) and obs.clock - self._last_blocked < CALM:
            return RecentObstacle("an obstacle was in the way", last.room, last.discs, last.behind)
        return None

    def warning(self, obs: Observation) -> Reason | None:
        return self._mount_warning

    def resume(self, obs: Observation) -> None:
        for view in self.views:
            view.forget_unseen()

    def _mounts(self, obs: Observation, scan: Scan) -> list[Mount]:
        """The mounting from TF, or else from `scan_yaw`. If those disagree, both are used."""
        yaw, self._mount_warning = self._laser.yaw, None
        bases = [obs.odometry.child_frame if obs.odometry else "", self._laser.base_frame]
        found = next(filter(None, (self._tf.lookup(base, scan.frame) for base in bases)), None)
        if not found:
            if self._tf.heard and not yaw and scan.frame not in bases:
                self._mount_warning = UnknownMount(
                    f"TF does not place the scanner's frame {scan.frame!r} on the base, so it is "
                    "taken to face forwards"
                )
            return [Mount(Pose(yaw=yaw))]
        mount = Mount(found.pose, found.upside_down)
        if yaw and abs(math.remainder(found.pose.yaw - yaw, math.tau)) > 0.2:
            self._mount_warning = ConflictingMounts(
                f"the scanner's yaw is {found.pose.yaw:.2f} by TF and {yaw:.2f} by "
                "scan_yaw, so the robot stops for obstacles under both"
            )
            return [mount, Mount(Pose(yaw=yaw))]
        return [mount]

    def _obstacle_in(self, view: Obstacles, obs: Observation, intent: Intent) -> Obstacle | None:
        laser = self._laser
        assert obs.scan and obs.odometry
        if not len(view.points):
            return None
        scanner = max(0.0, intent.gear * view.mount.pose.x)  # ahead of the base's centre
        # The robot must stop before an obstacle comes too near to be measured.
        gap = scanner + max(laser.stop_distance, obs.scan.range_min + 0.05)
        # At a corner it only turns on the spot, so a wall need only clear the robot's own corners.
        gap_at_rest = min(gap, scanner + 1.5 * laser.half_width) if intent.turns else gap
        limit = min(_braking_distance(obs) + gap, intent.room + gap_at_rest)
        points = obs.pose.compose(obs.odometry.pose.inverse()).transform_points(view.points)
        path, on_map = intent.path(limit), obs.mission.ground.near_walls(points)
        along = along_lane(points, path, laser.half_width)
        if (walls := on_map & (along < limit)).any():
            # The path clears the map's walls, so they count only if the robot is well off it.
            body = max(0.05, min(laser.half_width, obs.robot.room - PATH_ERROR))
            along_body = along_lane(points[walls], path, body)
            along[walls] = np.where(along_body < intent.room + body, along_body, math.inf)
        along[along < scanner] = math.inf
        nearest = int(along.argmin())
        if along[nearest] >= limit:
            return None
        behind, room = intent.gear < 0, float(along[nearest]) - gap - 0.1
        text = f"an obstacle is {along[nearest] - scanner:.2f} m {'behind' if behind else 'ahead'}"
        around = ~on_map & (np.linalg.norm(points - points[nearest], axis=1) < TRACKED)
        around[nearest] = True
        discs = self._discs(points[around], view)
        if (along[: len(along) - view.unseen] < limit).any():
            return Obstacle(text, room, discs, behind)
        return UnseenObstacle(f"{text}, where the scan now has no readings", room, discs, behind)

    def _discs(self, points: Floats, view: Obstacles) -> Floats:
        """Discs around the points, so wide that this check lets a robot pass along their rims."""
        radius = abs(view.mount.pose.x) + 1.5 * self._laser.half_width + 0.15
        centres = np.unique(points.round(1), axis=0)
        return np.column_stack([centres, np.full(len(centres), radius)])


def _blind(gear: int) -> Reason:
    side = "behind" if gear < 0 else "ahead of"
    return Blind(f"the scan has no readings {side} the robot, which is blind")


def _braking_distance(obs: Observation) -> float:
    """From top speed."""
    seconds = max(REACTION + obs.robot.halt_time / 2, 0.15 + obs.motion.linear.reaction)
    return obs.robot.max_speed * seconds
