"""The commented mission that `persmon init` writes for a site, with numbers that suit its size."""

import json
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from persmon_ros.analysis.site.first_start import FirstStart, start_on_the_floor, start_on_the_lanes
from persmon_ros.analysis.template_text import (
    GROWTH,
    Rates,
    flow_list,
    on_one_line,
    place_entry,
    point_name,
    quoted,
    reduction_for,
    rounded,
)
from persmon_ros.errors import InputError
from persmon_ros.files.geography import Datum
from persmon_ros.files.notes import note, taking_notes
from persmon_ros.files.value import Value
from persmon_ros.geometry import Floats
from persmon_ros.ground.site.lanes import Lanes
from persmon_ros.ground.site.map_file import read_map
from persmon_ros.ground.site.point_positions import SitePointPositions
from persmon_ros.ground.site.section import read_site
from persmon_ros.ground.site.site import Site
from persmon_ros.model.mission_file import parse_mission
from persmon_ros.model.robot import Robot
from persmon_ros.planning.site.team import team_of
from persmon_ros.wording import coordinates, name_points

_POINTS = 80  # the target number of points for a grid over the floor, or along a drive
_LAPS = 4  # the number of laps that fit in the horizon
_TEXT = """\
# A patrol mission. Units are metres, seconds and radians, and places are in the site's frame.
# The rates are a first guess. Put in your site's own, here or by clicking on the map:
#   persmon edit {file}
#   persmon plan {file} --plot plan.png

site:
{site}

{horizon:<27} # seconds; without it, the patrol has no end and a whole bag is scored

points:
{layout}
  # These hold for each point that has none of its own, as in {{x: 3, y: 4, growth: 0.05}}.
  growth: {growth:<17g} # uncertainty gained per second: higher where more happens
  reduction: {reduction:<14g} # uncertainty cleared per second with the robot on the spot
  # every: {every:<16g} # the most seconds between sightings

robots:
  - start: {start:<16} # where planning assumes that the robot begins
    sensing_range: {sensing_range:<8g} # detection falls from certain to none over this distance
    max_speed: {max_speed:<12g} # m/s
    radius: {radius:<15g} # of its footprint
    clearance: {clearance:<12g} # the room that it keeps from walls beyond that
    # For a patrol that outlasts a charge, give a longer horizon or none, and:
    # battery: {{endurance: 7200, charge_time: 7200, dock: {dock}}}
"""


@dataclass
class SiteSketch:
    """What the user gave. `places` are the points or, if `driven`, a recorded drive."""

    files: dict[str, Path]  # by their key in the mission's `site` section
    settings: dict[str, str] = field(default_factory=dict)  # the section's other keys
    places: Floats = field(default_factory=lambda: np.empty((0, 2)))
    names: Sequence[str] = ()
    rates: Sequence[Rates] = ()
    driven: bool = False
    datum: Datum | None = None
    start: Sequence[float] | None = None
    sensing_range: float | None = None
    max_speed: float = 0.5


def mission_text(sketch: SiteSketch, output: Path) -> str:
    given = {key: str(path) for key, path in sketch.files.items()} | sketch.settings
    values = {key: Value(text, "persmon init", 0, f"--{key}") for key, text in given.items()}
    with taking_notes():  # discarded, since loading the finished mission repeats them
        site = read_site(Value(values, "persmon init", 0, ""), Path())
        start, bounds = _start(site, values, sketch)
    size = float(np.ptp(site.outline, axis=0).max())
    reach = sketch.sensing_range or rounded(max(min(3.0, size / 3), 4 * start.radius, 1e-2))
    spacing = rounded(max(0.7 * reach, math.sqrt(start.area / _POINTS)))
    robot = Robot("", reach, tuple(start.place.round(3).tolist()), sketch.max_speed)
    robot = replace(robot, radius=start.radius, clearance=start.clearance)
    fields = {
        "file": on_one_line(str(output)),
        "site": _site_lines(sketch, output, bounds),
        "layout": _layout(sketch, site, robot, spacing),
        "growth": GROWTH,
        "start": flow_list(robot.start),
        "dock": flow_list(site.default_dock(robot)),
    } | {key: getattr(robot, key) for key in ("sensing_range", "max_speed", "radius", "clearance")}
    draft = _TEXT.format(**fields, horizon="", reduction=1e12, every=1)
    lap = max(team_of(parse_mission(draft, str(output), output.parent)).lap_time, 15.0)
    horizon = f"horizon: {rounded(_LAPS * lap):.12g}"
    return _TEXT.format(
        **fields,
        horizon=f"# {horizon}" if sketch.driven else horizon,
        reduction=reduction_for(lap * robot.max_speed, reach, sketch.rates),
        every=rounded(2 * lap),
    )


