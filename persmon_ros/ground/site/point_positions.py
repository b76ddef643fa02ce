"""Where on a site the `points` section puts its points."""

from collections.abc import Sequence
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from persmon_ros.files.places import Places
from persmon_ros.files.units import Quantity
from persmon_ros.files.value import Value
from persmon_ros.geometry import Floats, as_xyz
from persmon_ros.ground.grid import Mask
from persmon_ros.ground.interface import RobotSpec
from persmon_ros.ground.site.floor_points import (
    MAX_WALL_DEPTH,
    free_places_beside,
    lattice,
    on_the_floor,
)
from persmon_ros.ground.site.lanes import Lanes
from persmon_ros.ground.site.section import node_number, positions_of, read_place
from persmon_ros.ground.site.site import Site
from persmon_ros.wording import coordinates, metres, name_points

MAX_POINTS = 10_000
_MAX_LATTICE = 1_000_000  # positions, counted before those off the floor are dropped


class SitePointPositions:
    """The site's `Positions` for the points section. Every point must be visible to some robot."""

    layouts: tuple[str, ...] = ("nodes", "spacing")

    def __init__(self, site: Site, robots: Sequence[RobotSpec]) -> None:
        self._site, self._robots = site, robots
        self._reach = max(robot.sensing_range for robot in robots)
        self.datum, self.axes = site.datum, site.axes

    def spread(self, layout: str, value: Value) -> tuple[Floats, list[str] | None]:
        return self._nodes(value) if layout == "nodes" else (self._spaced(value), None)

    def listed(self, cells: Sequence[Value]) -> NoReturn:
        cells[0].fail("on a site, each point needs x and y, as in [[3, 4], [12, 1.5]]")

    def nearest(self, cell: Value, positions: Floats) -> int:
        return int(np.linalg.norm(positions - read_place(cell, self._site), axis=1).argmin())

    def projected(self, places: Places, names: Sequence[str]) -> Floats:
        """The positions of the places, moved out of walls."""
        site, cells = self._site, places.first_column
        if places.frame not in (None, site.frame):
            cells[0].warn(
                f"is in {places.frame!r}, but is taken to be in the site's {site.frame!r}"
            )
        given = positions_of(places, site)
        positions, seen = self.placed(given, cells[0])
        self._refuse_unseen(np.flatnonzero(~seen), given, names, cells)
        return positions

    def _nodes(self, value: Value) -> tuple[Floats, list[str]]:
        """Points at the graph's nodes, with their names."""
        if not isinstance(lanes := self._site.space, Lanes):
            value.fail("the site has no graph. Give the points as positions, a file or a spacing")
        every = isinstance(value.data, str) and value.text().lower() == "all"
        cells = [value] * len(lanes.nodes) if every else value.items()
        numbers = list(range(len(cells))) if every else [node_number(c, lanes) for c in cells]
        if not numbers:
            value.fail("is empty. Write all, or a list of names or ids")
        names = [lanes.nodes[number].name or lanes.nodes[number].id for number in numbers]
        positions, seen = self.placed(lanes.places[numbers, :2], value)
        unseen = np.flatnonzero(~seen)
        if not (every and seen.any()):
            self._refuse_unseen(unseen, positions, names, cells)
        elif unseen.size:
            value.warn(
                f"leaves out {name_points([names[n] for n in unseen], 10)}, which no robot can "
                "get to see and come back from"
            )
        return positions[seen], [name for name, kept in zip(names, seen) if kept]

    def _spaced(self, value: Value) -> Floats:
        """A lattice of points over the floor, outside the keep-out zones."""
        site, spacing = self._site, value.positive(Quantity.LENGTH)
        extent = site.space.extent[:, : site.axes]
        if site.walls and isinstance(site.space, Lanes):
            extent = extent + np.array([[-1], [1]]) * self._reach
        if np.prod(np.ptp(extent, axis=0) / spacing + 1) > (_MAX_LATTICE if site.walls else 1e5):
            value.fail(f"gives more than the limit of {MAX_POINTS:,} points. Make it wider")
        positions = lattice(extent, spacing)
        if site.walls:
            starts = np.array([robot.start for robot in self._robots])
            positions = on_the_floor(site.walls, site.keepout, positions, spacing, starts)
        if site.keepout:
            positions = positions[~site.keepout.blocks(positions)]
        seen = self._seen(positions, value) if len(positions) else np.zeros(0, bool)
        if not seen.any():
            value.fail("puts no point where a robot can see it. Make it narrower")
        return positions[seen]

    def placed(self, given: Floats, source: Value) -> tuple[Floats, Mask]:
        """The positions, and which of them a robot can see.

        A point inside a wall moves to the nearest free place that a robot can see, if there is one.
        """
        walls, positions = self._site.walls, given.copy()
        sides: dict[int, list[Floats]] = {}
        if walls:
            inside = np.flatnonzero(walls.blocks(given)).tolist()
            sides = {index: free_places_beside(walls, given[index]) for index in inside}
        seen = np.zeros(len(given), bool)
        while True:
            moved = [n for n, others in sides.items() if others and not seen[n]]
            for index in moved:
                positions[index, :2] = sides[index].pop(0)
            seen = self._seen(positions, source)
            if not any(others and not seen[n] for n, others in sides.items()):
                return positions, seen

    def _seen(self, positions: Floats, source: Value) -> Mask:
        if len(positions) > MAX_POINTS:
            source.fail(f"{len(positions):,} points are more than a site's limit of {MAX_POINTS:,}")
        return self._site.seen(positions, self._robots)

    def _refuse_unseen(
        self, unseen: NDArray[np.intp], given: Floats, names: Sequence[str], cells: Sequence[Value]
    ) -> None:
        if unseen.size:
            first, others = unseen[0], [names[n] for n in unseen[1:]]
            also = f". Nor can {name_points(others, 10)}" if others else ""
            all_off = ". Check their frame and unit" if len(given) == len(unseen) > 1 else ""
            cells[first].fail(
                f"point {names[first]} at {coordinates(given[first])} can never be seen: "
                f"{self._why_unseen(given[first])}{also}{all_off}"
            )

    def _why_unseen(self, position: Floats) -> str:
        site, reach = self._site, metres(self._reach)
        if site.walls and site.walls.blocks(position):
            if not (sides := free_places_beside(site.walls, position)):
                depth = metres(MAX_WALL_DEPTH)
                return f"it is over {depth} inside a wall or unmapped space. Move it out"
            position = np.append(sides[0], position[2:])
        point, sight = as_xyz(position), site.sight(position[None], self._reach)
        near = site.space.entries(point, min(robot.room for robot in self._robots), self._reach)
        if not len(near):
            return f"no robot may come within {reach} of it. Move it, or lengthen sensing_range"
        if sight and not sight.seen_from(0, near[:, :3] - point).any():
            return f"walls hide it from all places within {reach}. Move it, or clear the map there"
        if isinstance(site.space, Lanes):
            return (
                "a robot patrols the largest network of lanes that it can get to, and that has no "
                "way to the lanes near this point, or no way back. Add a lane, or remove the point"
            )
        return "no robot can get through to it. Check the map's doors, and radius and clearance"
