"""Lanes: a directed graph of straight segments, to which a robot must keep."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from persmon_ros.geometry import Floats, as_xyz, nearest_on_segments
from persmon_ros.ground.grid import Mask
from persmon_ros.ground.interface import SLACK
from persmon_ros.ground.site._lane_ways import LaneWays
from persmon_ros.ground.site.space import NEAR, by_distance, first_edges
from persmon_ros.wording import counted

_STRAIGHT = 0.99  # the least cosine between two directions that count as parallel


class Node(NamedTuple):
    id: str
    name: str
    x: float
    y: float
    charger: bool = False


class Lane(NamedTuple):
    """One direction between two nodes. Speed is capped at `share` of top speed and `limit` m/s."""

    start: int
    end: int
    share: float = 1.0
    limit: float = math.inf


@dataclass(frozen=True, eq=False)
class Lanes:
    """A `Space`. `lanes` is sorted, and has at most one lane from any node to any other."""

    nodes: tuple[Node, ...]
    lanes: tuple[Lane, ...]
    _regions: dict[int, LaneRegion] = field(default_factory=dict, repr=False, init=False)

    @staticmethod
    def build(nodes: Sequence[Node], lanes: Sequence[Lane]) -> Lanes:
        """Drops self-loops. A lane that is given twice keeps its lower limits."""
        kept: dict[tuple[int, int], Lane] = {}
        for lane in lanes:
            old = kept.get(lane[:2], lane)
            kept[lane[:2]] = Lane(*lane[:2], min(lane.share, old.share), min(lane.limit, old.limit))
        return Lanes(tuple(nodes), tuple(sorted(v for v in kept.values() if v.start != v.end)))

    @cached_property
    def places(self) -> Floats:
        """The x, y and z of each node."""
        return as_xyz(np.array([(node.x, node.y) for node in self.nodes]))

    @cached_property
    def pairs(self) -> NDArray[np.intc]:
        """The start node and the end node of each lane."""
        return np.array([lane[:2] for lane in self.lanes], np.intc).reshape(-1, 2)

    @cached_property
    def segments(self) -> Floats:
        """Indexed by [lane, start or end, x y z]."""
        return self.places[self.pairs]

    @cached_property
    def lengths(self) -> Floats:
        return np.asarray(np.linalg.norm(self.segments[:, 1] - self.segments[:, 0], axis=1))

    @cached_property
    def named(self) -> dict[str, list[int]]:
        """The indices of the nodes with each name or id. A name takes precedence over an id."""
        found: dict[str, list[int]] = {}
        for number, node in enumerate(self.nodes):
            if node.name:
                found.setdefault(node.name, []).append(number)
        return {node.id: [number] for number, node in enumerate(self.nodes)} | found

    @property
    def extent(self) -> Floats:
        return np.array([self.places.min(axis=0), self.places.max(axis=0)])

    @property
    def description(self) -> str:
        return f"lanes between {counted(len(self.nodes), 'node')}"

    @property
    def signature(self) -> Floats:
        return self.segments.ravel()

    def distance(self, point: Floats, reach: float) -> float:
        return float(self._nearest(point[None])[1].min(initial=math.inf))

    def places_at(self, positions: Floats) -> Floats:
        found = np.full((len(positions), 5), np.nan)
        batches = 1 + len(found) * len(self.lanes) // 10**5
        for rows in np.array_split(np.arange(len(found)), batches):
            shares, distances = self._nearest(as_xyz(positions[rows]))
            lanes = distances.argmin(axis=1)
            on = distances.min(axis=1) < NEAR
            rows, shares, lanes = rows[on], shares[on, lanes[on]], lanes[on]
            found[rows] = self._places_along(lanes, shares * self.lengths[lanes])
        return found

    def without(self, discs: Floats, room: float) -> Lanes:
        """Cuts the lanes at the discs' edges. A one-way lane that runs into a disc is reversed."""
        nodes, lanes, pairs = list(self.nodes), [], {lane[:2] for lane in self.lanes}
        cuts: dict[tuple[int, int, float], int] = {}
        hit = np.asarray((self._nearest(as_xyz(discs[:, :2]))[1] < discs[:, 2:]).any(axis=0))
        for lane in itertools.compress(self.lanes, hit):
            low, high = sorted(lane[:2])  # so that both directions are cut at the same nodes
            start, end = self.places[[low, high], :2]
            for shares in _clear_stretches(start, end, discs):
                for share in set(shares) - {0, 1}:
                    if cuts.setdefault((low, high, share), len(nodes)) == len(nodes):
                        nodes.append(Node("", "", *(start + share * (end - start)).tolist()))
                ends = [cuts.get((low, high, share), high if share else low) for share in shares]
                first, last = ends if lane.start == low else ends[::-1]
                backs_out = first == lane.start and (lane.end, lane.start) not in pairs
                lanes.append(Lane(*((last, first) if backs_out else (first, last)), *lane[2:]))
        return Lanes.build(nodes, [*itertools.compress(self.lanes, ~hit), *lanes])

    def only(self, kept: Mask) -> Lanes:
        return replace(self, lanes=tuple(self.lanes[k] for k in np.flatnonzero(kept)))

    def speeds(self, max_speed: float) -> Floats:
        return np.array([min(lane.share * max_speed, lane.limit) for lane in self.lanes])

    def ways(self, speed: float) -> LaneWays:
        first, ends = first_edges(self.pairs[:, 0], len(self.nodes)), self.pairs[:, 1].copy()
        return LaneWays(self.places, first, ends, self.lengths / self.speeds(speed), speed)

    def places_near(self, point: Floats, reach: float, step: float) -> Floats:
        """The nearest place on each lane within reach, and other places along that lane."""
        low, high = self._boxes
        near = np.flatnonzero(
            ((low <= point[:2] + reach) & (high >= point[:2] - reach)).all(axis=1)
        )
        starts, lengths = self.segments[near, 0], self.lengths[near].clip(1e-12)
        steps = self.segments[near, 1] - starts
        nearest = (((point - starts) * steps).sum(axis=1) / lengths).clip(0, lengths)
        count = min(math.ceil(reach / step), 1000)
        along = nearest[:, None] + np.arange(-count, count + 1) * reach / count
        rows, columns = np.nonzero((along > -step) & (along < lengths[:, None] + step))
        return self._places_along(near[rows], along[rows, columns])

    def entries(self, start: Floats, room: float, reach: float) -> Floats:
        return by_distance(self.places_near(start, reach, reach), start, reach)

    def region(self, entry: Floats, room: float) -> LaneRegion | None:
        """The longest strongly connected network of lanes that can be reached from `entry`."""
        from scipy.sparse.csgraph import breadth_first_order

        labels, next_node = self._components, int(entry[4])
        inner = labels[self.pairs[:, 0]] == labels[self.pairs[:, 1]]
        sizes = np.bincount(labels[self.pairs[inner, 0]], self.lengths[inner], len(labels))
        reached = labels[breadth_first_order(self._graph, next_node, return_predecessors=False)]
        if not sizes[component := int(reached[sizes[reached].argmax()])]:
            return None
        if component in self._regions:
            return self._regions[component]
        inner &= labels[self.pairs[:, 0]] == component
        # Leave out the lanes that lead into dead ends, since a plan could not return from them.
        leads_in = np.zeros(len(labels), bool)
        leads_in[breadth_first_order(self._graph.T, self.pairs[inner][0, 0], True, False)] = True
        region = LaneRegion(component, self.only(inner), self.only(leads_in[self.pairs[:, 1]]))
        return self._regions.setdefault(component, region)

    def shift_limits(self, places: Floats) -> tuple[Floats, Floats, Floats]:
        back, ahead = self.places[places[:, 3:].astype(int).T] - places[:, :3]
        directions, (low, high) = np.zeros((len(places), 3, 3)), np.zeros((2, len(places), 3))
        low[:, 0], high[:, 0] = -np.linalg.norm(back, axis=1), np.linalg.norm(ahead, axis=1)
        directions[:, 0] = (ahead - back) / (high - low)[:, :1].clip(1e-12)
        return directions, 0.99 * low, 0.99 * high

    def motion_fault(self, knots: Floats, max_speed: float, room: float) -> str | None:
        places, speeds, last_heading = as_xyz(knots[:, 1:]), self.speeds(max_speed), None
        for leg in range(len(knots) - 1):
            start, step, time = places[leg], places[leg + 1] - places[leg], knots[leg, 0]
            length, seconds = float(np.linalg.norm(step)), knots[leg + 1, 0] - time
            if length > max_speed * seconds + SLACK:
                return f"is too fast at {time:g} s"
            if length < 1e-4:
                if leg == 0 and not len(self.entries(start, room, NEAR)):
                    return "is not on a lane"
                continue
            heading = step / length
            spans = self._spans_under(start, heading, length)
            if not _covers(spans, length):
                return f"leaves the lanes, or takes one the wrong way, after {time:g} s"
            if not _covers(spans[speeds * seconds + SLACK >= length], length):
                return f"is too fast for its lane at {time:g} s"
            turns = last_heading is not None and abs(last_heading @ heading) < _STRAIGHT
            if turns and np.linalg.norm(self.places - start, axis=1).min() > NEAR:
                return f"changes lane where there is no node, at {time:g} s"
            last_heading = heading
        return None

    def _nearest(self, points: Floats) -> tuple[Floats, Floats]:
        return nearest_on_segments(points, self.segments[:, 0], self.segments[:, 1])

    def _places_along(self, lanes: NDArray[np.intp], metres: Floats) -> Floats:
        """The places at these distances along these lanes. Those very near a node snap to it."""
        pairs, lengths = self.pairs[lanes], self.lengths[lanes]
        starts, ends = self.segments[lanes].swapaxes(0, 1)
        for end, at_node in enumerate([metres < 2e-4, metres > lengths - 2e-4]):
            pairs[at_node] = pairs[at_node, end, None]
        between = starts + (metres / lengths.clip(1e-12))[:, None] * (ends - starts)
        at_node = pairs[:, :1] == pairs[:, 1:]
        return np.column_stack([np.where(at_node, self.places[pairs[:, 0]], between), pairs])

    def _spans_under(self, start: Floats, heading: Floats, length: float) -> Floats:
        """For each lane, the interval of a leg that lies on the lane, in metres, or NaN."""
        offsets = self.segments - start
        along, aside = offsets @ heading, offsets @ (-heading[1], heading[0], 0)
        spans, forward = along.clip(0, length), along[:, 1] - along[:, 0]
        slopes = (aside[:, 1] - aside[:, 0]) / forward.clip(1e-12)
        apart = abs(aside[:, :1] + (spans - along[:, :1]) * slopes[:, None]).max(axis=1)
        under = (forward > _STRAIGHT * self.lengths) & (apart < NEAR)
        under &= (along[:, 1] > -NEAR) & (along[:, 0] < length + NEAR)
        return np.where(under[:, None], spans, np.nan)

    @cached_property
    def _boxes(self) -> tuple[Floats, Floats]:
        """The lowest and the highest corner of each lane's bounding box."""
        return self.segments[..., :2].min(axis=1), self.segments[..., :2].max(axis=1)

    @cached_property
    def _graph(self) -> Any:
        from scipy.sparse import csr_matrix

        return csr_matrix((np.ones(len(self.pairs)), self.pairs.T), (len(self.nodes),) * 2)

    @cached_property
    def _components(self) -> NDArray[np.intc]:
        """The label of each node's strongly connected component."""
        from scipy.sparse.csgraph import connected_components

        return np.asarray(connected_components(self._graph, connection="strong")[1])


