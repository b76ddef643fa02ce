"""Open space, in which a robot may go anywhere within the bounds and clear of the map's walls."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from persmon_ros.geometry import Floats, as_xyz, distances_to_line
from persmon_ros.ground.grid import Grid
from persmon_ros.ground.site._open_ways import OpenWays
from persmon_ros.ground.site.roadmap import Roadmap, build_roadmap, empty_roadmap
from persmon_ros.ground.site.space import NEAR, by_distance, open_places, speed_fault
from persmon_ros.wording import metres

UNBOUNDED = np.array([[-math.inf, -math.inf, 0], [math.inf, math.inf, 0]])


@dataclass(frozen=True, eq=False)
class OpenSpace:
    """A `Space`. `bounds` has the lowest and highest x, y and z, and `obstacles` block motion."""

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
    def signature(self) -> Floats:
        return self.bounds.ravel()

    def distance(self, point: Floats, reach: float) -> float:
        inside, grid = point.clip(*self.bounds), self.obstacles
        if not (grid and grid.blocks(inside)):
            return math.dist(point, inside)
        free = grid.centres(*grid.free_cells_near(inside, 2 * reach)) - point[:2]
        return float(np.linalg.norm(free, axis=1).min(initial=2 * reach))

    def without(self, discs: Floats, room: float) -> OpenSpace:
        grid, centres = self.obstacles or Grid.blank(self.bounds, 0.1), discs[:, :2]
        radii = discs[:, 2] - room + grid.resolution
        return OpenSpace(self.bounds, grid.painted(centres, centres, radii, blocked=True))

    def roadmap(self, room: float) -> Roadmap:
        if room not in self._roadmaps:
            grid = self.obstacles
            self._roadmaps[room] = (
                build_roadmap(grid, room, self.bounds) if grid else empty_roadmap()
            )
        return self._roadmaps[room]

    def entries(self, start: Floats, room: float, reach: float) -> Floats:
        places = OpenRegion(self, self.roadmap(room), None).places_near(start, reach, reach / 40)
        return by_distance(places, start, reach)

    def region(self, entry: Floats, room: float) -> OpenRegion:
        anywhere = OpenRegion(self, self.roadmap(room), None)
        if not self.obstacles:
            return anywhere
        return OpenRegion(self, anywhere.roadmap, int(anywhere.components_at(entry[None])[0]))

    def shift_limits(self, places: Floats) -> tuple[Floats, Floats, Floats]:
        low, high = self.bounds[:, None] - places[:, :3]
        return np.tile(np.eye(3), (len(places), 1, 1)), low.clip(max=0), high.clip(0)

    def motion_fault(self, knots: Floats, max_speed: float, room: float) -> str | None:
        places = as_xyz(knots[:, 1:])
        outside = (abs(places - places.clip(*self.bounds)) > NEAR).any(axis=1)
        if outside.any():
            return f"leaves the bounds at {knots[outside.argmax(), 0]:g} s"
        if fault := speed_fault(knots, max_speed):
            return fault
        if (grid := self.obstacles) and (walls := self.roadmap(room).walls):
            for leg in np.flatnonzero(~walls.allow(places[:-1], places[1:])):
                if _too_near(grid, places[leg, :2], places[leg + 1, :2], room - NEAR):
                    return f"comes within {metres(room)} of a wall after {knots[leg, 0]:g} s"
        return None


@dataclass(frozen=True, eq=False)
class OpenRegion:
    """A `Region`: one connected component of the roadmap, or all of them if `component` is None."""

    space: OpenSpace
    roadmap: Roadmap
    component: int | None
    symmetric = True

    @property
    def key(self) -> tuple[int, int | None]:
        return id(self.roadmap) if self.space.obstacles else 0, self.component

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
            return open_places(np.vstack([nearest, lattice]))
        rows, columns = grid.free_cells_near(point, reach, max(1, int(step / grid.resolution)))
        allowed = self.roadmap.tiles[rows, columns] >= 0
        places = open_places(
            np.vstack([nearest[:2], grid.centres(rows[allowed], columns[allowed])])
        )
        places[:, 2] = nearest[2]
        labels = self.components_at(places)
        return places[labels >= 0 if self.component is None else labels == self.component]

    def places_at(self, positions: Floats) -> Floats:
        places = open_places(positions)
        if self.space.obstacles:
            places[self.components_at(places) != self.component] = np.nan
        return places

    def components_at(self, places: Floats) -> NDArray[np.intc]:
        """The component of the roadmap that each place is connected to, or -1."""
        return self._components[self._ways.door_nodes(places)]

    def touches_the_border(self, room: float) -> bool:
        """Whether the region extends to the edge of the map's image, with no wall to end it."""
        if not (grid := self.space.obstacles):
            return False
        depth, (rows, columns) = int(room / grid.resolution) + 2, grid.blocked.shape
        tiles, free = self.roadmap.tiles[:rows, :columns], ~grid.blocked
        return 2 * depth < min(rows, columns) and any(
            (self._components[nodes[inner]][cells[outer]] == self.component).any()
            for nodes, cells in ((tiles, free), (tiles.T, free.T))
            for inner, outer in ((depth, 1), (-1 - depth, -2))
        )

    @cached_property
    def _components(self) -> NDArray[np.intc]:
        """Each node's component, with an extra entry so that node -1 has component -1."""
        return np.append(self.roadmap.components, np.intc(-1))

    @cached_property
    def _ways(self) -> OpenWays:
        return self.ways(1.0)


def _too_near(grid: Grid, start: Floats, end: Floats, room: float) -> bool:
    """The exact clearance test, for a leg that the fast, conservative test has rejected."""
    if grid.crosses(start, end):
        return True
    cells, half = np.array(grid.cells(np.array([start, end]))), int(room / grid.resolution) + 2
    (top, left), (bottom, right) = (cells.min(axis=1) - half).clip(0), cells.max(axis=1) + half
    rows, columns = np.nonzero(grid.blocked[top:bottom, left:right])
    centres = grid.centres(rows + top, columns + left)
    return bool((distances_to_line(centres, np.array([start, end])) < room).any())
