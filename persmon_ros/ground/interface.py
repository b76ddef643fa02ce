"""All that the rest of the package may ask of a ground.

A position is a place in the ground's own terms, and knots are rows of a time and a position.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from persmon_ros.files.geography import Datum
from persmon_ros.geometry import Floats, Pose
from persmon_ros.ground._sensing import Sensing

Position = Any  # a float on a route, and a tuple of coordinates on a site
SLACK = 1e-6  # metres or seconds by which a trajectory may break a limit


class Zone(NamedTuple):
    """From `start` up to `end`, ds/dt = drift + speed * max_speed * u."""

    start: float
    end: float
    speed: float = 1.0
    drift: float = 0.0


class Locator(Protocol):
    """Follows one robot over a ground. `position` is where it was last, and may be set."""

    position: float | None

    def locate(self, x: float, y: float) -> tuple[float, float]:
        """The robot's position, and its distance from the ground."""

    def locate_all(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """`locate` for a whole drive, with hindsight. A pose that is not finite is at NaN."""

    def lead(self, way: int) -> None:
        """Say which way the robot is being driven: 1, -1, or 0 if that is not known."""


class Body(Protocol):
    """What a ground needs to know of a robot."""

    @property
    def start(self) -> Position: ...

    @property
    def room(self) -> float:
        """The distance that it keeps from walls."""

    @property
    def max_speed(self) -> float: ...

    @property
    def sensing_range(self) -> float: ...


class Rests(NamedTuple):
    """How well a resting robot of each kind detects the `kept` points, at best."""

    kept: NDArray[np.intp]
    tables: list[Any]  # sparse, by point and then by place
    at_points: bool  # the places are the kept points, and no other place is better


class Ground(Protocol):
    """What it takes to plan and to score."""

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
        """A robot farther than this from the ground senses nothing, and stops."""

    @property
    def length(self) -> float:
        """The distance that covers all of it once."""

    @property
    def description(self) -> str:
        """Such as 'loop of 40 m'."""

    # Could a robot drive this?
    def distance(self, start: Position, end: Position) -> float: ...

    def too_slow(self, robot: str, max_speed: float) -> str | None:
        """Why a robot of this speed could not hold its own against the drift."""

    def motion_fault(self, knots: Floats, robot: Body) -> str | None:
        """Why the robot could not drive these knots, as the rest of a sentence about it."""

    def closest_gap(self, paths: Sequence[Floats], until: float) -> float:
        """The least distance between two robots, negative if one passes through another."""

    # Which points does a robot sense, and how well?
    def sensing(self, points: Floats, reach: float) -> Sensing:
        """What cuts legs into pieces, for sensors up to `reach`. Each thread needs its own."""

    def rests(self, points: Floats, need: Floats, kinds: Sequence[Sequence[Body]]) -> Rests:
        """`need` says which points matter most, if some must be left out."""


@runtime_checkable
class DrivenGround(Ground, Protocol):
    """What it also takes to follow and to steer robots."""

    @property
    def relative(self) -> bool:
        """Whether it has no place in the world until it is laid through a robot's pose."""

    @property
    def drivable(self) -> bool:
        """Whether it has a shape that a base can be steered along."""

    @property
    def max_drift(self) -> float: ...

    # Where is this pose on you?
    def locator(self, start: float | None) -> Locator: ...

    def pose_at(self, position: float) -> Pose: ...

    def places(self, positions: Floats) -> Floats:
        """The (x, y) of many positions."""

    def wrap(self, position: float) -> float:
        """The position without its laps."""

    # What is the way from here to there?
    def between(self, low: float, high: float) -> tuple[float, float]:
        """The positions that are left between obstacles at these. Either may be infinite."""

    def distances_to(self, points: Floats, bounds: tuple[float, float]) -> Floats:
        """How far each point is from the nearest position within `bounds`."""

    def joined(self, knots: Floats, planned: float, position: float) -> Floats:
        """Knots for a robot that they have at `planned`, and that is at `position`."""

    def zone_at(self, position: float, direction: float = 1) -> Zone:
        """The speed limit and drift on leaving `position`, and the stretch where they hold."""

    # How are you drawn?
    @property
    def outline(self) -> Floats:
        """The (x, y) rows of a line that shows it."""

    def digest(self, points: Floats) -> bytes:
        """Its shape with these points, in a form that stored state is recognised by."""


def lay_through(ground: DrivenGround, pose: Pose, position: float) -> Pose:
    """The ground's frame, if a robot at `pose` is to be at `position` and face along it."""
    return pose.then(ground.pose_at(position).inverse())
