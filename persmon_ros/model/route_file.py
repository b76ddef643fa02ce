"""The `route` section of a mission file, and the waypoint files that it can name."""

from __future__ import annotations

import itertools
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from persmon_ros.errors import InputError
from persmon_ros.files.document import Value, parse
from persmon_ros.files.table import read_table
from persmon_ros.files.text import read_text
from persmon_ros.model.route import Route, Zone
from persmon_ros.model.trajectory import Floats

_SHAPES = ("length", "waypoints", "file")


def read_route(section: Value, folder: Path) -> Route:
    found = section.fields([*_SHAPES, "closed", "frame", "tolerance", "zones"])
    shape = section.one_of(found, _SHAPES)
    closed = "closed" in found and found["closed"].flag()
    frame = "odom"
    if shape == "length":
        vertices = np.array([[0.0, 0.0], [found["length"].positive(), 0.0]])
    else:
        if shape == "file":
            waypoints, frame = read_waypoints(*read_named_file(found["file"], folder))
        else:
            waypoints = np.array([_pair(item) for item in found["waypoints"].items()])
        vertices = _vertices(waypoints.reshape(-1, 2), closed, found[shape])
    route = Route(
        vertices,
        closed,
        relative=shape == "length",
        frame=found["frame"].text().lstrip("/") if "frame" in found else frame,
        tolerance=found["tolerance"].positive() if "tolerance" in found else 1.0,
    )
    return replace(route, zones=_zones(found["zones"], route)) if "zones" in found else route


def read_named_file(name: Value, folder: Path) -> tuple[str, str]:
    """The text and the path of a file that a mission names, perhaps in Windows' way."""
    path = folder / name.text().replace("\\", "/")
    try:
        return read_text(path), str(path)
    except InputError as error:
        name.fail(str(error))


def read_waypoints(text: str, source: str) -> tuple[Floats, str]:
    """The (x, y) rows of a table or of a Nav2 waypoint file, and their default frame."""
    if not re.search(r"^\W{0,8}waypoints\W?\s{0,8}:", text, re.MULTILINE | re.IGNORECASE):
        table = read_table(text, source, ["x", "y"], keys=["x", "y"], bare=["x", "y"])
        if len(table) < 2:
            raise InputError(f"{source}:1: needs both of the columns x and y.")
        return np.array([[x.number(), y.number()] for x, y in zip(table["x"], table["y"])]), "odom"
    listed = parse(text, source).fields(["waypoints"], ["waypoints"])["waypoints"]
    if not isinstance(listed.data, dict):
        listed.fail("must hold waypoint0, waypoint1 and so on, as Nav2's RViz panel saves them")
    # Tools that sort keys put waypoint10 before waypoint2.
    names = sorted(listed.data, key=lambda name: int(re.sub("[^0-9]", "", name) or 0))
    poses = [listed.data[name].fields(["pose", "orientation"], ["pose"])["pose"] for name in names]
    return np.array([_pair(pose, extra=1) for pose in poses]), "map"


def read_position(value: Value, route: Route) -> float:
    position = value.number()
    # A length summed from waypoints is seldom the round number that people type.
    if not 0 <= position <= route.length * (1 + 1e-9):
        value.fail(f"{position:g} is off the route, which runs from 0 to {route.length:.10g}")
    return min(position, route.length)


def _pair(item: Value, extra: int = 0) -> list[float]:
    if not 2 <= len(item.items()) <= 2 + extra:
        item.fail(f"a waypoint is [x, y], but this one has {len(item.items())} numbers")
    return [coordinate.number() for coordinate in item.items()[:2]]


def _vertices(waypoints: Floats, closed: bool, place: Value) -> Floats:
    vertices = np.vstack([waypoints, waypoints[:1]]) if closed else waypoints
    steps = np.diff(vertices, axis=0)
    lengths = np.hypot(steps[:, 0], steps[:, 1])
    moves = lengths > 1e-9 * max(1.0, lengths.sum())
    if lengths.sum() < 1e-6 or not moves.any():
        place.fail("needs at least two different waypoints")
    distinct: Floats = vertices[np.r_[True, moves]]
    return distinct


def _zones(section: Value, route: Route) -> tuple[Zone, ...]:
    zones = []
    for item in section.items():
        found = item.fields(["from", "to", "speed", "drift"], ["from", "to"])
        zone = Zone(
            read_position(found["from"], route),
            read_position(found["to"], route),
            found["speed"].positive() if "speed" in found else 1.0,
            found["drift"].number() if "drift" in found else 0.0,
        )
        if zone.end <= zone.start:
            found["to"].fail("must be greater than 'from'. Across a loop's seam, use two zones")
        if zone.speed > 1:
            found["speed"].fail("is a share of max_speed, and must be at most 1")
        zones.append((zone, item))
    zones.sort(key=lambda entry: entry[0])
    for (first, _), (second, item) in itertools.pairwise(zones):
        if second.start < first.end:
            item.fail(
                f"the zones from {first.start:g} to {first.end:g} and from {second.start:g} to "
                f"{second.end:g} overlap. Split them so that each place is in one zone at most"
            )
    return tuple(zone for zone, _ in zones)
