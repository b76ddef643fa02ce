"""Reads the `points` section of a mission file, and any file of points that it names."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from persmon_ros.files.geography import Datum
from persmon_ros.files.places import Places, written_places
from persmon_ros.files.table import Table
from persmon_ros.files.units import Quantity, split_unit
from persmon_ros.files.value import Value
from persmon_ros.files.waypoint_table import named_columns, places_in_sheet, read_headed
from persmon_ros.files.waypoints import choose, find_in_tree
from persmon_ros.geometry import Floats
from persmon_ros.model.points import Points, point_ids

_DEFAULTS = {
    "growth": None,
    "reduction": None,
    "initial": 0.0,
    "ceiling": math.inf,
    "every": math.inf,
}
RATES = tuple(_DEFAULTS)
_QUANTITIES = {"growth": Quantity.RATE, "reduction": Quantity.RATE, "every": Quantity.TIME}


class Positions(Protocol):
    """Reads the positions of points on one kind of ground."""

    datum: Datum | None
    axes: int  # the most coordinates that a written place may have
    layouts: tuple[str, ...]

    def spread(self, layout: str, value: Value) -> tuple[Floats, list[str] | None]:
        """The positions that one of the ground's own `layouts` gives, and any names for them."""

    def listed(self, cells: Sequence[Value]) -> Floats: ...

    def nearest(self, cell: Value, positions: Floats) -> int: ...

    def projected(self, places: Places, names: Sequence[str]) -> Floats: ...


class WrittenPoints(NamedTuple):
    """The points as written, before their rates are checked. `cells` holds each of `RATES`."""

    names: tuple[str, ...]
    ids: tuple[str, ...]
    positions: Floats
    cells: dict[str, list[Value | None]]
    beside: dict[str, Value]  # the section's own keys


def written_points(section: Value, folder: Path, ground: Positions) -> WrittenPoints:
    blanks = {"initial": "0", "ceiling": "none", "every": "no limit"}
    layouts = [*ground.layouts, "positions", "file"]
    found = section.fields([*layouts, *_DEFAULTS, "names", "select"], (), blanks)
    layout = section.one_of(found, layouts)
    given = _given(layout, found, folder, ground)
    table = given.table if isinstance(given, Places) else given
    if isinstance(given, Places):
        names = _names(_cells(table.get("name"), _by_order(found.get("names")), len(given)))
        positions = ground.projected(given, _labels(names))
    else:
        positions, own = (
            (ground.listed(table["position"]), None)
            if table
            else ground.spread(layout, found[layout])
        )
        listed = _by_position(found.get("names"), positions, ground)
        names = _names(_cells(table.get("name"), listed, len(positions)), own)
    cells = {key: _cells(table.get(key), found.get(key), len(positions)) for key in _DEFAULTS}
    return WrittenPoints(_labels(names), point_ids(names, positions), positions, cells, found)


def read_points(section: Value, folder: Path, ground: Positions) -> Points:
    names, ids, positions, cells, _ = written_points(section, folder, ground)
    growth, reduction, initial, ceiling, every = (rates(key, cells[key], section) for key in RATES)
    for index in np.flatnonzero(reduction <= growth)[:1]:
        (cells["reduction"][index] or section).fail(
            f"must be greater than growth, or the queue never drains. At point {names[index]}, "
            f"reduction is {reduction[index]:g} and growth is {growth[index]:g}"
        )
    for index in np.flatnonzero(initial > ceiling)[:1]:
        (cells["ceiling"][index] or section).fail(
            f"point {names[index]} starts above its ceiling: initial is {initial[index]:g} and "
            f"ceiling is {ceiling[index]:g}. Lower the one or raise the other"
        )
    for index in np.flatnonzero(np.isfinite(every) & (growth == 0))[:1]:
        (cells["every"][index] or section).warn(
            f"asks nothing of point {names[index]}, whose growth is 0. Give it some"
        )
    allowed = np.where(growth > 0, growth, math.inf) * every
    for index in np.flatnonzero(initial > allowed)[:1]:
        (cells["every"][index] or section).fail(
            f"point {names[index]} is overdue at the start: initial is {initial[index]:g}, and "
            f"growth times every is {allowed[index]:g}. Lower the one or raise the other"
        )
    ceiling = np.minimum(ceiling, allowed)
    return Points(names, ids, positions, growth, reduction, initial, ceiling)


