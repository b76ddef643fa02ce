"""The `route` section of a mission file, and the waypoint files that it can name."""

import itertools
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from persmon_ros.errors import InputError
from persmon_ros.files.table import Table, read_table
from persmon_ros.files.text import MAX_ROWS
from persmon_ros.files.yaml_tree import Value, parse
from persmon_ros.geometry import Floats
from persmon_ros.ground.interface import Zone
from persmon_ros.ground.route.route import Route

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
            waypoints, frame = read_waypoints(*found["file"].read_file(folder))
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


def read_positions(layout: str, value: Value, table: Table, route: Route) -> Floats:
    """Where the points lie, from the key `layout` of the `points` section."""
    if layout == "count":
        count = value.whole(1, MAX_ROWS)
        return np.linspace(0, route.length, count, endpoint=not route.closed, dtype=float)
    if layout == "cells":
        count = value.whole(1, MAX_ROWS)
        return (np.arange(count, dtype=float) + 0.5) * route.length / count
    if layout == "positions" or "position" in table:
        listed = table.get("position") or value.items()
        if not listed:
            value.fail("needs at least one position")
        return np.array([read_position(item, route) for item in listed])
    if "x" not in table or "y" not in table:
        value.fail("the table needs a column 'position', or the columns 'x' and 'y'")
    return _project(table["x"], table["y"], route)


def _project(xs: list[Value], ys: list[Value], route: Route) -> Floats:
    places = np.array([[x.number(), y.number()] for x, y in zip(xs, ys)])
    positions, offsets = route.nearest(places)
    for index in np.flatnonzero(offsets > route.tolerance)[:1]:
        xs[index].fail(
            f"this point is {offsets[index]:.3g} m from the route. Move it, or raise "
            f"route.tolerance, which is {route.tolerance:g}"
        )
    return positions % route.length if route.closed else positions


def dump_route(route: Route) -> dict[str, Any]:
    """The section that gives this route without any other file."""
    shape: dict[str, Any] = {"length": route.length}
    if not route.relative:
        shape = {"waypoints": route.vertices[: -1 if route.closed else None].tolist()}
    zones = [dict(zip(["from", "to", "speed", "drift"], zone)) for zone in route.zones]
    about = {"closed": route.closed, "frame": route.frame, "tolerance": route.tolerance}
    return shape | about | {"zones": zones}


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
