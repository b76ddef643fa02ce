"""A base, a lidar and a localiser with the flaws of real ones, for the rig.

They share no code with the stub: the base is integrated in fine steps from its own equations.
"""

import math
import random
from dataclasses import dataclass

import numpy as np
from missions import make_mission
from rig import Rig

from persmon_ros.driving.scan import Laser, Scan
from persmon_ros.geometry import Pose
from persmon_ros.monitor.odometry import Sample

CORNERS = {"waypoints": [[0, 0], [4, 0], [4, 3], [1, 4.5]]}


@dataclass
class Motor:
    """One axis: a command is delayed, lost below `dead_band`, and then followed sluggishly."""

    dead_band: float = 0.0
    delay: float = 0.0
    lag: float = 0.0
    accel: float = math.inf
    top: float = math.inf

    def __post_init__(self):
        self.speed, self._commands = 0.0, [(-math.inf, 0.0)]

    def step(self, command, now, seconds):
        self._commands.append((now + self.delay, command))
        while len(self._commands) > 1 and self._commands[1][0] <= now + 1e-9:
            del self._commands[0]
        wanted = self._commands[0][1]
        wanted = max(-self.top, min(self.top, wanted)) if abs(wanted) >= self.dead_band else 0.0
        change = (wanted - self.speed) * (1 - math.exp(-seconds / self.lag) if self.lag else 1)
        self.speed += max(-self.accel * seconds, min(self.accel * seconds, change))
        return self.speed


def advanced(pose, speed, turn, seconds):
    heading = pose.yaw + turn * seconds / 2
    x, y = speed * seconds * math.cos(heading), speed * seconds * math.sin(heading)
    return Pose(pose.x + x, pose.y + y, pose.yaw + turn * seconds)


class MockBase:
    """`pose` is the truth. The three functions map a speed and a turn rate, and may be replaced."""

    def __init__(self, mission, linear=None, angular=None, noise=0.0, seed=0):
        self.bodies, self.route, self.noise = [self], mission.ground, noise
        self.linear, self.angular = linear or Motor(), angular or Motor()
        self.pose = self.route.pose_at(mission.robots[0].start)
        self.wheels = self.pose if self.route.frame == "odom" else Pose()
        self.motors = self.ground = self.encoders = lambda speed, turn: (speed, turn)
        self.rng, self.trail, self.travelled, self._now = random.Random(seed), [], 0.0, 0.0

    @property
    def position(self):
        return self.pose.x if self.route.axes == 1 else self.pose[:2]

    @property
    def farthest_off(self):
        return self.route.nearest(np.array(self.trail)[:, :2])[1].max()

    @property
    def positions(self):
        return self.route.nearest(np.array(self.trail)[:, :2])[0]

    def odometry(self, stamp):
        error = Pose(*(self.rng.gauss(0, self.noise) for _ in range(3)))
        return Sample(stamp, self.wheels.compose(error), "odom", "base_link")

    def step(self, commands, seconds):
        count = math.ceil(seconds / 0.02)
        for _ in range(count):
            step, (speed, turn) = seconds / count, self.motors(*commands[0][:2])
            moving = (
                self.linear.step(speed, self._now, step),
                self.angular.step(turn, self._now, step),
            )
            true = self.ground(*moving)
            self.pose = advanced(self.pose, *true, step)
            self.wheels = advanced(self.wheels, *self.encoders(*moving), step)
            self.travelled, self._now = self.travelled + abs(true[0]) * step, self._now + step
        self.trail.append(self.pose)


def cast(scanner, angles, posts):
    """The distance along each ray to the first of the round `posts`."""
    headings, ranges = scanner.yaw + angles, np.full(len(angles), math.inf)
    for x, y, radius in posts:
        dx, dy = x - scanner.x, y - scanner.y
        along = dx * np.cos(headings) + dy * np.sin(headings)
        aside = dy * np.cos(headings) - dx * np.sin(headings)
        hit = (along > 0) & (abs(aside) < radius)
        ranges[hit] = np.minimum(ranges[hit], along[hit] - np.sqrt(radius**2 - aside[hit] ** 2))
    return ranges


class MockLidar:
    """Sees round `posts` (x, y, radius). Other rays read `room`. `spoil` may change the ranges."""

    def __init__(self, rig, mount=Pose(), flip=1, half_angle=math.pi, rays=360):  # noqa: B008
        self.rig, self.mount, self.flip = rig, mount, flip
        self.angles = np.linspace(-half_angle, half_angle, rays, endpoint=half_angle < math.pi)
        self.posts, self.room, self.range_min, self.range_max = [], 3.0, 0.12, 3.5
        self.spoil, self.period, self._due = lambda ranges: ranges, 0.1, 0.0
        rig.devices.append(self)

    def tick(self):
        self._due -= self.rig.step
        if self._due > 1e-9:
            return
        self._due, scanner = self.period, self.rig.body.pose.compose(self.mount)
        ranges = cast(scanner, self.flip * self.angles, self.posts)
        ranges[ranges > self.range_max] = self.room
        ranges[ranges < self.range_min] = 0.0
        if (ranges := self.spoil(ranges)) is not None:
            scan = Scan(self.rig.now, self.angles, ranges, self.range_min, self.range_max, "laser")
            self.rig.pilot.on_scan(scan)


class MockLocaliser:
    """Like AMCL: a fix at first, and then after 0.25 m or 0.2 rad of odometry, a little late."""

    def __init__(self, rig, noise=0.0):
        self.rig, self.noise, self.alive = rig, noise, True
        self.spoil, self._last, self._underway = lambda fix: fix, None, []
        rig.devices.append(self)

    def tick(self):
        rig, base, last = self.rig, self.rig.body, self._last
        if not last or last.distance(base.wheels) > 0.25 or abs(last.yaw - base.wheels.yaw) > 0.2:
            error = Pose(*(base.rng.gauss(0, self.noise) for _ in range(3)))
            self._last = base.wheels
            self._underway.append(Sample(rig.now, base.pose.compose(error), "map"))
        while self._underway and abs(rig.now - self._underway[0].stamp) >= 0.15:
            fix = self._underway.pop(0)
            if self.alive:
                rig.monitor.feeds[0].tracker.localise(self.spoil(fix))


def mock_rig(route=None, robot=None, *, scan=None, step=0.05, controller="sweep", **options):
    """A patrol without end, on a mock base. With `scan`, a `Laser`, the rig has a `lidar`."""
    base = {
        key: options.pop(key) for key in ("linear", "angular", "noise", "seed") if key in options
    }
    mission = make_mission(
        route=route or {"length": 8},
        horizon=options.pop("horizon", None),
        points={"count": 9, "growth": 0.01, "reduction": 3, "initial": 1},
        robots=[{"sensing_range": 0.6, "max_speed": 0.4} | (robot or {})],
    )
    laser = Laser(half_width=0.2, stop_distance=0.3) if scan is True else scan
    rig = Rig(mission, controller, step=step, laser=laser, **options)
    rig.world = MockBase(mission, **base)
    rig.lidar = MockLidar(rig) if scan else None
    rig.localiser = MockLocaliser(rig) if mission.route.frame == "map" else None
    return rig
