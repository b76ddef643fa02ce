"""The `site` section of a mission file, and the robots' starts on that site."""

import copyreg
import json
import math
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from persmon_ros.files.geography import read_datum
from persmon_ros.files.places import Places, written_places
from persmon_ros.files.text import shorten, suggest
from persmon_ros.files.units import Quantity
from persmon_ros.files.value import Value
from persmon_ros.files.yaml_tree import parse
from persmon_ros.geometry import Floats, Pose, as_xyz
from persmon_ros.ground.grid import Grid
from persmon_ros.ground.interface import Position
from persmon_ros.ground.site.graph_file import dump_graph, read_graph, written_lanes
from persmon_ros.ground.site.lanes import Lanes
from persmon_ros.ground.site.map_file import read_map
from persmon_ros.ground.site.open_space import UNBOUNDED, OpenRegion, OpenSpace
from persmon_ros.ground.site.packed_map import dump_packed_map
from persmon_ros.ground.site.site import Site
from persmon_ros.ground.site.space import NEAR
from persmon_ros.wording import coordinates, counted, metres

_SPACES = "map", "graph", "nodes", "bounds"
_DEFAULTS = {"frame": "map", "tolerance": "1 m"}
# Keys that are valid only together with another key.
_NEEDS = {"lanes": "nodes", "one_way": "nodes", "level": "graph", "graph_origin": "graph"}


def read_site(section: Value, folder: Path) -> Site:
    found = section.fields([*_SPACES, "keepout", *_NEEDS, *_DEFAULTS, "datum"], (), _DEFAULTS)
    if not found.keys() & _SPACES:
        section.fail("needs a map, a graph, nodes with lanes, or bounds")
    for key, needed in _NEEDS.items():
        if key in found and needed not in found:
            named = needed if found[key].line else f"--{needed}"
            found[key].fail(f"goes with {named!r}, which is missing or empty")
    bounds = _bounds(found["bounds"]) if "bounds" in found else UNBOUNDED[:, :2]
    walls = read_map(found["map"], folder) if "map" in found else None
    keepout = read_map(found["keepout"], folder, keepout=True) if "keepout" in found else None
    frame = found["frame"].text().lstrip("/") if "frame" in found else "map"
    if found.keys() & {"graph", "nodes"}:
        key = section.one_of(found, ["graph", "nodes"])
        if bounds.shape[1] == 3:
            found["bounds"].fail("lanes lie in the plane, so give two numbers for each corner")
        lanes, stated = _lanes(found, folder)
        frame = _frame_with_graph(found, frame, stated) if stated else frame
        space: Lanes | OpenSpace = _permitted_lanes(lanes, bounds, keepout, found[key])
    elif keepout:
        floor = walls or Grid.blank(bounds, keepout.resolution)
        space = OpenSpace(as_xyz(bounds), floor.with_mask(keepout))
    else:
        space = OpenSpace(as_xyz(bounds), walls)
    return Site(
        space,
        walls,
        keepout,
        axes=bounds.shape[1],
        frame=frame,
        tolerance=found["tolerance"].positive(Quantity.LENGTH) if "tolerance" in found else 1.0,
        datum=read_datum(found["datum"]) if "datum" in found else None,
    )


def dump_site(site: Site) -> dict[str, Any]:
    """A `site` section that describes this site without referring to other files."""
    section: dict[str, Any] = {"frame": site.frame, "tolerance": site.tolerance}
    section |= {"datum": list(site.datum)} if site.datum else {}
    if isinstance(site.space, Lanes):
        section["graph"] = dump_graph(site.space)
    elif isinstance(site.space, OpenSpace) and np.isfinite(site.space.bounds).all():
        section["bounds"] = site.space.bounds[:, : site.axes].tolist()
    grids = {"map": site.walls, "keepout": site.keepout}
    return section | {key: dump_packed_map(grid) for key, grid in grids.items() if grid}


@lru_cache(maxsize=1)
def _unpickle(text: str) -> Site:
    """Cached, because a solver process gets the same site with each job and reuses its caches."""
    return read_site(parse(text, "site"), Path())


def _pickle(site: Site) -> tuple[Any, tuple[str]]:
    text = site.remember("text", lambda: json.dumps(dump_site(site), ensure_ascii=False))
    return _unpickle, (text,)


copyreg.pickle(Site, _pickle)


