"""All that the rest of the package may ask of a ground.

A position is a place in the ground's own terms, and knots are rows of a time and a position.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from persmon_ros.files.geography import Datum
from persmon_ros.geometry import Floats, Pose
from persmon_ros.ground._sensing import Sensing
from persmon_ros.ground.grid import Grid

Position = Any  # a float on a route, and a tuple of coordinates on a site
SLACK = 1e-6  # metres or seconds by which a trajectory may break a limit


class Locator(Protocol):
    """Follows one robot over a ground. `position` is where it was last, and may be set."""

    position: Position

    def locate(self, x: float, y: float, z: float = 0.0) -> tuple[Position, float]:
        """The robot's position, and its distance from where it may be."""

    def lead(self, way: int) -> None:
        """Say which way the robot is being driven: 1, -1, or 0 if that is not known."""

    def locate_all(self, x: Floats, y: Floats, z: Floats | None = None) -> tuple[Floats, Floats]:
        """`locate` for a whole drive, with hindsight. A pose that is not finite is at NaN."""


class Body(Protocol):
    """What a ground needs to know of a robot."""

    @property
    def name(self) -> str: ...

    @property
    def start(self) -> Position: ...

    @property
    def room(self) -> float:
        """The distance that it keeps from walls."""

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


class Rests(NamedTuple):
    """How well a resting robot of each kind detects the `kept` points, at best."""

    kept: NDArray[np.intp]
    tables: list[Any]  # sparse, by point and then by place
    at_points: bool  # the places are the kept points, and no other place is better


class Ground(Protocol):
    """What it takes to plan, to score and to follow robots."""

    @property
    def noun(self) -> str:
        """What users call it, which is also its key in the mission file."""

    @property
    def projects(self) -> bool:
        """Whether a position is a pose's nearest place on it, and not the pose's own place."""

    @property
    def axes(self) -> int:
        """The numbers in a position."""

    @property
    def frame(self) -> str: ...

    @property
    def datum(self) -> Datum | None:
        """Where on Earth its frame lies, if that is known."""

    @property
    def tolerance(self) -> float:
        """A robot farther than this from the ground stops, and if it `projects` senses nothing."""

    @property
    def length(self) -> float:
        """The distance that covers all of it once."""

    @property
    def description(self) -> str:
        """Such as 'loop of 40 m'."""

    # Could a robot drive this?
    def distance(self, start: Position, end: Position) -> float: ...

    def unfit(self, robots: Sequence[Body], points: Floats, names: Sequence[str]) -> str | None:
        """Why these robots, slower or wider than the mission's own, could not patrol the points."""

    def motion_fault(self, knots: Floats, robot: Body) -> str | None:
        """Why the robot could not drive these knots, as the rest of a sentence about it."""

    def closest_gap(self, paths: Sequence[Floats], until: float) -> float:
        """The least distance between two robots, negative if one passes through another."""

    # What is the way from here to there?
    def way(self, robot: Body, start: Position, end: Position) -> Floats | None:
        """The quickest knots from time 0, with the time lost at corners between, or None."""

    def beside(self, position: Position, other: Position) -> Position:
        """The same place, on the lap of a loop that is nearest the other."""

    def round_trips(self, robot: Body, home: Position, points: Floats, reach: float) -> Floats:
        """At least how long a robot takes to get to sense each point, and to come home."""

    def usual_dock(self, robot: Body) -> Position:
        """Where a robot charges if the mission does not say."""

    # Which points does a robot sense, and how well?
    def sensing(self, points: Floats, reach: float) -> Sensing:
        """What cuts legs into pieces, for sensors up to `reach`. Each thread needs its own."""

    def rests(self, points: Floats, need: Floats, kinds: Sequence[Sequence[Body]]) -> Rests:
        """`need` says which points matter most, if some must be left out."""

    def offsets(self, points: Floats, position: Position) -> Floats:
        """The step from a position to each point, as rows whose lengths are their distances."""

    def in_sight(self, points: Floats, reach: float, point: int, offset: Floats) -> bool:
        """Whether nothing hides one of the points from a robot at this one of its `offsets`."""

    # Where is this pose on you?
    @property
    def relative(self) -> bool:
        """Whether it has no place in the world until it is laid through a robot's pose."""

    @property
    def drivable(self) -> bool:
        """Whether it has a shape that a base can be steered along."""

    def locator(self, start: Position) -> Locator: ...

    def wrap(self, position: Position) -> Position:
        """The position without its laps."""

    def pose_at(self, position: Position) -> Pose: ...

    def places(self, positions: Floats) -> Floats:
        """The (x, y) of many positions, with z on a ground that has it."""

    def carries(self, position: Position) -> bool:
        """Whether a drift moves a robot at or near this position."""

    @property
    def max_drift(self) -> float: ...

    def mapped(self, places: Floats) -> NDArray[np.bool_]:
        """Which of these (x, y) are on or beside a wall that the ground knows of."""

    # How are you drawn, and told from another?
    @property
    def outline(self) -> Floats:
        """The (x, y) rows of a line that shows it."""

    @property
    def lines(self) -> Floats:
        """Its lanes or bounds, or the route: by line, then its start or end, then x and y."""

    @property
    def walls(self) -> Grid | None:
        """Its map, if it has one."""

    def digest(self, points: Floats) -> bytes:
        """Its shape with these points, in a form that stored state is recognised by."""


def lay_through(ground: Ground, pose: Pose, position: Position) -> Pose:
    """The ground's frame, if a robot at `pose` is to be at `position` and face along it."""
    return pose.then(ground.pose_at(position).inverse())
