"""The data that `report_charts.js` draws."""

from typing import Any

import numpy as np

from persmon_ros.analysis.results import Results
from persmon_ros.files.text import shorten
from persmon_ros.geometry import Floats
from persmon_ros.model.queues import queues_at
from persmon_ros.views.report_scene import (
    ROWS,
    column_times,
    driven_places,
    json_numbers,
    path_times,
    scene,
)
from persmon_ros.views.site.backdrop_data import backdrop_data

_WIDTH, _HEIGHT, _CAPTION = 1000, 640, 22  # of the picture, in SVG units
_PIXELS = 2000  # along the map's longer side
ROW_LABEL = "each point"
SCRIPTS = "site/backdrop.js", "site/report_charts.js"


def report_data(results: Results) -> dict[str, Any]:
    patrol, mission, best = results.patrol, results.patrol.mission, results.comparison.best
    backdrop = backdrop_data(mission.site, mission.points.positions, _PIXELS)
    low, high = np.array(backdrop["box"])
    scale = float(min((_WIDTH, _HEIGHT) / (high - low)))
    corner = _WIDTH / 2 - scale * (low[0] + high[0]) / 2, scale * high[1]

    def to_svg(places: Floats) -> Floats:
        return np.asarray(places[:, :2] * (scale, -scale) + corner)

    rows = np.argsort([-point.mean for point in results.points], kind="stable")[:ROWS]
    shown, middles, times = mission.only(rows), column_times(results), path_times(results, 20)
    courses = [[track.knots for track in patrol.tracks], *([best.course.paths] if best else [])]
    levels = [
        np.column_stack([queues.levels for queues in queues_at(shown, paths, middles)])
        for paths in courses
    ]
    data = scene(results, levels, [to_svg(driven_places(track, times)) for track in patrol.tracks])
    for robot, path in zip(data["robots"], best.course.paths if best else ()):
        places = np.column_stack([np.interp(times, path[:, 0], axis) for axis in path.T[1:3]])
        robot["best"] = [json_numbers(axis, 1) for axis in to_svg(places).T]
    points = zip([results.points[row] for row in rows], to_svg(shown.points.positions).tolist())
    height = scale * (high[1] - low[1]) + _CAPTION
    return data | {
        "backdrop": backdrop,
        "picture": {"width": _WIDTH, "height": height, "scale": scale, "corner": corner},
        "bands": [
            {
                "name": shorten(p.label),
                "named": not p.name.isdigit(),
                "mean": p.mean,
                "x": x,
                "y": y,
            }
            for p, (x, y) in points
        ],
    }