def _start(
    site: Site, values: dict[str, Value], sketch: SiteSketch
) -> tuple[FirstStart, Floats | None]:
    """The start, and bounds around the known floor if the robot could reach the edge of the map."""
    wanted = np.array([sketch.start]) if sketch.start else sketch.places
    if isinstance(site.space, Lanes):
        start = start_on_the_lanes(site, wanted)
        return start._replace(place=wanted[0]) if sketch.start else start, None
    assert site.walls
    floor = read_map(values["map"], Path(), block_unknown=True)
    floor = floor.with_mask(site.keepout) if site.keepout else floor
    if floor.blocked.all():
        values["keepout"].fail("covers all of the floor. Check its thresholds")
    start = start_on_the_floor(floor, wanted)
    if start.radius < FirstStart(wanted).radius:
        note(f"The floor is too narrow for a usual robot, so its radius is {start.radius:g} m.")
    start = start._replace(place=wanted[0]) if sketch.start else start
    own = site.walls.components == site.walls.components[site.walls.cells(start.place)]
    if not (own[[1, -2]].any() or own[:, [1, -2]].any()) or floor.digest == site.walls.digest:
        return start, None
    known = floor.centres(
        *np.nonzero(floor.components == floor.components[floor.cells(start.place)])
    )
    return start, np.array([known.min(axis=0) - 0.1, known.max(axis=0) + 0.1]).round(2)


def _site_lines(sketch: SiteSketch, output: Path, bounds: Floats | None) -> str:
    lines = [f"  {key}: {_path(path, output)}" for key, path in sketch.files.items()]
    lines += [f"  {key}: {quoted(text)}" for key, text in sketch.settings.items()]
    if sketch.datum:
        lines.append(f"  datum: {flow_list(sketch.datum)}")
    if bounds is not None:
        lines.append(f"  bounds: {bounds.tolist()}    # the map's unknown space counts as free")
    if "keepout" not in sketch.files:
        lines.append("  # keepout: mask.yaml      # a Nav2 keep-out mask")
    return "\n".join(lines)


def _path(file: Path, output: Path) -> str:
    """A file's path in YAML: relative to the mission, unless that goes up over two folders."""
    path = os.path.relpath(file.parent.resolve() / file.name, output.parent.resolve())
    path = str(file.absolute()) if path.count("..") > 2 else path
    plain = all(c.isalnum() or c in "./_-" for c in path) and path.lower() != "null"
    return path if plain else json.dumps(path, ensure_ascii=False)


def _layout(sketch: SiteSketch, site: Site, robot: Robot, spacing: float) -> str:
    """The lines that position the points. A listed place that no robot can see is a comment."""
    if not len(sketch.places):
        if not site.walls:
            return "  nodes: all"
        return f"  spacing: {spacing:<16g} # a grid over the floor; or `positions`, or `file`"
    places = _thinned(sketch.places, 0.7 * robot.sensing_range) if sketch.driven else sketch.places
    places = places.round(3) + 0.0
    firsts = np.sort(np.unique(places, axis=0, return_index=True)[1])  # a loop ends where it began
    names = [point_name(sketch.names[n]) if sketch.names else "" for n in firsts]
    rates: list[Rates] = [sketch.rates[n] if sketch.rates else {} for n in firsts]
    where, places = Value(None, "persmon init", 0, ""), places[firsts]
    seen = np.ones(len(places), bool)
    if site.region(robot):  # otherwise the start is bad, which loading the mission reports
        seen = SitePointPositions(site, [robot]).placed(places, where)[1]
    if not seen.any():
        raise InputError(
            f"none of the places can be seen on this site. The first is {coordinates(places[0])}, "
            f"and the site runs from {coordinates(site.outline[0])} to "
            f"{coordinates(site.outline[2])}. Check their frame and unit."
        )
    unseen = [names[n] or coordinates(places[n]) for n in np.flatnonzero(~seen)]
    if unseen and not sketch.driven:
        note(f"The file has as comments what no robot can get to see: {name_points(unseen, 10)}.")
    rows = ["  positions:"]
    for name, (x, y), own, visible in zip(names, places.tolist(), rates, seen.tolist()):
        row = place_entry(name, x, y, own)
        if visible:
            rows.append(f"    {row}")
        elif not sketch.driven:
            rows.append(f"    # {row}")
    return "\n".join(rows)


def _thinned(places: Floats, spacing: float) -> Floats:
    """Greedily keep places that are `spacing` apart, and widen the spacing if too many remain."""
    from scipy.spatial import cKDTree

    tree = cKDTree(places)
    while True:
        covered, kept = np.zeros(len(places), bool), []
        for index, place in enumerate(places):
            if not covered[index]:
                covered[tree.query_ball_point(place, spacing)] = True
                kept.append(place)
        if len(kept) <= 2 * _POINTS:
            return np.array(kept)
        spacing *= 1.3
