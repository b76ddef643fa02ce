"""Where on a route the `points` section puts its points."""

from collections.abc import Sequence

import numpy as np

from persmon_ros.files.places import Places
from persmon_ros.files.text import MAX_ROWS
from persmon_ros.files.value import Value
from persmon_ros.geometry import Floats
from persmon_ros.ground.grid import Mask
from persmon_ros.ground.route.route import Route
from persmon_ros.ground.route.section import read_position
from persmon_ros.wording import metres, name_points


class PointPositions:
    """The route's `Positions` for the points section. `reach` is the longest sensing range."""

    axes = 2
    layouts: tuple[str, ...] = ("count", "cells")

    def __init__(self, route: Route, reach: float) -> None:
        self._route, self._reach = route, reach
        self.datum = route.datum

    def spread(self, layout: str, value: Value) -> tuple[Floats, None]:
        count, route = value.whole(1, MAX_ROWS), self._route
        if layout == "count":
            return np.linspace(0, route.length, count, endpoint=not route.closed, dtype=float), None
        return (np.arange(count, dtype=float) + 0.5) * route.length / count, None

    def listed(self, cells: Sequence[Value]) -> Floats:
        return np.array([read_position(cell, self._route) for cell in cells])

    def nearest(self, cell: Value, positions: Floats) -> int:
        """The index of the position that is nearest to the one in `cell`."""
        position = read_position(cell, self._route)
        return int(self._route.distances_to(positions, (position, position)).argmin())

    def projected(self, places: Places, names: Sequence[str]) -> Floats:
        """The position nearest to each place, since the model senses along the route."""
        route, cells = self._route, places.first_column
        if places.frame not in (None, route.frame) and not route.relative:
            cells[0].warn(
                f"is in {places.frame!r}, but is taken to be in the route's {route.frame!r}"
            )
        positions, offsets = route.nearest(places.metres(route.datum))
        unseen, aside = offsets >= self._reach, offsets > route.tolerance

        def complaint(chosen: Mask) -> tuple[Value, str]:
            """The first chosen point's cell, and the start of a message about them all."""
            indices = np.flatnonzero(chosen).tolist()
            listed = name_points([names[n] for n in indices], 5)
            verb, farthest = "is" if len(indices) == 1 else "are up to", offsets[indices].max()
            return cells[indices[0]], f"{listed} {verb} {metres(farthest)} from the route"

        beyond = f"out of range of every sensor, the longest of which reaches {metres(self._reach)}"
        cure = "Lead the route nearer, or move or remove the point"
        if (unseen & aside).any():
            cell, text = complaint(unseen & aside)
            cell.fail(
                f"{text}, and {beyond}. {cure}. If all are far off, check their frame and unit"
            )
        for chosen, why in (unseen, beyond), (aside, "sensed less well than a point on it"):
            if chosen.any():
                cell, text = complaint(chosen)
                cell.warn(f"{text}, and {why}. The results count it as on the route. {cure}")
        return positions % route.length if route.closed else positions
