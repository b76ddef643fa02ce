"""Space in which a robot may go anywhere: within bounds, clear of a map's walls, or both."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from persmon_ros.geometry import Floats, as_xyz
from persmon_ros.ground.grid import Grid
from persmon_ros.ground.interface import SLACK
from persmon_ros.ground.site._open_ways import OpenWays
from persmon_ros.ground.site.roadmap import Roadmap, build_roadmap, no_roadmap
from persmon_ros.ground.site.space import NEAR, by_distance, off_lanes
from persmon_ros.wording import metres

UNBOUNDED = np.array([[-math.inf, -math.inf, 0], [math.inf, math.inf, 0]])


@dataclass(frozen=True, eq=False)
class OpenSpace:
    """A `Space`. `bounds` has the lowest and highest x, y and z, and `obstacles` stop motion."""

    bounds: Floats
    obstacles: Grid | None = None
    _roadmaps: dict[float, Roadmap] = field(default_factory=dict, repr=False)

    @cached_property
    def extent(self) -> Floats:
        extent = self.bounds.copy()
        if grid := self.obstacles:
            rows, columns = (np.flatnonzero(~grid.blocked.all(axis=axis)) for axis in (1, 0))
            if len(rows):
                corners = grid.centres(rows[[0, 0, -1, -1]], columns[[0, -1, 0, -1]])
                low, high = corners.min(0) - grid.resolution, corners.max(0) + grid.resolution
                extent[:, :2] = np.clip([low, high], *self.bounds[:, :2])
        return extent

    @property
    def description(self) -> str:
        sides = [metres(side) for side in np.ptp(self.extent, axis=0).tolist() if side]
        return f"{'floor' if self.obstacles else 'open space'} of {' by '.join(sides)}"

    @property
    def shape(self) -> Floats:
        return self.bounds.ravel()

    def distance(self, point: Floats, reach: float) -> float:
        inside, grid = point.clip(*self.bounds), self.obstacles
        if not (grid and grid.blocks(inside)):
            return math.dist(point, inside)
        free = grid.centres(*grid.around(inside, 2 * reach)) - point[:2]
        return float(np.linalg.norm(free, axis=1).min(initial=2 * reach))

    def without(self, discs: Floats, room: float) -> OpenSpace:
        grid, centres = self.obstacles or Grid.blank(self.bounds, 0.1), discs[:, :2]
        radii = discs[:, 2] - room + grid.resolution
        return OpenSpace(self.bounds, grid.painted(centres, centres, radii, blocked=True))

    def roadmap(self, room: float) -> Roadmap:
        if room not in self._roadmaps:
            grid = self.obstacles
            self._roadmaps[room] = build_roadmap(grid, room, self.bounds) if grid else no_roadmap()
        return self._roadmaps[room]

    def entries(self, start: Floats, room: float, reach: float) -> Floats:
        places = OpenRegion(self, self.roadmap(room), None).places_near(start, reach, reach / 40)
        return by_distance(places, start, reach)

    def region(self, entry: Floats, room: float) -> OpenRegion:
        anywhere = OpenRegion(self, self.roadmap(room), None)
        if not self.obstacles:
            return anywhere
        return OpenRegion(self, anywhere.roadmap, int(anywhere.pieces_at(entry[None])[0]))

    def freedom(self, places: Floats) -> tuple[Floats, Floats, Floats]:
        low, high = self.bounds[:, None] - places[:, :3]
        return np.tile(np.eye(3), (len(places), 1, 1)), low.clip(max=0), high.clip(0)

    def fault(self, knots: Floats, max_speed: float, room: float) -> str | None:
        places = as_xyz(knots[:, 1:])
        outside = (abs(places - places.clip(*self.bounds)) > NEAR).any(axis=1)
        for time in knots[outside, 0][:1]:
            return f"leaves the bounds at {time:g} s"
        lengths = np.linalg.norm(np.diff(places, axis=0), axis=1)
        for time in knots[:-1, 0][lengths > max_speed * np.diff(knots[:, 0]) + SLACK][:1]:
            return f"is too fast at {time:g} s"
        if (grid := self.obstacles) and (walls := self.roadmap(room).walls):
            for leg in np.flatnonzero(~walls.allow(places[:-1], places[1:])):
                if _too_near(grid, places[leg, :2], places[leg + 1, :2], room - NEAR):
                    return f"comes within {metres(room)} of a wall after {knots[leg, 0]:g} s"
        return None


@dataclass(frozen=True, eq=False)
class OpenRegion:
    """A `Region`: one connected piece of the roadmap, or with None all of them."""

    space: OpenSpace
    roadmap: Roadmap
    piece: int | None
    symmetric = True

    @property
    def key(self) -> tuple[int, int | None]:
        return id(self.roadmap) if self.space.obstacles else 0, self.piece

    def ways(self, speed: float) -> OpenWays:
        graph = self.roadmap
        edges = graph.first, graph.ends, graph.lengths
        return OpenWays(graph.nodes, *edges, speed, self.space.bounds, graph.walls, graph.tiles)

    def places_near(self, point: Floats, reach: float, step: float) -> Floats:
        grid, bounds = self.space.obstacles, self.space.bounds
        nearest = point.clip(*bounds)
        if grid is None:
            line = np.linspace(-reach, reach, 2 * min(math.ceil(reach / step), 6) + 1)
            axes = [np.unique((at + line).clip(*ends)) for at, ends in zip(point, bounds.T)]
            lattice = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)
            return off_lanes(np.vstack([nearest, lattice]))
        rows, columns = grid.around(point, reach, max(1, int(step / grid.resolution)))
        allowed = self.roadmap.tiles[rows, columns] >= 0
        places = off_lanes(np.vstack([nearest[:2], grid.centres(rows[allowed], columns[allowed])]))
        places[:, 2] = nearest[2]
        pieces = self.pieces_at(places)
        return places[pieces >= 0 if self.piece is None else pieces == self.piece]

    def places_at(self, positions: Floats) -> Floats:
        places = off_lanes(positions)
        if self.space.obstacles:
            places[self.pieces_at(places) != self.piece] = np.nan
        return places

    def pieces_at(self, places: Floats) -> NDArray[np.intc]:
        """The piece of the roadmap that each place is joined to, or -1."""
        return self._pieces[self._ways.door_nodes(places)]

    def touches_the_border(self, room: float) -> bool:
        """Whether only the edge of the map's image keeps the robot in."""
        if not (grid := self.space.obstacles):
            return False
        depth, (rows, columns) = int(room / grid.resolution) + 2, grid.blocked.shape
        tiles, free = self.roadmap.tiles[:rows, :columns], ~grid.blocked
        return 2 * depth < min(rows, columns) and any(
            (self._pieces[nodes[inner]][cells[outer]] == self.piece).any()
            for nodes, cells in ((tiles, free), (tiles.T, free.T))
            for inner, outer in ((depth, 1), (-1 - depth, -2))
        )

    @cached_property
    def _pieces(self) -> NDArray[np.intc]:
        return np.append(self.roadmap.pieces, np.intc(-1))

    @cached_property
    def _ways(self) -> OpenWays:
        return self.ways(1.0)


def _too_near(grid: Grid, start: Floats, end: Floats, room: float) -> bool:
    """The exact test, for a leg that the quick one is in doubt about."""
    if grid.crosses(start, end):
        return True
    cells, half = np.array(grid.cells(np.array([start, end]))), int(room / grid.resolution) + 2
    (top, left), (bottom, right) = (cells.min(axis=1) - half).clip(0), cells.max(axis=1) + half
    rows, columns = np.nonzero(grid.blocked[top:bottom, left:right])
    offsets, step = grid.centres(rows + top, columns + left) - start, end - start
    shares = (offsets @ step / max(float(step @ step), 1e-18)).clip(0, 1)
    return bool((np.linalg.norm(offsets - shares[:, None] * step, axis=1) < room).any())
