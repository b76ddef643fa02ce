"""Where on a map a first mission's robot starts, and how much room it can keep."""

from typing import NamedTuple

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.ground.grid import Grid
from persmon_ros.ground.site.lanes import LaneRegion, Lanes
from persmon_ros.ground.site.site import Site

_SIZES = (0.25, 0.1), (0.25, 0.0), (0.1, 0.0), (0.0, 0.0)  # radii and clearances, best first
_ROOMY = 0.6  # metres from the walls, beyond which no start is better
_MOST_OF_IT = 0.75  # of the floor that a robot gets to without a clearance
_OUTDOORS = 0.1  # what floor counts for that reaches the edge of the image
_CELLS = 4e6  # that are looked at. A larger map is thinned
_TRIED = 30  # nodes


class FirstStart(NamedTuple):
    place: Floats
    radius: float = 0.25
    clearance: float = 0.0
    area: float = 0.0  # of the floor that it can get to, in square metres


def start_on_the_floor(floor: Grid, places: Floats) -> FirstStart:
    """In the piece of floor that has most of the `places`, and then in the largest one indoors.

    It is near the first place or else the frame's origin, where mapping usually begins.
    """
    from scipy.ndimage import label

    room = np.sqrt(floor.clearances(_ROOMY + 2 * floor.resolution)) * floor.resolution
    margin, best = min(floor.resolution, 0.1), []
    for radius, clearance in _SIZES:
        pieces = label(room > radius + clearance + margin * bool(radius))[0]
        areas = np.bincount(pieces.ravel(), minlength=2) * floor.resolution**2
        areas[0], depth = 0, int((radius + clearance + margin) / floor.resolution) + 2
        weights = np.ones(len(areas))
        for edges, free in (pieces, ~floor.blocked), (pieces.T, ~floor.blocked.T):
            for inner, outer in ((depth, 1), (-1 - depth, -2)) * (depth < len(edges)):
                weights[edges[inner][free[outer]]] = _OUTDOORS
        votes = np.zeros(len(areas))
        for place in places[:: 1 + len(places) // 200]:
            votes[np.unique(pieces[floor.window(place, 1.0)])] += 1
        votes[0] = 0
        piece = int(np.lexsort((areas * weights, votes))[-1])
        rows, columns = np.nonzero(pieces == piece) if areas[piece] else np.empty((2, 0), np.intp)
        thinned = slice(None, None, 1 + int(len(rows) // _CELLS))
        best.append((votes[piece], areas[piece], rows[thinned], columns[thinned]))
    chosen = next(n for n, (_, area, *_) in enumerate(best) if area)
    if chosen == 0 and (best[0][0] < best[1][0] or best[0][1] < _MOST_OF_IT * best[1][1]):
        chosen = 1  # the clearance would close a door
    _, area, rows, columns = best[chosen]
    wide = room[rows, columns] >= min(_ROOMY, room[rows, columns].max())
    centres = floor.centres(rows[wide], columns[wide])
    aim = places[0] if len(places) else np.zeros(2)
    if not len(places) and np.linalg.norm(centres, axis=1).min() > 1:
        aim = centres.mean(axis=0)
    nearest = centres[np.linalg.norm(centres - aim, axis=1).argmin()]
    place = aim if np.abs(nearest - aim).max() <= min(floor.resolution, 0.1) else nearest
    return FirstStart(place, *_SIZES[chosen], float(area))


def start_on_the_lanes(site: Site, places: Floats) -> FirstStart:
    """At a node of the largest network, near the first of the `places` if there are any."""
    lanes = site.space
    assert isinstance(lanes, Lanes)
    nodes = lanes.places[np.unique(lanes.pairs), :2]
    if site.walls and not (inside := site.walls.blocks(nodes)).all():
        nodes = nodes[~inside]
    entries = [site.entry(tuple(node), 0.0) for node in nodes[:: 1 + len(nodes) // _TRIED].tolist()]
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