def _given(layout: str, found: dict[str, Value], folder: Path, ground: Positions) -> Places | Table:
    """The places that are given, or a table of positions, which is empty for other layouts."""
    choice = found["select"].text() if "select" in found else None
    if choice and layout != "file":
        found["select"].fail("chooses among the lists in a file, and none is named")
    if layout == "positions":
        if not (items := found[layout].items()):
            found[layout].fail("needs at least one position")
        flat = not isinstance(items[0].data, list | dict)
        return {"position": items} if flat else written_places(found[layout], ground.axes, RATES)
    if layout != "file":
        return {}
    text, source = found["file"].read_file(folder)
    if not (options := find_in_tree(text, source, _DEFAULTS)):
        columns = ["name", "position", *_DEFAULTS]
        sheet = read_headed(text, source, columns, least=1)
        if not sheet.header and not any(sheet.rows[0][1][1:]):
            return sheet.table({"position": 0})
        if "position" in (split_unit(label)[0] for label in sheet.header):
            return sheet.table(named_columns(sheet, columns))
        options = places_in_sheet(sheet, columns)
    if ground.datum:
        options = [one for each in options for one in each.readings()]
    return choose(options, source, choice, "points.select")


def _by_order(names: Value | None) -> Value | None:
    if names and isinstance(names.data, dict):
        names.fail("must be a list here, with a name for each point")
    return names


def _by_position(names: Value | None, positions: Floats, ground: Positions) -> Value | None:
    """`{gate: 4}` names the point that is nearest to the position 4."""
    if not (names and isinstance(names.data, dict)):
        return names
    listed = [replace(names, data=None)] * len(positions)
    for name, cell in names.data.items():
        index = ground.nearest(cell.measured_in(names.unit), positions)
        earlier = listed[index].data
        listed[index] = replace(cell, data=f"{earlier} and {name}" if earlier else name)
    return replace(names, data=listed)


def _cells(column: list[Value] | None, key: Value | None, count: int) -> list[Value | None]:
    """Each point's value from the table's `column`, or else from the section's `key`."""
    beside: list[Value | None] = [key] * count
    if key and isinstance(key.data, list):
        if len(key.data) != count:
            key.fail(f"has {len(key.data)} values for {count} points. Give one, or one for each")
        beside = list(key.items())
    if column is None:
        return beside
    return [other if cell.data is None and other else cell for cell, other in zip(column, beside)]


def rates(key: str, cells: list[Value | None], section: Value) -> Floats:
    def number(cell: Value | None) -> float:
        default = _DEFAULTS[key]
        if default is not None and (cell is None or cell.data is None):
            return default
        if cell is None:
            section.fail(f"the key {key!r} is missing or empty. Add it")
        quantity = _QUANTITIES.get(key, Quantity.PLAIN)
        if default == math.inf:
            return default if cell.text().lower() in (".inf", "inf") else cell.positive(quantity)
        return cell.number(quantity, least=0)

    if all(cell is cells[0] for cell in cells):
        return np.full(len(cells), number(cells[0]))
    return np.array([number(cell) for cell in cells])


def _names(cells: list[Value | None], own: list[str] | None = None) -> list[str | None]:
    """Each point's name from the file, or else the ground's `own` name for it, or else None."""
    return [
        cell.text() if cell and cell.data is not None else own[index] if own else None
        for index, cell in enumerate(cells)
    ]


def _labels(names: list[str | None]) -> tuple[str, ...]:
    return tuple(str(index) if name is None else name for index, name in enumerate(names))
