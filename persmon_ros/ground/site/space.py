"""Where a robot may be on a site: what lanes and open space have in common.

A place is a row of x, y and z, and the two ends of the lane that it is on, as in `_ways.pxd`.
"""

from collections.abc import Hashable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from persmon_ros.geometry import Floats, as_xyz
from persmon_ros.ground.site._ways import Ways

NEAR = 0.01  # metres by which a trajectory may leave the allowed space


class Region(Protocol):
    """The part of a space in which one robot can go anywhere, and come back."""

    @property
    def key(self) -> Hashable:
        """The same for the same region."""

    @property
    def symmetric(self) -> bool:
        """Whether every way takes as long as the way back."""

    def ways(self, speed: float) -> Ways:
        """Each thread needs its own."""

    def places_at(self, positions: Floats) -> Floats:
        """The place at each position, or a row of NaN where that is outside the region."""

    def places_near(self, point: Floats, reach: float, step: float) -> Floats:
        """Places about `step` apart, among which are all within `reach` of the point."""


class Space(Protocol):
    @property
    def extent(self) -> Floats:
        """The lowest and the highest x, y and z."""

    @property
    def description(self) -> str: ...

    @property
    def shape(self) -> Floats:
        """Numbers that tell it from another space, its map aside."""

    def distance(self, point: Floats, reach: float) -> float:
        """To the nearest lane or free floor. Beyond `reach` it may be too low."""

    def without(self, discs: Floats, room: float) -> "Space":
        """With no way into these rows of x, y and radius, for robots of at least this `room`."""

    def entries(self, start: Floats, room: float, reach: float) -> Floats:
        """Places within `reach` at which a robot could join the space, nearest first."""

    def region(self, entry: Floats, room: float) -> Region | None:
        """None if there is no way back from wherever a robot can go."""

    def freedom(self, places: Floats) -> tuple[Floats, Floats, Floats]:
        """For each place, three directions in which it may shift, and its limits along each.

        Walls are left out of account.
        """

    def fault(self, knots: Floats, max_speed: float, room: float) -> str | None:
        """Why a robot could not drive these knots, as the rest of a sentence about it."""


def off_lanes(positions: Floats) -> Floats:
    return np.column_stack([as_xyz(positions), np.full((len(positions), 2), -1.0)])


def by_distance(places: Floats, point: Floats, reach: float) -> Floats:
    """The places within `reach`, nearest first."""
    distances = np.linalg.norm(places[:, :3] - point, axis=1)
    order = np.argsort(distances, kind="stable")
    return np.asarray(places[order[distances[order] <= reach]])


def first_edges(starts: NDArray[np.intc], nodes: int) -> NDArray[np.intc]:
    """Where each node's edges begin, among edges that are sorted by their start."""
    return starts.searchsorted(np.arange(nodes + 1)).astype(np.intc)


def rectangle(corners: Floats) -> Floats:
    """The closed (x, y) polyline around a box, given its lowest and highest corner."""
    x, y = corners.T[:2]
    return np.column_stack([x[[0, 1, 1, 0, 0]], y[[0, 0, 1, 1, 0]]])
