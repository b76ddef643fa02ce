"""A mock robot among solid rectangles, with a lidar and a localiser that may be wrong.

The rays and the contacts are computed from the rectangles, and not from the map that is drawn of
them. A rectangle is (left, bottom, right, top).
"""

import itertools
import math

import numpy as np
from mock_robot import MockBase, MockLocaliser
from rig import Rig
from sites import Drawing, load_site

from persmon_ros.driving.footprint import Footprint
from persmon_ros.driving.scan import Laser, Scan
from persmon_ros.geometry import Pose

ANGLES = np.linspace(-math.pi, math.pi, 240, endpoint=False)
ROUND, OBLONG = 0.18, (0.28, 0.16)  # a radius, and half of a length and a width
WHEELS = {"max_speed": 0.5, "max_accel": 1, "max_turn_rate": 1.5, "clearance": 0.1}


def outer_walls(width, depth):
    return [
        (0, 0, width, 0.1), (0, depth - 0.1, width, depth),
        (0, 0, 0.1, depth), (width - 0.1, 0, width, depth),
    ]  # fmt: skip


def partition(x, depth, door, thickness=0.1):
    """A wall across the building, with a door between two values of y."""
    return [(x, 0, x + thickness, door[0]), (x, door[1], x + thickness, depth)]


class Building(Rig):
    """`things` are solid but unmapped, and `error` is added to the localiser's position."""

    def __init__(self, folder, walls, points, shape=ROUND, yaw=0.0, **options):
        drawing = Drawing.hall(*np.max(walls, axis=0)[2:])
        for wall in walls:
            drawing.box(*wall)
        self.walls, self.things, self.error, self.least_clearance = (
            list(walls),
            [],
            (0, 0),
            math.inf,
        )
        self._outline, footprint, radius = _outline(shape), None, shape
        if shape != ROUND:
            footprint, radius = Footprint(self._outline), math.hypot(*shape)
        robot = {"start": list(points[0]), "sensing_range": 0.6, "radius": radius} | WHEELS
        rates = {"positions": [list(point) for point in points], "growth": 0.05, "reduction": 3}
        mission = load_site(folder, drawing, horizon=None, points=rates, robots=[robot])
        laser = Laser(half_width=0.22, stop_distance=0.35, footprint=footprint)
        super().__init__(mission, "sweep", step=0.1, laser=laser._replace(**options), encodes=False)
        self.world, self._noise = MockBase(mission), np.random.default_rng(0)
        self.body.pose = self.body.pose._replace(yaw=yaw)
        self.localiser = MockLocaliser(self)
        self.localiser.spoil = self._mislead

    def visited(self, since=0.0):
        """The points that the robot has truly come within range of."""
        places, points = self.positions(since)[:, 0], self.mission.points.positions
        return set(np.flatnonzero((np.linalg.norm(places[:, None] - points, axis=2) < 0.6).any(0)))

    def tick(self):
        pose, boxes = self.body.pose, np.array(self.walls + self.things)
        outline = pose.transform_points(self._outline)[:, None]
        gaps = np.linalg.norm(outline - outline.clip(boxes[:, :2], boxes[:, 2:]), axis=2)
        self.least_clearance = min(self.least_clearance, gaps.min())
        rays = np.column_stack([np.cos(pose.yaw + ANGLES), np.sin(pose.yaw + ANGLES)]) + 1e-12
        crossings = (boxes.reshape(-1, 2, 1, 2) - pose[:2]) / rays
        enters, leaves = crossings.min(axis=1).max(axis=2), crossings.max(axis=1).min(axis=2)
        ranges = np.where((enters > 0) & (enters < leaves), enters, math.inf).min(axis=0)
        ranges += self._noise.normal(0, 0.005, len(ranges))
        self.pilot.on_scan(Scan(self.now, ANGLES, ranges, 0.1, 12.0, "base_link"))
        super().tick()

    def _mislead(self, fix):
        return fix._replace(pose=Pose(*self.error).compose(fix.pose))


def _outline(shape):
    """Points on the body's edge, at most 2 cm apart."""
    if shape == ROUND:
        return shape * np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])[::4]
    corners = np.array([(1, 1), (1, -1), (-1, -1), (-1, 1), (1, 1)]) * shape
    return np.vstack([np.linspace(a, b, 30) for a, b in itertools.pairwise(corners)])


def random_building(rng, folder, shape):
    """Three rooms in a row, with a point in each, and furniture that the map does not show."""
    depth, spare = rng.choice([3.0, 3.5, 4.0]), 2 * (np.linalg.norm(shape) + WHEELS["clearance"])
    edges = np.cumsum([0, *(rng.choice([2.5, 3.0, 3.5]) for _ in range(3))]).tolist()
    walls = outer_walls(edges[-1], depth)
    for x in edges[1:3]:
        width = 0.05 * math.ceil((spare + rng.uniform(0.1, 0.4)) / 0.05)
        low = 0.05 * round(rng.uniform(0.4, depth - 0.4 - width) / 0.05)
        walls += partition(x, depth, (low, low + width), rng.choice([0.05, 0.1, 0.3]))
    middles = [(a + b) / 2 + 0.1 for a, b in itertools.pairwise(edges)]
    points = [(x, rng.uniform(1.2, depth - 1.2)) for x in middles]
    rig = Building(folder, walls, points, shape, yaw=rng.uniform(-3, 3))
    for x in middles:
        half, out = rng.uniform(0.1, 0.3), rng.uniform(0.25, 0.55)
        low, high = rng.choice([(0, out), (depth - out, depth)])
        rig.things.append((x - half, low, x + half, high))
    return rig
