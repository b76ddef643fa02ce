"""The laser scan must see where the robot is going, and show that way to be free."""

import math

import numpy as np

from persmon_ros.driving.checks.check import CALM, REACTION, Check, Reason
from persmon_ros.driving.checks.freshness import Freshness
from persmon_ros.driving.obstacles import Obstacles, along_lane
from persmon_ros.driving.scan import SPARSE, Laser, Mount, Scan
from persmon_ros.driving.situation import Situation
from persmon_ros.geometry import Floats, Pose

MAX_SCAN_AGE = 1.0  # a 5 Hz scanner stamps a scan 0.2 s before it sends it
WATCHED = 1.0  # metres beyond the stopping distance, in which obstacles are followed
ASTRAY = 0.15  # metres by which steering and localisation together may err beside a wall
SEES_AGAIN = 30.0  # seconds of seeing behind, after which the robot backs up again


class Blind(Reason):
    cure = "Check the scanner, its mounting, and that something is within its range"


class Obstacle(Reason):
    cure = "Clear the way. If it is a wall or the robot itself, lower half_width or stop_distance"


class UnseenObstacle(Obstacle):
    cure = "If it has gone, call ~/resume"


class UnsureMount(Reason):
    cure = "Publish its transform, or correct scan_yaw"


class ScanCheck(Check):
    """A robot that does not see behind itself turns around instead of backing up."""

    prerequisite, reads_intent = False, True

    def __init__(self, laser: Laser) -> None:
        self.laser = laser
        self.views: list[Obstacles] = []  # one for each mounting that the scanner may have
        self._freshness = Freshness("scan", MAX_SCAN_AGE)
        self._scan: Scan | None = None
        self._doubt: Reason | None = None
        self._obstacle: Reason | None = None
        self._blocked = self._blind_behind = -math.inf

    def sees(self, gear: int, aside: float = 0.0) -> bool:
        return all(view.coverage.sees(aside + math.pi * (gear < 0)) for view in self.views)

    def observe(self, known: Situation) -> None:
        scan, trail = known.scan, known.motion.trail
        if not scan or scan is self._scan:
            return
        self._scan, mounts = scan, self._mounts(known, scan)
        if len(mounts) != len(self.views):
            self.views = [Obstacles() for _ in mounts]
        base = trail.pose_at(scan.stamp) if trail else Pose()
        radius = max(self.laser.stop_distance, scan.range_min) + _braking(known) + WATCHED
        for view, mount in zip(self.views, mounts):
            view.update(scan, mount, base, radius)
        if self.sees(1) and not self.sees(-1):
            self._blind_behind = known.clock
        known.allow_reverse(self, known.clock - self._blind_behind > SEES_AGAIN)

    def reason(self, known: Situation) -> Reason | None:
        self.observe(known)
        intent = known.intent
        if stale := self._freshness.reason(known.scan and known.scan.stamp, known.now):
            return stale
        # It may turn on the spot past open space, for as long as the scanner shows signs of life.
        dead = any(view.coverage.valid_share < SPARSE for view in self.views)
        if dead or (intent and not self.sees(intent.gear, intent.aside)):
            side = "behind" if intent and intent.gear < 0 and not dead else "ahead of"
            return Blind(f"the scan has no readings {side} the robot, which is blind")
        for view in self.views if intent else []:
            if found := self._obstacle_in(view, known):
                self._obstacle, self._blocked = found, known.clock
                return found
        if self._obstacle and known.clock - self._blocked < CALM:
            return Obstacle("an obstacle was in the way", self._obstacle.room, self._obstacle.discs)
        return None

    def warning(self, known: Situation) -> Reason | None:
        return self._doubt

    def resume(self, known: Situation) -> None:
        for view in self.views:
            view.forget_unseen()

    def _mounts(self, known: Situation, scan: Scan) -> list[Mount]:
        """TF's mounting or else `scan_yaw`'s. Where they disagree, obstacles count under both."""
        given, self._doubt = Mount(Pose(yaw=self.laser.yaw)), None
        bases = [known.odometry.child_frame if known.odometry else "", self.laser.base_frame]
        found = next(filter(None, (known.tf.lookup(base, scan.frame) for base in bases)), None)
        if not found:
            if known.tf.heard and not self.laser.yaw and scan.frame not in bases:
                self._doubt = UnsureMount(
                    f"TF does not place the scanner's frame {scan.frame!r} on the base, so it is "
                    "taken to face forwards"
                )
            return [given]
        mount = Mount(found.pose, found.upside_down)
        if self.laser.yaw and abs(math.remainder(found.pose.yaw - self.laser.yaw, math.tau)) > 0.2:
            self._doubt = UnsureMount(
                f"the scanner's yaw is {found.pose.yaw:.2f} by TF and {self.laser.yaw:.2f} by "
                "scan_yaw, so the robot stops for obstacles under both"
            )
            return [mount, given]
        return [mount]

    def _obstacle_in(self, view: Obstacles, known: Situation) -> Reason | None:
        intent, laser, scan = known.intent, self.laser, known.scan
        assert intent and scan and known.odometry
        if not len(view.points):
            return None
        scanner = max(0.0, intent.gear * view.mount.pose.x)  # ahead of the base's centre
        # The robot must stop before an obstacle comes too near to be measured.
        gap = scanner + max(laser.stop_distance, scan.range_min + 0.05)
        # At a corner it only turns on the spot, so a wall may be as near as its own corners reach.
        at_rest = min(gap, scanner + 1.5 * laser.half_width) if intent.turns else gap
        limit = min(_braking(known) + gap, intent.room + at_rest)
        points = known.pose.compose(known.odometry.pose.inverse()).transform_points(view.points)
        along = along_lane(points, intent.path(limit), laser.half_width)
        if (mapped := known.mission.ground.near_walls(points) & (along < limit)).any():
            # The path clears the map's walls, which count only for a robot that is well astray.
            body = max(0.05, min(laser.half_width, known.robot.room - ASTRAY))
            walls = along_lane(points[mapped], intent.path(limit), body)
            along[mapped] = np.where(walls < intent.room + body, walls, math.inf)
        along[along < scanner] = math.inf
        nearest = int(along.argmin())
        if along[nearest] >= limit:
            return None
        free, room = along[nearest] - scanner, float(along[nearest]) - gap - 0.1
        where = f"{free:.2f} m {'ahead' if intent.gear > 0 else 'behind'}"
        discs = self._discs(known, points, nearest, view)
        if (along[: len(along) - view.unseen] < limit).any():
            return Obstacle(f"an obstacle is {where}", room, discs)
        return UnseenObstacle(
            f"an obstacle is {where}, where the scan now has no readings", room, discs
        )

    def _discs(self, known: Situation, points: Floats, nearest: int, view: Obstacles) -> Floats:
        """About what is new near the obstacle, so wide that a robot at a rim is not stopped."""
        about = np.linalg.norm(points - points[nearest], axis=1) < WATCHED
        about &= ~known.mission.ground.near_walls(points)
        about[nearest] = True
        radius = abs(view.mount.pose.x) + 1.5 * self.laser.half_width + 0.15
        centres = np.unique(points[about].round(1), axis=0)
        return np.column_stack([centres, np.full(len(centres), radius)])


def _braking(known: Situation) -> float:
    """The distance in which the robot stops from its top speed."""
    robot = known.robot
    return robot.max_speed * max(
        REACTION + robot.halt_time / 2, 0.15 + known.motion.linear.reaction
    )
