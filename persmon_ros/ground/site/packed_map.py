"""A map that is embedded in the mission file, which is how recordings carry it."""

import base64
import zlib
from typing import Any

import numpy as np

from persmon_ros.files.value import Value
from persmon_ros.geometry import Pose
from persmon_ros.ground.grid import MAX_CELLS, MAX_SIDE, Grid

_KEYS = "columns", "rows", "resolution", "origin", "cells"


def dump_packed_map(grid: Grid) -> dict[str, Any]:
    """`cells` has one bit per cell, set if the cell is blocked, in rows from the lowest y up."""
    inner, corner = grid.blocked[1:-1, 1:-1], grid.origin.compose(Pose(*[grid.resolution] * 2))
    cells = base64.b64encode(zlib.compress(np.packbits(inner).tobytes())).decode()
    origin = [round(float(number), 9) for number in corner]
    return dict(zip(_KEYS, [*inner.shape[::-1], float(grid.resolution), origin, cells]))


def read_packed_map(section: Value, outside: bool) -> Grid:
    """`outside` says whether everything beyond the map is blocked."""
    found = section.fields(_KEYS, _KEYS)
    columns, rows = (found[key].whole(1, MAX_SIDE) for key in _KEYS[:2])
    if columns * rows > MAX_CELLS:
        section.fail(f"has more than the limit of {MAX_CELLS:,} cells")
    if len(origin := found["origin"].items()) != 3:
        found["origin"].fail("must be [x, y, yaw]")
    size = -(-columns * rows // 8)
    try:
        data = zlib.decompressobj().decompress(base64.b64decode(found["cells"].text()), size + 1)
    except (ValueError, zlib.error):
        data = b""
    if len(data) != size:
        found["cells"].fail("is damaged. Give the map's YAML file in its place")
    bits = np.unpackbits(np.frombuffer(data, np.uint8))[: columns * rows].astype(bool)
    corner = Pose(*(cell.number() for cell in origin))
    return Grid.with_border(
        bits.reshape(rows, columns), found["resolution"].positive(), corner, outside
    )
