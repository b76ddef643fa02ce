"""The `points` section of a mission file, and the table that it can name."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

from persmon_ros.files.table import Table, read_table
from persmon_ros.files.yaml_tree import Value
from persmon_ros.geometry import Floats
from persmon_ros.model.mission import Points

_LAYOUTS = ("count", "cells", "positions", "file")
_DEFAULTS = {"growth": None, "reduction": None, "initial": 0.0, "ceiling": math.inf}
_COLUMNS = ("name", "position", "x", "y", *_DEFAULTS)


def read_points(
    section: Value, folder: Path, place: Callable[[str, Value, Table], Floats]
) -> Points:
    """`place` is the ground's reader of positions. It takes a layout, its value and the table."""
    found = section.fields([*_LAYOUTS, *_DEFAULTS, "names"])
    layout = section.one_of(found, _LAYOUTS)
    table: Table = {}
    if layout == "file":
        text, source = found["file"].read_file(folder)
        table = read_table(text, source, _COLUMNS, keys=_COLUMNS, bare=["position"])
    positions = place(layout, found[layout], table)
    count = len(positions)
    cells = {key: _cells(table.get(key), found.get(key), count) for key in _DEFAULTS}
    growth, reduction, initial, ceiling = (_numbers(key, cells[key], section) for key in _DEFAULTS)
    names = _names(_cells(table.get("name"), found.get("names"), count))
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
    return Points(names, positions, growth, reduction, initial, ceiling)


def _cells(column: list[Value] | None, key: Value | None, count: int) -> list[Value | None]:
    """Each point's value: from the table, or else from the key beside it."""
    beside: list[Value | None] = [key] * count
    if key and isinstance(key.data, list):
        if len(key.data) != count:
            key.fail(f"has {len(key.data)} values for {count} points. Give one, or one for each")
        beside = list(key.data)
    if column is None:
        return beside
    return [other if cell.data is None and other else cell for cell, other in zip(column, beside)]


def _numbers(key: str, cells: list[Value | None], section: Value) -> Floats:
    def number(cell: Value | None) -> float:
        default = _DEFAULTS[key]
        if default is not None and (cell is None or cell.data is None):
            return default
        if cell is None:
            section.fail(f"the key {key!r} is missing or empty. Add it")
        if key == "ceiling":
            return math.inf if cell.text().lower() in (".inf", "inf") else cell.positive()
        return cell.number(least=0)

    if cells[0] is cells[-1]:
        return np.full(len(cells), number(cells[0]))
    return np.array([number(cell) for cell in cells])


def _names(cells: list[Value | None]) -> tuple[str, ...]:
    """A point without a name goes by its index."""
    return tuple(
        cell.text() if cell and cell.data is not None else str(index)
        for index, cell in enumerate(cells)
    )
