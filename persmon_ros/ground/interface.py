"""Everything that the rest of the package may ask of a ground.

A *position* locates a robot in the ground's own coordinates: a distance along a route, or a point
on a site. A *place* is an (x, y) or (x, y, z) in the ground's frame. *Knots* are rows of a time and
a position, with straight motion between them.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from persmon_ros.files.geography import Datum
from persmon_ros.geometry import Floats, Pose
from persmon_ros.ground._sensing import Sensing
from persmon_ros.ground.grid import Grid, Mask

Position = Any  # a float on a route, and a tuple of coordinates on a site
SLACK = 1e-6  # metres or seconds by which a trajectory may exceed a limit


class Locator(Protocol):
    """Turns one robot's poses into positions."""

    def reset(self, position: Position) -> None:
        """Continue from this position, whatever the earlier poses suggested."""

    def locate(self, x: float, y: float, z: float = 0.0) -> tuple[Position, float]:
        """The robot's position, and its offset: its distance from the allowed space."""

    def set_direction(self, direction: int) -> None:
        """Give the commanded direction: 1 towards higher positions, -1 back, or 0 if unknown."""

    def locate_all(self, x: Floats, y: Floats, z: Floats | None = None) -> tuple[Floats, Floats]:
        """`locate` for a recorded drive, using later poses too. A non-finite pose gives NaN."""


class RobotSpec(Protocol):
    """What a ground needs to know about a robot. `Robot` in the model defines each member."""

    @property
    def name(self) -> str: ...

    @property
    def start(self) -> Position: ...

    @property
    def room(self) -> float:
        """The distance that the robot's centre keeps from walls."""

    @property
    def max_speed(self) -> float: ...

    @property
    def sensing_range(self) -> float: ...

    @property
    def dock(self) -> Position: ...

    @property
    def bounds(self) -> tuple[float, float]: ...

    @property
    def turn_time(self) -> float: ...

    @property
    def turnabout(self) -> float: ...

    def corner_times(self, bends: Floats, lengths: Floats) -> Floats: ...


class RestingDetection(NamedTuple):
    """An upper bound on how well a resting robot of each kind detects the points."""

    kept: NDArray[np.intp]  # the indices of the points that the tables cover
    tables: list[Any]  # for each kind, a sparse matrix by point and then by resting place
    at_points: bool  # the resting places are the kept points, and no other place is better


class Terms(NamedTuple):
    """The words for a ground in messages. They are for display, and no decision reads them."""

    allowed_space: str  # completes "over 1 m from ..."
    offset: str  # completes "the robot is 1 m ..."
    location: str  # a format string that takes a robot's `offset` and `position`
    limits: str  # the parameters that can cause a `limits_fault`
    coordinates: tuple[str, ...]  # a column heading for each number of a position


