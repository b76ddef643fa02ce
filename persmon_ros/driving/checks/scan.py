"""The laser scan must cover the robot's path, and show that the path is free."""

import math
from dataclasses import dataclass

import numpy as np

from persmon_ros.driving.checks.check import CALM, REACTION, Check
from persmon_ros.driving.checks.freshness import Freshness
from persmon_ros.driving.command import Intent
from persmon_ros.driving.footprint import MARGIN
from persmon_ros.driving.observation import Observation
from persmon_ros.driving.obstacles import Obstacles, along_lane
from persmon_ros.driving.reason import Obstruction, Reason
from persmon_ros.driving.scan import SPARSE, Laser, Scan
from persmon_ros.geometry import Floats, clip

MAX_SCAN_AGE = 1.0  # a 5 Hz scanner stamps a scan 0.2 s before it sends it
TRACKED = 1.0  # metres beyond the stopping distance, within which obstacles are tracked
PATH_ERROR = 0.15  # metres by which a robot without a clearance may seem to touch a wall
FULL_CLEARANCE = 0.06  # metres, with which a path leaves room for the whole body and for steering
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


class NoRoomToTurn(Obstacle):
    cure = "Clear the space around the robot, or drive it to where it has room"


class RecentObstacle(Obstacle):
    pass


