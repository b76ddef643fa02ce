"""The part of the report's data that all grounds share. Its size is bounded for any patrol."""

import base64
import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from persmon_ros.analysis.results import Results
from persmon_ros.analysis.scoring import run_queues
from persmon_ros.analysis.track import Track
from persmon_ros.files.text import shorten
from persmon_ros.geometry import Floats
from persmon_ros.model.charge import charge_curve
from persmon_ros.views.palette import NEGLECT, ROBOTS, robot_colour

ROWS = 400  # the most points that the pictures show
_CELLS, _COLUMNS = 700_000, 12_000  # limits for each map of uncertainty against time
_SAMPLES = 30_000  # the most path samples, for all robots together
_GAPS, _CHARGE_SAMPLES = 2000, 1500


def column_times(results: Results) -> Floats:
    """The time at the middle of each column of the maps of uncertainty against time."""
    patrol = results.patrol
    most = min(_COLUMNS, _CELLS // min(len(patrol.mission.points), ROWS))
    columns = min(max(math.ceil(4 * patrol.duration / patrol.mission.crossing_time), 900), most)
    return (np.arange(columns, dtype=float) + 0.5) * patrol.duration / columns


def path_times(results: Results, detail: float = 10) -> Floats:
    """Times at which to sample paths: `detail` per crossing of a sensing range, within limits."""
    patrol = results.patrol
    wanted = math.ceil(detail * patrol.duration / patrol.mission.crossing_time)
    count = min(max(wanted, 2000), _SAMPLES // len(patrol.tracks))
    return np.linspace(0, patrol.duration, count + 1, dtype=float)


def scene(results: Results, levels: Sequence[Floats], paths: Sequence[Floats]) -> dict[str, Any]:
    """`levels` holds the map as driven, then the best plan's if any. `paths` are in SVG units."""
    patrol, comparison = results.patrol, results.comparison
    # Cap the colour scale, so that one abandoned point does not wash out the rest.
    top = min(float(levels[0].max()), 1.5 * float(np.quantile(levels[0], 0.99))) or 1.0
    costs = {"driven": patrol.costs} | {
        key: run_queues(plan.mission, plan.course.paths)[1]
        for key, plan in [("sweep", comparison.sweep), ("best", comparison.best)]
        if plan
    }
    gaps = sorted((g for t in patrol.tracks for g in t.gaps), key=lambda gap: gap.start - gap.end)
    return {
        "duration": patrol.duration,
        "colours": NEGLECT,
        "top": top,
        "columns": levels[0].shape[1],
        "levels": {key: _packed(own / top) for key, own in zip(["driven", "best"], levels)},
        "robots": [
            {"name": shorten(track.robot.name), "colour": colour}
            | {"x": json_numbers(path[:, 0], 1), "y": json_numbers(path[:, 1], 1), "best": None}
            for track, path, colour in zip(patrol.tracks, paths, itertools.cycle(ROBOTS))
        ],
        "costs": {key: rows[:, 1].tolist() for key, rows in costs.items()},
        "gaps": [gap[:2] for gap in gaps[:_GAPS]],
        "charges": _charges(results),
    }


def driven_places(track: Track, times: Floats) -> Floats:
    """The robot's (x, y) at these times, or NaN where that is unknown."""
    if not len(track.times):
        return np.full((len(times), 2), np.nan)
    places = np.column_stack([np.interp(times, track.times, axis) for axis in (track.x, track.y)])
    for start, end, bridged in track.gaps:
        if not bridged:
            places[times.searchsorted(start, "right") : times.searchsorted(end)] = np.nan
    return places


def json_numbers(values: Floats, digits: int) -> list[float | None]:
    """The values rounded, with None in place of those that JSON cannot hold."""
    return [round(value, digits) if math.isfinite(value) else None for value in values.tolist()]


def _charges(results: Results) -> list[dict[str, Any]]:
    patrol, best, found = results.patrol, results.comparison.best, []
    ground, times = patrol.mission.ground, np.linspace(0, patrol.duration, _CHARGE_SAMPLES)
    for n, battery in patrol.mission.batteries.items():
        rows = {"driven": patrol.charges[n]} if n in patrol.charges else {}
        if best:
            rows["best"] = charge_curve(ground, battery, best.course.paths[n])
        lines = {key: json_numbers(np.interp(times, *own.T), 3) for key, own in rows.items()}
        if lines:
            found.append({"colour": robot_colour(n), "reserve": battery.reserve} | lines)
    return found


def _packed(shares: Floats) -> str:
    """Shares from 0 to 1 as one byte each, in base64."""
    return base64.b64encode(np.round(255 * shares.clip(0, 1)).astype(np.uint8).tobytes()).decode()