class Ground(Protocol):
    """Where robots can be and what they sense from there: enough to plan, score and track them."""

    @property
    def noun(self) -> str:
        """What users call the ground, which is also its key in the mission file."""

    @property
    def terms(self) -> Terms: ...

    @property
    def description(self) -> str:
        """A short phrase, such as 'loop of 40 m'."""

    @property
    def axes(self) -> int:
        """How many numbers a position has. Use it only as the size of an array."""

    @property
    def has_height(self) -> bool:
        """Whether robots move in three dimensions."""

    @property
    def frame(self) -> str: ...

    @property
    def datum(self) -> Datum | None:
        """Where on Earth the frame lies, if that is known."""

    @property
    def tolerance(self) -> float:
        """The offset from the allowed space beyond which a robot stops."""

    @property
    def length(self) -> float:
        """The distance that a robot drives to cover the ground once."""

    # Feasibility
    def distance(self, start: Position, end: Position) -> float: ...

    def limits_fault(
        self, robots: Sequence[RobotSpec], points: Floats, names: Sequence[str]
    ) -> str | None:
        """Why these robots, slower or wider than the mission's own, could not patrol the points."""

    def motion_fault(self, knots: Floats, robot: RobotSpec) -> str | None:
        """Why the robot could not drive these knots, as a phrase that follows its name."""

    def closest_gap(self, paths: Sequence[Floats], until: float) -> float:
        """The least distance between two robots, negative if one passes through another."""

    # Paths
    def quickest_path(self, robot: RobotSpec, start: Position, end: Position) -> Floats | None:
        """Knots from time 0 that include the time lost at corners, or None if there is no path."""

    def polyline(self, path: Floats) -> Floats:
        """The places along a result of `quickest_path`."""

    def nearest_lap(self, position: Position, other: Position) -> Position:
        """`position`, moved by whole laps of a loop to be nearest to `other`."""

    def round_trip_times(
        self, robot: RobotSpec, home: Position, points: Floats, reach: float
    ) -> Floats:
        """For each point, a lower bound on the time to drive within range of it and back home."""

    def default_dock(self, robot: RobotSpec) -> Position:
        """Where a robot charges if the mission names no dock."""

    # Sensing
    @property
    def max_sensing_offset(self) -> float:
        """The offset from the allowed space beyond which a robot senses nothing."""

    def sensing(self, points: Floats, reach: float) -> Sensing:
        """The kernel that cuts legs into pieces, for ranges up to `reach`. Use one per thread."""

    def resting_detection(
        self, points: Floats, need: Floats, kinds: Sequence[Sequence[RobotSpec]]
    ) -> RestingDetection:
        """If there are too many points, those with the highest `need` are kept."""

    def offsets(self, points: Floats, position: Position) -> Floats:
        """The vector from a position to each point, as rows."""

    def in_sight(self, points: Floats, reach: float, point: int, offset: Floats) -> bool:
        """Whether a robot sees `points[point]`, given that point's row of `offsets`."""

    # Poses and positions
    @property
    def relative(self) -> bool:
        """Whether the ground has no place in the world until it is anchored at a robot's pose."""

    @property
    def drivable(self) -> bool:
        """Whether the ground has a shape that a base can be steered along."""

    def locator(self, start: Position) -> Locator: ...

    def doubles_back(self, position: Position, other: Position, within: float) -> bool:
        """Whether two positions are `within` this many metres, but on different stretches."""

    def discontinuities(self, positions: Floats, steps: Floats, longest: Floats) -> Mask:
        """Between which consecutive positions a robot did not pass the positions in between.

        `steps` are the metres between its poses, and `longest` the most that it can have driven.
        """

    def is_localised_frame(self, frame: str) -> bool:
        """Whether odometry in this frame comes from a localiser, whose jumps are corrections."""

    def wrap(self, position: Position) -> Position:
        """The position without its laps."""

    def pose_at(self, position: Position) -> Pose: ...

    def places(self, positions: Floats) -> Floats:
        """The (x, y) of each position, with z on a ground that has height."""

    def has_drift(self, position: Position) -> bool:
        """Whether a drift moves a robot at or near this position."""

    @property
    def max_drift(self) -> float: ...

    def near_walls(self, places: Floats) -> Mask:
        """Which of these (x, y) are on or beside a wall of the map."""

    # Drawing and identity
    @property
    def outline(self) -> Floats:
        """The (x, y) rows of a polyline that shows the ground's extent."""

    @property
    def walls(self) -> Grid | None:
        """The map, if there is one."""

    def digest(self, points: Floats) -> bytes:
        """Bytes that identify the ground's shape with these points, to recognise stored state."""


def as_position(row: Floats) -> Position:
    """The position that a row of numbers stands for."""
    return float(row[0]) if len(row) == 1 else tuple(row.tolist())


def knot_positions(knots: Floats) -> Floats:
    """The positions of the knots, in the shape that a ground's methods take."""
    return knots[:, 1] if knots.shape[1] == 2 else knots[:, 1:]


def ground_origin(ground: Ground, pose: Pose, position: Position) -> Pose:
    """The pose of the ground's frame that puts a robot at `pose` at `position`, facing forwards."""
    return pose.compose(ground.pose_at(position).inverse())


def leg_lengths(knots: Floats) -> Floats:
    """The distance from each knot to the next."""
    return np.asarray(np.linalg.norm(np.diff(knots[:, 1:], axis=0), axis=1))