class ScanCheck(Check):
    """A robot that cannot see behind itself turns around instead of backing up."""

    prerequisite, reads_intent, needs_steering = False, True, True

    def __init__(self, laser: Laser) -> None:
        self.views: list[Obstacles] = []  # one for each mounting that the scanner may have
        self._laser, self._freshness = laser, Freshness("scan", MAX_SCAN_AGE)
        self._scan: Scan | None = None
        self._obstacle: Obstacle | None = None
        self._last_blocked = self._last_blind_behind = -math.inf

    def sees(self, gear: int, slip_angle: float = 0.0) -> bool:
        bearing = slip_angle + (math.pi if gear < 0 else 0.0)
        return all(view.coverage.sees(bearing) for view in self.views)

    def observe(self, obs: Observation) -> None:
        if not obs.sweep or obs.sweep.scan is self._scan:
            return
        scan, base, mounts, _ = obs.sweep
        self._scan = scan
        if len(mounts) != len(self.views):
            self.views = [Obstacles() for _ in mounts]
        radius = max(self._laser.stop_distance, scan.range_min) + _braking_distance(obs) + TRACKED
        if footprint := self._laser.footprint:
            radius += footprint.radius
        for view, mount in zip(self.views, mounts):
            view.update(scan, mount, base, radius)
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
        if (intent := obs.intent) and not self.sees(intent.gear, intent.slip_angle):
            return _blind(intent.gear)
        for view in (view for view in self.views if len(view.points)):
            obstacle = self._on_path(view, obs, intent) if intent else None
            if obstacle := obstacle or self._in_swept_area(view, obs):
                self._obstacle, self._last_blocked = obstacle, obs.clock
                return obstacle
        if (last := self._obstacle) and obs.clock - self._last_blocked < CALM:
            return RecentObstacle("an obstacle was in the way", last.room, last.discs, last.behind)
        return None

    def warning(self, obs: Observation) -> Reason | None:
        return obs.sweep.doubt if obs.sweep else None

    def resume(self, obs: Observation) -> None:
        for view in self.views:
            view.forget_unseen()

    def _on_path(self, view: Obstacles, obs: Observation, intent: Intent) -> Obstacle | None:
        laser, footprint = self._laser, self._laser.footprint
        assert obs.scan
        scanner = max(0.0, intent.gear * view.mount.pose.x)  # ahead of the base's centre
        # The robot must stop before an obstacle comes too near to be measured.
        gap = scanner + max(laser.stop_distance, obs.scan.range_min + 0.05)
        lane = self._lane(obs)
        # At a corner it only turns on the spot, so a wall need only clear the robot's own corners.
        gap_at_rest = min(gap, scanner + 1.5 * laser.half_width) if intent.turns else gap
        if footprint:
            gap = max(gap, lane + 0.1, footprint.overhang(intent.gear) + 0.1)
            gap_at_rest = max(gap_at_rest, lane + MARGIN)
        limit = min(_braking_distance(obs) + gap, intent.room + gap_at_rest)
        points, path = obs.anchor.transform_points(view.points), intent.path(limit)
        along, walls = along_lane(points, path, lane), np.zeros(len(points), bool)
        along[along < (0.0 if footprint else scanner)] = math.inf
        if not (in_lane := along < limit).any():
            return None
        walls[in_lane] = obs.mission.ground.near_walls(points[in_lane])
        if walls.any():  # the path leads close to walls, so only the body itself must clear them
            body = self._body(obs, points[walls])
            along_body = along_lane(points[walls], path, body)
            along[walls] = np.where(along_body < intent.room + body, along_body, math.inf)
        nearest = int(along.argmin())
        if along[nearest] >= limit:
            return None
        behind, room = intent.gear < 0, float(along[nearest]) - gap - 0.1
        free = max(0.0, along[nearest] - scanner)
        text = f"an obstacle is {free:.2f} m {'behind' if behind else 'ahead'}"
        discs = self._discs(obs, view, points, nearest)
        if (along[: len(along) - view.unseen] < limit).any():
            return Obstacle(text, room, discs, behind)
        return UnseenObstacle(f"{text}, where the scan now has no readings", room, discs, behind)

    def _in_swept_area(self, view: Obstacles, obs: Observation) -> Obstacle | None:
        """What the footprint would touch if the command held until the base could stop."""
        footprint, (speed, turn_rate, *_) = self._laser.footprint, obs.command
        if not (footprint and obs.odometry and (speed or turn_rate)):
            return None
        metres = math.copysign(0.05, speed) + speed * _braking_distance(obs) / obs.robot.max_speed
        radians = math.copysign(0.1, turn_rate) + turn_rate * (
            REACTION + obs.motion.angular.reaction
        )
        if obs.intent:
            metres, radians = clip(metres, obs.intent.room), turn_rate * REACTION
        points = obs.odometry.pose.inverse().transform_points(view.points)
        near = np.flatnonzero(
            np.linalg.norm(points, axis=1) < footprint.radius + abs(metres) + MARGIN
        )
        touched = footprint.first_contact(points[near], metres if speed else 0.0, radians)
        if touched is None:
            return None
        discs = self._discs(obs, view, obs.pose.transform_points(points), int(near[touched]))
        if speed:
            return Obstacle("an obstacle is beside the robot's path", -0.1, discs, speed < 0)
        return NoRoomToTurn("an obstacle is where the robot would swing as it turns", 0.0, discs)

    def _lane(self, obs: Observation) -> float:
        """The half-width that must be free. If the plan has room to turn, so must obstacles."""
        if not (footprint := self._laser.footprint):
            return self._laser.half_width
        turning = min(footprint.radius, obs.robot.radius)
        return max(self._laser.half_width, footprint.half_width + MARGIN, turning)

    def _body(self, obs: Observation, walls: Floats) -> float:
        """The half-width that must be free of mapped walls."""
        body = min(self._laser.half_width, obs.robot.radius)
        if footprint := self._laser.footprint:
            body = footprint.half_width
        excused = PATH_ERROR * max(0.0, 1 - obs.robot.clearance / FULL_CLEARANCE)
        # A robot that stands too near a wall already must only not come nearer.
        nearest = float(np.linalg.norm(walls - obs.pose[:2], axis=1).min()) - 0.01
        return max(0.05, min(body, obs.robot.radius - excused, nearest))

    def _discs(self, obs: Observation, view: Obstacles, points: Floats, nearest: int) -> Floats:
        """Discs around what is new near a point, so wide that the robot may pass their rims."""
        around = np.linalg.norm(points - points[nearest], axis=1) < TRACKED
        around[around] = ~obs.mission.ground.near_walls(points[around])
        around[nearest] = True
        radius = max(abs(view.mount.pose.x) + 1.5 * self._laser.half_width, self._lane(obs)) + 0.15
        centres = np.unique(points[around].round(1), axis=0)
        return np.column_stack([centres, np.full(len(centres), radius)])


def _blind(gear: int) -> Reason:
    side = "behind" if gear < 0 else "ahead of"
    return Blind(f"the scan has no readings {side} the robot, which is blind")


def _braking_distance(obs: Observation) -> float:
    """From top speed."""
    seconds = max(REACTION + obs.robot.halt_time / 2, 0.15 + obs.motion.linear.reaction)
    return obs.robot.max_speed * seconds