def read_start(value: Value, site: Site, room: float, what: str = "start") -> Position:
    """Read a place or a node's name, and check that a robot of this `room` can patrol from it."""
    start = tuple(read_place(value, site).tolist())
    subject = f"the {what} {coordinates(start)}"
    if site.walls and site.walls.blocks(np.array(start)):
        near = site.space.entries(as_xyz(np.array(start)), room, 3.0)
        such_as = f", such as {coordinates(near[0, : site.axes])}" if len(near) else ""
        value.fail(f"{subject} is in a wall, or off the mapped floor. Choose a free place{such_as}")
    if (entry := site.entry(start, room)) is None:
        allowed = "lane" if isinstance(site.space, Lanes) else "place within the bounds"
        if isinstance(site.space, OpenSpace) and site.space.obstacles:
            allowed = f"place with {metres(room)} of room for the robot's radius and clearance"
        value.fail(
            f"{subject} has no {allowed} within the tolerance of {metres(site.tolerance)}. Move it"
        )
    if (region := site.space.region(entry, room)) is None:
        value.fail(
            f"the lanes from {subject} have no way back: each leads one way, to a dead end. "
            "Add a lane that closes the loop, or make them two-way"
        )
    unbounded = isinstance(region, OpenRegion) and np.isinf(region.space.bounds).any()
    if isinstance(region, OpenRegion) and unbounded and region.touches_the_border(room):
        value.warn(
            "the floor is free from here out to the edge of the map, so the robot could leave "
            "the building. If it could, add bounds or a keepout mask"
        )
    at_entry = math.dist(start, entry[: site.axes]) < NEAR / 2
    return tuple(entry[: site.axes].tolist()) if at_entry else start


def read_place(value: Value, site: Site) -> Floats:
    if isinstance(value.data, str):
        if not isinstance(site.space, Lanes):
            value.fail(f"on a site, a place is [{', '.join('xyz'[: site.axes])}]")
        return np.array(site.space.places[node_number(value, site.space), :2])
    return np.array(positions_of(written_places(replace(value, data=[value]), site.axes), site)[0])


def positions_of(places: Places, site: Site) -> Floats:
    """The places as positions. A site in the plane ignores their heights."""
    plane = places.metres(site.datum, "site")
    if not site.has_height:
        return plane
    if "z" not in places.table:
        places.first_column[0].fail("the bounds are in 3-D, so each place needs x, y and z")
    return np.column_stack([plane, [cell.number(Quantity.LENGTH) for cell in places.table["z"]]])


def node_number(value: Value, lanes: Lanes) -> int:
    """The index of the node with this name, or else with this id."""
    name = value.text()
    if len(numbers := lanes.named.get(name, [])) > 1:
        ids = ", ".join(lanes.nodes[number].id for number in numbers[:10])
        value.fail(f"several nodes are named {name!r}. Give one of their ids: {ids}")
    if not numbers:
        value.fail(f"no node has the name or id {shorten(name)!r}. {suggest(name, lanes.named)}")
    return numbers[0]


def _bounds(value: Value) -> Floats:
    corners = [[cell.number(Quantity.LENGTH) for cell in row.items()] for row in value.items()]
    if [len(corner) for corner in corners] not in ([2, 2], [3, 3]):
        value.fail("must be two corners, as in [[0, 0], [20, 10]], with three numbers each for 3-D")
    if corners[0] == corners[1]:
        value.fail("needs two different corners")
    return np.sort(corners, axis=0)


def _lanes(found: dict[str, Value], folder: Path) -> tuple[Lanes, Value | None]:
    """The lanes, and the frame that the graph states, unless `graph_origin` moves it from there."""
    if "nodes" in found:
        return written_lanes(found["nodes"], found.get("lanes"), found.get("one_way")), None
    lanes, frame = read_graph(found["graph"], folder, found.get("level"))
    if "graph_origin" not in found:
        return lanes, frame
    if len(cells := found["graph_origin"].items()) != 3:
        found["graph_origin"].fail("must be [x, y, yaw]: where the graph's frame is on the site")
    origin = Pose(*(cell.number() for cell in cells))
    moved = origin.transform_points(lanes.places[:, :2]).tolist() if lanes.nodes else []
    nodes = tuple(node._replace(x=x, y=y) for node, (x, y) in zip(lanes.nodes, moved))
    return replace(lanes, nodes=nodes), None


def _frame_with_graph(found: dict[str, Value], frame: str, stated: Value) -> str:
    """The site's frame: the graph's own, unless the mission or a map has set it to `frame`."""
    own = stated.text().lstrip("/")
    if not found.keys() & {"frame", "map", "keepout"}:
        return own
    if own != frame:
        stated.warn(
            f"the graph is in {own!r}, but is taken to be in the site's {frame!r}. Set site.frame, "
            "or say where the graph's frame lies with site.graph_origin"
        )
    return frame


def _permitted_lanes(lanes: Lanes, bounds: Floats, keepout: Grid | None, source: Value) -> Lanes:
    """The lanes that stay within the bounds and out of the keep-out zones."""
    if not lanes.lanes:
        source.fail("has no lane between two nodes. Add one, as in lanes: [[gate, hall]]")
    ends = lanes.segments[..., :2]
    kept = (abs(ends - ends.clip(*bounds)) < NEAR).all(axis=(1, 2))
    if keepout:
        kept &= [not keepout.crosses(start, end) for start, end in ends]
    closed = len(np.unique(np.sort(lanes.pairs[~kept], axis=1), axis=0))
    if not kept.any():
        source.fail("every lane leaves the bounds or enters a keep-out zone. Check their frames")
    if closed:
        source.warn(f"the bounds or the keep-out zones close {counted(closed, 'lane')}")
    return lanes.only(kept)
