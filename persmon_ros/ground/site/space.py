"""Where a robot may be on a site: the interface that lanes and open space share.

In this folder a place is a row of five numbers, as in `_ways.pxd`: x, y, z, and the two end nodes
of the lane that the place is on.
"""

from collections.abc import Hashable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from persmon_ros.geometry import Floats, as_xyz
from persmon_ros.ground.interface import SLACK, leg_lengths
from persmon_ros.ground.site._ways import Ways

NEAR = 0.01  # metres by which a trajectory may leave the allowed space


class Region(Protocol):
    """The part of a space in which a robot can reach every place, and return from it."""

    @property
    def key(self) -> Hashable:
        """A cache key, which is equal for equal regions."""

    @property
    def symmetric(self) -> bool:
        """Whether every path takes as long as the path back."""

    def ways(self, speed: float) -> Ways:
        """A shortest-path search for a robot of this speed. Use one per thread."""

    def places_at(self, positions: Floats) -> Floats:
        """The place at each position, or a row of NaN where that is outside the region."""

    def places_near(self, point: Floats, reach: float, step: float) -> Floats:
        """Places about `step` apart that cover `reach` around the point. Some lie beyond."""


class Space(Protocol):
    """Lanes or open space."""

    @property
    def extent(self) -> Floats:
        """The lowest and the highest x, y and z."""

    @property
    def description(self) -> str: ...

    @property
    def signature(self) -> Floats:
        """Numbers that identify the space's geometry, apart from its map."""

    def distance(self, point: Floats, reach: float) -> float:
        """The distance to the nearest lane or free floor. Beyond `reach` it may be too low."""

    def without(self, discs: Floats, room: float) -> "Space":
        """The space with `discs` (x, y, radius) blocked for robots of at least this `room`."""

    def entries(self, start: Floats, room: float, reach: float) -> Floats:
        """Places within `reach` at which a robot could join the space, nearest first."""

    def region(self, entry: Floats, room: float) -> Region | None:
        """The region of a robot that joins at `entry`, or None if all paths are dead ends."""

    def shift_limits(self, places: Floats) -> tuple[Floats, Floats, Floats]:
        """For each place, three directions in which it may shift, and the limits along each.

        The limits are the lowest and the highest shift in metres. They ignore walls.
        """

    def motion_fault(self, knots: Floats, max_speed: float, room: float) -> str | None:
        """Why a robot could not drive these knots, as a phrase that follows its name."""


def speed_fault(knots: Floats, max_speed: float) -> str | None:
    too_fast = leg_lengths(knots) > max_speed * np.diff(knots[:, 0]) + SLACK
    return f"is too fast at {knots[too_fast.argmax(), 0]:g} s" if too_fast.any() else None


def open_places(positions: Floats) -> Floats:
    """The positions as places that are on no lane."""
    return np.column_stack([as_xyz(positions), np.full((len(positions), 2), -1.0)])


def by_distance(places: Floats, point: Floats, reach: float) -> Floats:
    """The places within `reach`, nearest first."""
    distances = np.linalg.norm(places[:, :3] - point, axis=1)
    order = np.argsort(distances, kind="stable")
    return np.asarray(places[order[distances[order] <= reach]])


def first_edges(starts: NDArray[np.intc], nodes: int) -> NDArray[np.intc]:
    """The index of each node's first edge, given the sorted start nodes of all edges."""
    return starts.searchsorted(np.arange(nodes + 1)).astype(np.intc)


def rectangle(corners: Floats) -> Floats:
    """The closed (x, y) polyline around a box, given its lowest and highest corner."""
    x, y = corners.T[:2]
    return np.column_stack([x[[0, 1, 1, 0, 0]], y[[0, 0, 1, 1, 0]]])
