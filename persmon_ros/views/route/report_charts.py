"""The data that `report_charts.js` draws."""

import math
from typing import Any

import numpy as np

from persmon_ros.analysis.results import Results
from persmon_ros.analysis.track import Track
from persmon_ros.files.text import shorten
from persmon_ros.geometry import Floats
from persmon_ros.ground.route.route import Route
from persmon_ros.model.trajectory import Knots
from persmon_ros.views.report_scene import (
    ROWS,
    column_times,
    driven_places,
    json_numbers,
    path_times,
    scene,
)
from persmon_ros.views.route.space_time import SpaceTime, sample

_VERTICES = 4000
_WIDTH, _HEIGHT, _MARGIN = 1000, 330, 45  # of the route's picture, in SVG units
ROW_LABEL = "place"
SCRIPTS = ("route/report_charts.js",)


def report_data(results: Results) -> dict[str, Any]:
    patrol, mission, best = results.patrol, results.patrol.mission, results.comparison.best
    middles, times = column_times(results), path_times(results)
    timelines = [sample(mission, [track.knots for track in patrol.tracks], middles, ROWS)]
    timelines += [sample(mission, best.course.paths, middles, ROWS)] if best else []
    picture = _Picture(mission.route, patrol.tracks, times)
    data = scene(results, [timeline.levels for timeline in timelines], picture.paths)
    digits = max(0, 4 - math.floor(math.log10(mission.route.length)))
    for n, (robot, track) in enumerate(zip(data["robots"], patrol.tracks)):
        robot["driven"] = json_numbers(_positions(track.knots, times), digits)
        robot["best"] = best and json_numbers(_positions(best.course.paths[n], times), digits)
    return data | {
        "length": mission.route.length,
        "closed": mission.route.closed,
        "picture": picture.as_json(),
        "bands": _bands(results, timelines[0]),
    }


class _Picture:
    """The route and the driven paths, in the units of a picture with y downwards."""

    def __init__(self, route: Route, tracks: list[Track], times: Floats) -> None:
        ring = not route.drivable  # a loop that has no shape is drawn as a circle
        self.stations = route.stations
        if ring or len(route.stations) > _VERTICES:
            self.stations = np.linspace(0, route.length, 181 if ring else _VERTICES, dtype=float)
        line = route.places(self.stations)
        paths = [driven_places(track, times) for track in tracks]
        if ring:
            line = _on_ring(np.column_stack([self.stations, 0 * self.stations]), route.length)
            paths = [_on_ring(path, route.length) for path in paths]
        # Make room for where the robots went, but not for outliers.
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
        transform = self.scale * np.array([[0, 1], [1, 0]] if self.turned else [[1, 0], [0, -1]])
        middle = np.array([_WIDTH, self.height]) / 2
        self.line, *self.paths = (
            (xy - (low + high) / 2) @ transform + middle for xy in [line, *paths]
        )

    def as_json(self) -> dict[str, Any]:
        return {
            "width": _WIDTH,
            "height": self.height,
            "scale": self.scale,
            "turned": self.turned,
            "stations": self.stations.tolist(),
            "x": json_numbers(self.line[:, 0], 1),
            "y": json_numbers(self.line[:, 1], 1),
        }


def _positions(knots: Knots, times: Floats) -> Floats:
    if not len(knots):
        return times * np.nan
    return np.interp(times, knots[:, 0], knots[:, 1], np.nan, np.nan)


def _on_ring(places: Floats, length: float) -> Floats:
    """Bend places along the x axis onto a circle of this circumference."""
    angles, radii = places[:, 0] * math.tau / length, length / math.tau - places[:, 1]
    return np.column_stack([radii * np.sin(angles), -radii * np.cos(angles)])


def _bands(results: Results, timeline: SpaceTime) -> list[dict[str, Any]]:
    """A band that stands for several points shows the most neglected of them."""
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