@dataclass(frozen=True, eq=False)
class LaneRegion:
    """A `Region`. `inner` is one strongly connected component, and `usable` adds its approaches."""

    key: int
    inner: Lanes
    usable: Lanes

    @property
    def symmetric(self) -> bool:
        lanes = self.inner.lanes
        return set(lanes) == {lane._replace(start=lane.end, end=lane.start) for lane in lanes}

    def ways(self, speed: float) -> LaneWays:
        return self.usable.ways(speed)

    def places_near(self, point: Floats, reach: float, step: float) -> Floats:
        return self.inner.places_near(point, reach, step)

    def places_at(self, positions: Floats) -> Floats:
        return self.inner.places_at(positions)


def _clear_stretches(start: Floats, end: Floats, discs: Floats) -> list[tuple[float, float]]:
    """The intervals of a lane that are outside all discs, as fractions of its length."""
    length = max(math.dist(start, end), 1e-9)
    offsets, heading = discs[:, :2] - start, (end - start) / length
    along, aside = offsets @ heading, offsets @ (-heading[1], heading[0])
    half = np.sqrt((discs[:, 2] ** 2 - aside**2).clip(0))
    spans = np.column_stack([along - half, along + half])[half > 0] / length
    found, reached = [], 0.0
    for enters, leaves in [*sorted(spans.clip(0, 1).tolist()), (1.0, 1.0)]:
        if (enters - reached) * length > NEAR:
            found.append((reached, enters))
        reached = max(reached, leaves)
    return found


def _covers(spans: Floats, length: float) -> bool:
    """Whether the intervals leave no gap between 0 and `length`."""
    spans = spans[~np.isnan(spans[:, 0])]
    spans = spans[np.argsort(spans[:, 0])]
    reached = np.maximum.accumulate(np.append(0.0, spans[:, 1]))
    return bool(len(spans) and (np.append(spans[:, 0], length) <= reached + NEAR).all())
