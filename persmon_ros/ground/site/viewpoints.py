"""The places from which a robot can see each point."""

from dataclasses import dataclass

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.ground._detection import cutoff_distance
from persmon_ros.ground.grid import Mask
from persmon_ros.ground.site._sight import Sight
from persmon_ros.ground.site.space import Region, by_distance

SAMPLES = 32
MARGIN = 0.025  # metres of position error that a viewpoint should tolerate
_FINEST = 0.02  # metres between the places that are tried for a point that is hard to see


@dataclass(frozen=True, eq=False)
class Viewpoints:
    places: Floats  # for each point, SAMPLES places, with the nearest first
    distances: Floats  # to the nearest place, or infinite for a point that is never seen
    margins: Floats  # the position error with which a robot there still sees the point

    @property
    def seen(self) -> Mask:
        return np.isfinite(self.distances)


def find_viewpoints(
    region: Region, points: Floats, sensing_range: float, sight: Sight | None
) -> Viewpoints:
    reach = cutoff_distance(sensing_range)
    places = np.zeros((len(points), SAMPLES, 5))
    distances, margins = np.full(len(points), np.inf), np.zeros(len(points))

    def views(index: int, within: float, step: float, margin: float) -> Floats:
        """The sampled places from which the point is visible, nearest first."""
        point = points[index]
        near = by_distance(region.places_near(point, within, step), point, within * (1 - 1e-9))
        return near[sight.seen_from(index, near[:, :3] - point, margin)] if sight else near

    usual = min(MARGIN, reach / 8) if sight else 0.0
    tries = [(reach / 6, usual)]  # a step and a margin, from coarse and safe to fine and exact
    if sight:
        tries += [(_FINEST, usual), (_FINEST, 0.0)]
    for index, point in enumerate(points):
        for step, margin in tries:
            if len(found := views(index, reach, max(step, reach / 200), margin)):
                break
        else:
            found = views(index, reach, reach / 200, 0.0)
        if not len(found):
            continue
        distance = float(np.linalg.norm(found[0, :3] - point))
        if distance > _FINEST:
            found = np.vstack([views(index, distance, distance / 12, margin)[:1], found])
        places[index] = found[np.linspace(0, len(found) - 1, SAMPLES).round().astype(int)]
        distances[index] = np.linalg.norm(found[0, :3] - point)
        margins[index] = min(margin, (reach - distances[index]) / 4)
    return Viewpoints(places, distances, margins)
