"""Choosing the start, radius and clearance of the robot in a first mission on a site."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from persmon_ros.geometry import Floats
from persmon_ros.ground.grid import Grid
from persmon_ros.ground.site.lanes import LaneRegion, Lanes
from persmon_ros.ground.site.site import Site

_SIZES = (0.25, 0.1), (0.25, 0.0), (0.1, 0.0), (0.0, 0.0)  # radii and clearances, best first
_AMPLE_ROOM = 0.6  # metres from the walls; more room does not make a start better
_MIN_AREA_KEPT = 0.75  # the fraction of the reachable floor that a clearance must leave
_OUTDOOR_WEIGHT = 0.1  # for the area of floor that reaches the edge of the image
_MAX_CELLS = 4e6  # a larger floor is subsampled
_TRIED_NODES = 30  # roughly how many nodes are tried to find the largest network of lanes


class FirstStart(NamedTuple):
    """A start, and a size of robot that can move around from there."""

    place: Floats
    radius: float = 0.25
    clearance: float = 0.0
    area: float = 0.0  # of the reachable floor, in square metres


class _Component(NamedTuple):
    """A connected part of the floor that a robot of some size can drive on."""

    votes: float  # how many of the wanted places are near it
    area: float
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]


def start_on_the_floor(floor: Grid, places: Floats) -> FirstStart:
    """Choose the largest usual size of robot that fits, and a start that is clear of the walls.

    The start is near the first of the `places`. Without any, it is near the frame's origin, where
    mapping usually begins, or else near the middle of the floor.
    """
    room = np.sqrt(floor.clearances(_AMPLE_ROOM + 2 * floor.resolution)) * floor.resolution
    best = [_best_component(floor, room, places, *size) for size in _SIZES]
    chosen = next(n for n, component in enumerate(best) if component.area)
    closes_a_door = best[0].votes < best[1].votes or best[0].area < _MIN_AREA_KEPT * best[1].area
    if chosen == 0 and closes_a_door:
        chosen = 1
    _, area, rows, columns = best[chosen]
    roomy = room[rows, columns] >= min(_AMPLE_ROOM, room[rows, columns].max())
    centres = floor.centres(rows[roomy], columns[roomy])
    aim = places[0] if len(places) else np.zeros(2)
    if not len(places) and np.linalg.norm(centres, axis=1).min() > 1:
        aim = centres.mean(axis=0)
    nearest = centres[np.linalg.norm(centres - aim, axis=1).argmin()]
    place = aim if np.abs(nearest - aim).max() <= min(floor.resolution, 0.1) else nearest
    return FirstStart(place, *_SIZES[chosen], float(area))


def _best_component(
    floor: Grid, room: Floats, places: Floats, radius: float, clearance: float
) -> _Component:
    """The component that is near the most `places`. Ties go to the largest one indoors."""
    from scipy.ndimage import label

    margin = min(floor.resolution, 0.1)
    labels = label(room > radius + clearance + (margin if radius else 0))[0]
    areas = np.bincount(labels.ravel(), minlength=2) * floor.resolution**2
    areas[0] = 0  # the cells where the robot does not fit
    depth = int((radius + clearance + margin) / floor.resolution) + 2
    weights = np.ones(len(areas))
    for lines, free in (labels, ~floor.blocked), (labels.T, ~floor.blocked.T):
        if depth < len(lines):
            for inner, outer in (depth, 1), (-1 - depth, -2):
                weights[lines[inner][free[outer]]] = _OUTDOOR_WEIGHT
    votes = np.zeros(len(areas))
    for place in places[:: 1 + len(places) // 200]:
        votes[np.unique(labels[floor.window(place, 1.0)])] += 1
    votes[0] = 0
    best = int(np.lexsort((areas * weights, votes))[-1])
    rows, columns = np.nonzero(labels == best) if areas[best] else np.empty((2, 0), np.intp)
    stride = 1 + int(len(rows) // _MAX_CELLS)
    return _Component(votes[best], areas[best], rows[::stride], columns[::stride])


def start_on_the_lanes(site: Site, places: Floats) -> FirstStart:
    """Choose a node of the largest network, near the first of the `places` if there are any."""
    lanes = site.space
    assert isinstance(lanes, Lanes)
    nodes = lanes.places[np.unique(lanes.pairs), :2]
    if site.walls and not (inside := site.walls.blocks(nodes)).all():
        nodes = nodes[~inside]
    tried = nodes[:: 1 + len(nodes) // _TRIED_NODES].tolist()
    entries = [site.entry(tuple(node), 0.0) for node in tried]
    regions = [lanes.region(entry, 0.0) for entry in entries if entry is not None]
    networks = [region.usable for region in regions if isinstance(region, LaneRegion)]
    if networks:
        largest = max(networks, key=lambda network: float(network.lengths.sum()))
        own = largest.places[np.unique(largest.pairs), :2]
        free = ~site.walls.blocks(own) if site.walls else np.ones(len(own), bool)
        nodes = own[free] if free.any() else nodes
    aim = places[0] if len(places) else nodes[0]
    area = float(np.ptp(nodes, axis=0).clip(1).prod())
    return FirstStart(nodes[np.linalg.norm(nodes - aim, axis=1).argmin()], area=area)
