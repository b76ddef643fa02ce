"""A site's mission as data for the editor: its places and rates, and their spans in the text.

The mission is read less strictly than by `load_mission`, so that the user can fix a point or a
start that is in a wall.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from persmon_ros.files import yaml_spans
from persmon_ros.files.places import Places
from persmon_ros.files.text import read_text
from persmon_ros.files.units import Quantity
from persmon_ros.files.value import Value
from persmon_ros.files.yaml_tree import parse, with_spaces
from persmon_ros.geometry import Floats
from persmon_ros.ground.grid import Grid
from persmon_ros.ground.site.floor_points import MAX_WALL_DEPTH
from persmon_ros.ground.site.point_positions import SitePointPositions
from persmon_ros.ground.site.section import positions_of, read_place, read_site
from persmon_ros.ground.site.site import Site
from persmon_ros.model.battery import Battery
from persmon_ros.model.growth import Event
from persmon_ros.model.mission_file import SECTIONS, read_events, read_robots
from persmon_ros.model.points import Points
from persmon_ros.model.points_section import RATES, rates, written_points
from persmon_ros.views.palette import WALL
from persmon_ros.views.site.backdrop_data import backdrop_data, grid_image

_LAYOUTS = "positions", "file", "nodes", "spacing"
_PIXELS = 16_000  # the longest side of an image that a browser can still draw
_POCKET = 0.05  # floor smaller than this share of the largest component is a pocket


@dataclass
class _UncheckedPositions:
    """`Positions` that leaves listed points where they are written, even inside a wall."""

    site: Site
    robots: Value
    layouts = SitePointPositions.layouts

    def __post_init__(self) -> None:
        self.datum, self.axes = self.site.datum, self.site.axes

    def spread(self, layout: str, value: Value) -> tuple[Floats, list[str] | None]:
        return self._checked().spread(layout, value)

    def listed(self, cells: Sequence[Value]) -> Floats:
        return self._checked().listed(cells)

    def nearest(self, cell: Value, positions: Floats) -> int:
        return self._checked().nearest(cell, positions)

    def projected(self, places: Places, names: Sequence[str]) -> Floats:
        return positions_of(places, self.site)

    def _checked(self) -> SitePointPositions:
        return SitePointPositions(self.site, read_robots(self.robots, self.site))


def editor_data(path: Path) -> dict[str, Any]:
    text = read_text(path)
    document = parse(text, str(path))
    found = document.fields(SECTIONS, ["points", "robots"])
    if "site" not in found:
        document.fail("has no site to show. `persmon init --map` writes a mission that has one")
    site = read_site(found["site"], path.parent)
    expanded = yaml_spans.without_aliases(with_spaces(text))
    root = yaml_spans.compose(expanded)
    sections = yaml_spans.entries(root)
    data = _points(found, path.parent, site)
    robots = [
        _robot(item, node, site, number)
        for number, (item, node) in enumerate(
            zip(found["robots"].items(), sections["robots"].value.value), 1
        )
    ]
    places = [point["at"] for point in data["points"]] + [robot["start"] for robot in robots]
    for event, node in zip(
        data["events"], sections["events"].value.value if data["events"] else ()
    ):
        item = yaml_spans.item(sections["events"].value, node)
        event |= {"span": _span(item), "reference": _span(yaml_spans.entries(node)["point"])}
    return data | {
        "file": path.name,
        "original": text,
        "text": expanded,
        "json": bool(root.flow_style),
        "span": _points_spans(sections["points"]),
        "robots": robots,
        "height": float(site.space.extent[:, 2].mean()) if site.has_height else None,
        "walls": site.walls and grid_image(_without_pockets(site.walls, robots), WALL, _PIXELS),
        "maxWallDepth": MAX_WALL_DEPTH,
        "backdrop": backdrop_data(site, np.array(places), _PIXELS),
    }


def _without_pockets(walls: Grid, robots: list[dict[str, Any]]) -> Grid:
    """Fill the small pockets of floor where no robot starts, such as the inside of a pallet."""
    areas = np.bincount(walls.components.ravel(), minlength=2)
    kept = areas >= _POCKET * areas[1:].max()
    kept[walls.components[walls.cells(np.array([robot["start"] for robot in robots]))]] = True
    return replace(walls, blocked=walls.blocked | ~kept[walls.components])


def _points(found: dict[str, Value], folder: Path, site: Site) -> dict[str, Any]:
    section = found["points"]
    names, ids, positions, cells, settings = written_points(
        section, folder, _UncheckedPositions(site, found["robots"])
    )
    columns = {key: rates(key, cells[key], section) for key in RATES}
    single = [key for key in RATES if key in settings and not isinstance(settings[key].data, list)]
    points = Points(names, ids, positions, *(columns[key] for key in RATES[:4]))
    events = [
        {"point": read_events(replace(item, data=[item]), points)[0].point}
        | {"written": item.fields(Event._fields)["point"].text()}
        for item in (found["events"].items() if "events" in found else ())
    ]
    return {
        "points": [
            {"id": n, "name": name if name != str(n) else "", "at": at}
            | {key: _finite_or_none(columns[key][n]) for key in RATES}
            for n, (name, at) in enumerate(zip(names, positions.round(9).tolist()))
        ],
        "shared": {key: _finite_or_none(rates(key, [settings[key]], section)[0]) for key in single},
        "events": events,
        "table": settings["file"].text() if "file" in settings else None,
    }


def _points_spans(section: yaml_spans.Entry) -> dict[str, Any]:
    """The span that the edited list of points replaces, and the spans that are then obsolete."""
    entries = yaml_spans.entries(section.value)
    layout = next(
        key for key in _LAYOUTS if key in entries and entries[key].value.tag[-4:] != "null"
    )
    lists = [key for key in RATES if key in entries and isinstance(entries[key].value.value, list)]
    obsolete = {*_LAYOUTS, *lists, "names", "select"} & entries.keys() - {layout}
    return _span(entries[layout]) | {"obsolete": [_span(entries[key]) for key in sorted(obsolete)]}


def _robot(item: Value, node: yaml_spans.Node, site: Site, number: int) -> dict[str, Any]:
    spans = yaml_spans.entries(node) if isinstance(item.data, dict) else {}
    found = item.fields([*spans, "start"], ["start"])
    robot = {
        "name": found["name"].text() if "name" in found else f"robot_{number}",
        "start": read_place(found["start"], site).tolist(),
        "spans": {key: _span(spans[key]) for key in ("start", "battery") if key in spans},
        "battery": None,
    }
    if "battery" not in found:
        return robot
    battery = found["battery"].fields(Battery._fields, Battery._fields[:2])
    inner = yaml_spans.entries(spans["battery"].value)
    return robot | {
        "battery": {key: battery[key].positive(Quantity.TIME) for key in Battery._fields[:2]}
        | {"dock": read_place(battery["dock"], site).tolist() if "dock" in battery else None},
        "spans": {key: _span(entry) for key, entry in (inner | {"start": spans["start"]}).items()},
    }


def _span(entry: yaml_spans.Entry) -> dict[str, Any]:
    return {"start": entry.start, "end": entry.end, "separator": entry.separator}


def _finite_or_none(number: float) -> float | None:
    return float(number) if number < math.inf else None
