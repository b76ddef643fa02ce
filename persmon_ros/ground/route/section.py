"""The `route` section of a mission file, and positions on that route."""

import itertools
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from persmon_ros.files.geography import look_like_degrees, read_datum
from persmon_ros.files.places import written_places
from persmon_ros.files.units import Quantity
from persmon_ros.files.value import Value
from persmon_ros.files.waypoints import read_waypoints
from persmon_ros.geometry import Floats
from persmon_ros.ground.route.geometry import Zone
from persmon_ros.ground.route.route import Route

_SHAPES = ("length", "waypoints", "file")
_DEFAULTS = {"closed": "false", "tolerance": "1 m", "frame": "odom, or the waypoint file's"}


def read_route(section: Value, folder: Path) -> Route:
    found = section.fields([*_SHAPES, *_DEFAULTS, "select", "datum", "zones"], (), _DEFAULTS)
    shape = section.one_of(found, _SHAPES)
    closed = "closed" in found and found["closed"].flag()
    frame, datum = "odom", read_datum(found["datum"]) if "datum" in found else None
    if "select" in found and shape != "file":
        found["select"].fail("chooses among the lists in a file, and none is named")
    if shape == "length":
        vertices = np.array([[0.0, 0.0], [found["length"].positive(Quantity.LENGTH), 0.0]])
        if datum:
            found["datum"].fail("a route given by its length has no place. Give it waypoints")
    else:
        if shape == "file":
            choice = found["select"].text() if "select" in found else None
            places, frame = read_waypoints(*found["file"].read_file(folder), choice, "route.select")
        else:
            places = written_places(found["waypoints"])
        if places.geographic:
            datum = datum or places.first_as_datum()
        frame = "map" if datum and not places.frame else frame
        vertices = _vertices(places.metres(datum), closed, found[shape])
        if shape == "waypoints" and not places.geographic and look_like_degrees(vertices):
            (found[shape].fail if datum else found[shape].warn)(
                "look like degrees, but [x, y] is in metres. Write {lat: ..., lon: ...}"
            )
    route = Route(
        vertices,
        closed,
        relative=shape == "length",
        frame=found["frame"].text().lstrip("/") if "frame" in found else frame,
        tolerance=found["tolerance"].positive(Quantity.LENGTH) if "tolerance" in found else 1.0,
        datum=datum,
    )
    return replace(route, zones=_zones(found["zones"], route)) if "zones" in found else route


def dump_route(route: Route) -> dict[str, Any]:
    """A `route` section that describes this route without referring to other files."""
    shape: dict[str, Any] = {"length": route.length}
    if not route.relative:
        shape = {"waypoints": route.vertices[: -1 if route.closed else None].tolist()}
    zones = [dict(zip(["from", "to", "speed", "drift"], zone)) for zone in route.zones]
    settings = {"closed": route.closed, "frame": route.frame, "tolerance": route.tolerance}
    datum = {"datum": list(route.datum)} if route.datum else {}
    return shape | settings | datum | {"zones": zones}


def read_position(value: Value, route: Route) -> float:
    position = value.number(Quantity.LENGTH)
    # A length summed from waypoints is seldom the round number that people type.
    if not 0 <= position <= route.length * (1 + 1e-9):
        value.fail(f"{position:g} is off the route, which runs from 0 to {route.length:.10g}")
    return min(position, route.length)


def _vertices(waypoints: Floats, closed: bool, place: Value) -> Floats:
    """The waypoints without consecutive duplicates. A loop ends with its first waypoint."""
    vertices = np.vstack([waypoints, waypoints[:1]]) if closed else waypoints
    steps = np.diff(vertices, axis=0)
    lengths = np.hypot(steps[:, 0], steps[:, 1])
    moves = lengths > 1e-9 * max(1.0, lengths.sum())
    if lengths.sum() < 1e-6 or not moves.any():
        place.fail("needs at least two different waypoints")
    return vertices[np.r_[True, moves]]


def _zones(section: Value, route: Route) -> tuple[Zone, ...]:
    zones = []
    for item in section.items():
        found = item.fields(
            ["from", "to", "speed", "drift"], ["from", "to"], {"speed": "1", "drift": "0 m/s"}
        )
        zone = Zone(
            read_position(found["from"], route),
            read_position(found["to"], route),
            found["speed"].positive() if "speed" in found else 1.0,
            found["drift"].number(Quantity.SPEED) if "drift" in found else 0.0,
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
