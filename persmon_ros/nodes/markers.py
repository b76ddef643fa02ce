"""The mission as RViz and Foxglove draw it."""

import array
import math
import time
from collections.abc import Iterable
from colorsys import hsv_to_rgb
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Vector3
from nav_msgs.msg import OccupancyGrid, Path
from numpy.typing import NDArray
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from persmon_ros.geometry import Floats, Pose, as_xyz
from persmon_ros.model.mission import Mission
from persmon_ros.monitor.monitor import Monitor
from persmon_ros.monitor.tracker import Tracker
from persmon_ros.nodes.conversions import to_header, to_path, to_pose

MAX_BARS = 300  # past this, a bar shows the worst of several points
TALLEST = 2.0  # metres
WHITE = (1, 1, 1, 1)


class MissionMarkers:
    def __init__(self, mission: Mission) -> None:
        self._mission, self.placed = mission, False
        self._frame, self._origin = mission.ground.frame, Pose()
        self._order, self._groups = _grouped(mission.points.positions)
        self._places = as_xyz(
            mission.ground.places(mission.points.positions[self._order][self._groups])
        )
        self._highest = 1e-9
        self._fixed: list[Marker] = []  # the lanes and the names
        self._fixed_at = -math.inf

    def place(self, tracker: Tracker) -> bool:
        """Use the first robot's frame if the ground is anchored there. True if that changed."""
        before = self.placed, self._frame, self._origin
        if not tracker.anchors_at_start:
            self.placed = True
        elif tracker.anchor and tracker.last:
            self.placed, self._frame = True, tracker.last.frame or self._frame
            self._origin = tracker.anchor.inverse()
        if changed := before != (self.placed, self._frame, self._origin):
            self._fixed = []
        return changed

    def route(self) -> Path:
        return to_path(self._mission.ground.outline, to_header(0, self._frame), self._origin)

    def map(self) -> OccupancyGrid | None:
        if not (walls := self._mission.ground.walls):
            return None
        grid = OccupancyGrid(header=to_header(0, self._frame))
        grid.info.height, grid.info.width = walls.blocked.shape
        grid.info.resolution, grid.info.origin = (
            walls.resolution,
            to_pose(self._origin.compose(walls.origin)),
        )
        grid.data = array.array("b", (walls.blocked * np.int8(100)).tobytes())
        return grid

    def markers(self, monitor: Monitor) -> MarkerArray:
        ground, queues = self._mission.ground, monitor.queues
        levels = np.maximum.reduceat(queues.levels[self._order], self._groups)
        self._highest = max(self._highest, float(levels.max()))
        bars = self._marker("uncertainty", 0, Marker.LINE_LIST, (0, 0, 0), (0.12, 0, 0), WHITE)
        for (x, y, z), share in zip(self._places.tolist(), (levels / self._highest).tolist()):
            bars.points += [Point(x=x, y=y, z=z), Point(x=x, y=y, z=z + 0.02 + TALLEST * share)]
            bars.colors += [
                _colour((0.15 + 0.8 * share, 0.6 - 0.45 * share, 0.75 * (1 - share), 1))
            ] * 2
        above = *(ground.outline.min(axis=0) + ground.outline.max(axis=0)) / 2, TALLEST + 0.5
        label = self._text("cost", 0, above, 0.5, f"t={queues.time:.0f}s J={queues.cost:.2f}")
        markers = [bars, label, *self._static_markers()]
        for index, (robot, feed) in enumerate(zip(self._mission.robots, monitor.feeds)):
            (place,) = as_xyz(ground.places(np.array([feed.tracker.position])))
            width, kind = (
                2 * robot.sensing_range,
                Marker.SPHERE if ground.has_height else Marker.CYLINDER,
            )
            reach = width, width, width if ground.has_height else 0.01
            tint = (0.2, 0.8, 0.4) if monitor.is_live(feed) else (0.5, 0.5, 0.5)
            markers += [
                self._marker("robots", index, Marker.CYLINDER, place, (0.4, 0.4, 0.3), (*tint, 1)),
                self._marker("range", index, kind, place, reach, (*tint, 0.2)),
            ]
            markers += self._blockages(index, feed.heartbeat.report.blocked)
        return MarkerArray(markers=markers)

    def _lanes(self) -> list[Marker]:
        return []

    def _blockages(self, robot: int, discs: Floats) -> list[Marker]:
        return []

    def _static_markers(self) -> list[Marker]:
        """The markers that never change, every few seconds, for a viewer that has just started."""
        if self._fixed and time.monotonic() - self._fixed_at < 2:
            return []
        self._fixed_at, ground, points = (
            time.monotonic(),
            self._mission.ground,
            self._mission.points,
        )
        if not self._fixed:
            named = np.argsort(-points.growth, kind="stable")[:MAX_BARS]
            places = as_xyz(ground.places(points.positions[named]))
            places[:, 2] += 0.3
            self._fixed = self._lanes() + [
                self._text("names", index, place, 0.3, points.names[index])
                for index, place in zip(named.tolist(), places)
            ]
        return self._fixed

    def _text(
        self, name: str, index: int, place: Iterable[float], size: float, text: str
    ) -> Marker:
        marker = self._marker(name, index, Marker.TEXT_VIEW_FACING, place, (0, 0, size), WHITE)
        marker.text = text
        return marker

    def _marker(
        self, name: str, index: int, kind: int, place: Iterable[float],
        scale: tuple[float, ...], colour: tuple[float, ...],
    ) -> Marker:  # fmt: skip
        (x, y, z), (*plane, height) = map(float, scale), place
        return Marker(
            header=to_header(0, self._frame), ns=name, id=index, type=kind,
            pose=to_pose(self._origin.compose(Pose(*plane)), height), scale=Vector3(x=x, y=y, z=z),
            color=_colour(colour),
        )  # fmt: skip


def path_markers(path: Path, robot: int) -> MarkerArray:
    """One robot's path. All paths share a topic, so that one display shows the whole team."""
    header, colour = (
        to_header(0, path.header.frame_id),
        (*hsv_to_rgb(0.35 + 0.382 * robot, 0.7, 0.9), 1),
    )
    line = Marker(
        header=header, ns="paths", id=robot, type=Marker.LINE_STRIP, pose=to_pose(Pose(), 0.02)
    )
    line.scale.x, line.color = 0.05, _colour(colour)
    line.points = [stamped.pose.position for stamped in path.poses] * (
        2 if len(path.poses) < 2 else 1
    )
    return MarkerArray(markers=[line])


def _grouped(positions: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """An order that keeps neighbouring points together, and the first point of each bar in it."""
    columns: list[Any] = list(positions.reshape(len(positions), -1).T)
    if len(columns) > 1:  # sort into strips, and then along each strip
        columns[0] = np.argsort(np.argsort(columns[0])) * int(MAX_BARS**0.5) // len(positions)
    firsts = np.linspace(0, len(positions), MAX_BARS, endpoint=False).astype(int)
    return np.lexsort(columns[::-1]), np.unique(firsts)


def _colour(parts: tuple[float, ...]) -> ColorRGBA:
    r, g, b, a = map(float, parts)
    return ColorRGBA(r=r, g=g, b=b, a=a)
