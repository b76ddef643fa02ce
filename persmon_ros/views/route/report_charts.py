"""The data that `report_charts.js` draws. Its size has a bound however long the patrol was."""

import base64
import itertools
import math
from typing import Any

import numpy as np

from persmon_ros.analysis.results import Results
from persmon_ros.analysis.scoring import run_queues
from persmon_ros.analysis.track import Track
from persmon_ros.files.text import shorten
from persmon_ros.geometry import Floats
from persmon_ros.ground.route.route import Route
from persmon_ros.model.trajectory import Knots
from persmon_ros.views.palette import NEGLECT, ROBOTS
from persmon_ros.views.route.space_time import SpaceTime, sample

_CELLS, _COLUMNS = 700_000, 12_000  # at most, in each space-time map
_SAMPLES = 30_000  # of all the robots together
_VERTICES, _GAPS = 4000, 2000
_WIDTH, _HEIGHT, _MARGIN = 1000, 330, 45  # of the site's picture, in its own units


def report_data(results: Results) -> dict[str, Any]:
    patrol, mission, best = results.patrol, results.patrol.mission, results.comparison.best
    detail = patrol.duration / mission.crossing_time
    most = min(_COLUMNS, _CELLS // min(len(mission.points), 400))
    columns = min(max(math.ceil(4 * detail), 900), most)
    middles = (np.arange(columns, dtype=float) + 0.5) * patrol.duration / columns
    timelines = [sample(mission, [track.knots for track in patrol.tracks], middles)]
    timelines += [sample(mission, best.course.paths, middles)] if best else []
    # One abandoned point must not bleach all the others.
    levels = timelines[0].levels
    top = min(float(levels.max()), 1.5 * float(np.quantile(levels, 0.99))) or 1.0

    count = min(max(math.ceil(10 * detail), 2000), _SAMPLES // len(patrol.tracks))
    times = np.linspace(0, patrol.duration, count + 1, dtype=float)
    site = _Site(mission.route, patrol.tracks, times)
    planned = best.course.paths if best else [None] * len(patrol.tracks)
    digits = max(0, 4 - math.floor(math.log10(mission.route.length)))
    robots = [
        {
            "name": shorten(track.robot.name),
            "colour": colour,
            "range": track.robot.sensing_range,
            "x": _listed(path[:, 0], 1),
            "y": _listed(path[:, 1], 1),
            "driven": _listed(_positions(track.knots, times), digits),
            "best": None if plan is None else _listed(_positions(plan, times), digits),
        }
        for track, path, plan, colour in zip(
            patrol.tracks, site.paths, planned, itertools.cycle(ROBOTS)
        )
    ]
    costs = {"driven": patrol.costs} | {
        key: run_queues(mission, plan.course.paths)[1]
        for key, plan in [("sweep", results.comparison.sweep), ("best", best)]
        if plan
    }
    gaps = sorted((g for t in patrol.tracks for g in t.gaps), key=lambda gap: gap.start - gap.end)
    return {
        "duration": patrol.duration,
        "length": mission.route.length,
        "closed": mission.route.closed,
        "colours": NEGLECT,
        "site": site.outline(),
        "bands": _bands(results, timelines[0]),
        "top": top,
        "columns": columns,
        "levels": {key: _packed(t.levels / top) for key, t in zip(["driven", "best"], timelines)},
        "robots": robots,
        "costs": {key: rows[:, 1].tolist() for key, rows in costs.items()},
        "gaps": [gap[:2] for gap in gaps[:_GAPS]],
    }


class _Site:
    """The route and the driven paths, in the units of a picture with y downwards."""

    def __init__(self, route: Route, tracks: list[Track], times: Floats) -> None:
        ring = route.relative and route.closed  # it has no shape of its own
        self.stations = route.stations
        if ring or len(route.stations) > _VERTICES:
            self.stations = np.linspace(0, route.length, 181 if ring else _VERTICES, dtype=float)
        line = route.places(self.stations)
        paths = [_places(track, times) for track in tracks]
        if ring:
            line = _on_ring(np.column_stack([self.stations, 0 * self.stations]), route.length)
            paths = [_on_ring(path, route.length) for path in paths]
        # Room for where the robots went, but not for a wild pose.
        size = float(np.ptp(line, axis=0).max())
        seen = np.vstack([line, *paths])
        near = (abs(seen - line.mean(axis=0)) < 2.5 * size).all(axis=1)
        low, high = seen[near].min(axis=0), seen[near].max(axis=0)
        width, height = (high - low).tolist()
        self.turned = height > 1.3 * width
        if self.turned:
            width, height = height, width
        self.scale = min((_WIDTH - 2 * _MARGIN) / width, _HEIGHT / max(height, 1e-9))
        self.height = round(height * self.scale) + 2.8 * _MARGIN
        axes = self.scale * np.array([[0, 1], [1, 0]] if self.turned else [[1, 0], [0, -1]])
        middle = np.array([_WIDTH, self.height]) / 2
        self.line, *self.paths = ((xy - (low + high) / 2) @ axes + middle for xy in [line, *paths])

    def outline(self) -> dict[str, Any]:
        return {
            "width": _WIDTH,
            "height": self.height,
            "scale": self.scale,
            "turned": self.turned,
            "stations": self.stations.tolist(),
            "x": _listed(self.line[:, 0], 1),
            "y": _listed(self.line[:, 1], 1),
        }


def _positions(knots: Knots, times: Floats) -> Floats:
    if not len(knots):
        return times * np.nan
    return np.interp(times, knots[:, 0], knots[:, 1], np.nan, np.nan)


def _places(track: Track, times: Floats) -> Floats:
    """NaN while it is not known where the robot was."""
    if not len(track.times):
        return np.full((len(times), 2), np.nan)
    places = np.column_stack([np.interp(times, track.times, axis) for axis in (track.x, track.y)])
    for start, end, bridged in track.gaps:
        if not bridged:
            places[times.searchsorted(start, "right") : times.searchsorted(end)] = np.nan
    return places


def _on_ring(places: Floats, length: float) -> Floats:
    angles, radii = places[:, 0] * math.tau / length, length / math.tau - places[:, 1]
    return np.column_stack([radii * np.sin(angles), -radii * np.cos(angles)])


def _bands(results: Results, timeline: SpaceTime) -> list[dict[str, Any]]:
    """Where a band stands for many points, it goes by the most neglected."""
    owners = timeline.points.tolist()
    worst = [results.points[index] for index in owners]
    if len(worst) < len(results.points):
        positions = results.patrol.mission.points.positions
        rows = np.minimum(timeline.bands[:, 1].searchsorted(positions), len(worst) - 1)
        for row, point in zip(rows.tolist(), results.points):
            worst[row] = point if point.mean > worst[row].mean else worst[row]
    return [
        {"name": shorten(p.name), "position": p.position, "mean": p.mean, "from": low, "to": high}
        for p, (low, high) in zip(worst, timeline.bands.tolist())
    ]


def _listed(values: Floats, digits: int) -> list[float | None]:
    return [round(value, digits) if math.isfinite(value) else None for value in values.tolist()]


def _packed(shares: Floats) -> str:
    return base64.b64encode(np.round(255 * shares.clip(0, 1)).astype(np.uint8).tobytes()).decode()
