"""The mission as RViz and Foxglove draw it."""

import numpy as np
from geometry_msgs.msg import Point, PoseStamped, Vector3
from nav_msgs.msg import Path
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from persmon_ros.geometry import Pose
from persmon_ros.model.mission import Mission
from persmon_ros.monitor.monitor import Monitor
from persmon_ros.monitor.tracker import Tracker
from persmon_ros.nodes.conversions import to_header, to_pose

MAX_BARS = 300  # past this, a bar shows the worst of several points
TALLEST = 2.0  # metres


class MissionMarkers:
    def __init__(self, mission: Mission) -> None:
        self._mission, self.placed = mission, False
        self._frame, self._origin = mission.driven.frame, Pose()
        self._order = np.argsort(mission.points.positions)
        self._groups = np.unique(np.linspace(0, len(self._order), MAX_BARS, False).astype(int))
        self._places = mission.driven.places(mission.points.positions[self._order][self._groups])
        self._highest = 1e-9

    def place(self, tracker: Tracker) -> bool:
        """Draw in the first robot's frame if the route is laid there. True if that is news."""
        before = self.placed, self._frame, self._origin
        if not tracker.lays:
            self.placed = True
        elif tracker.anchor and tracker.last:
            self.placed, self._frame = True, tracker.last.frame or self._frame
            self._origin = tracker.anchor.inverse()
        return before != (self.placed, self._frame, self._origin)

    def route(self) -> Path:
        outline, header = self._mission.driven.outline, to_header(0, self._frame)
        dx, dy = np.diff(outline, axis=0).T
        bearings = np.arctan2(dy, dx)
        rows = np.column_stack([outline, np.append(bearings, bearings[-1])])
        poses = [self._origin.then(Pose(*row)) for row in rows.tolist()]
        return Path(
            header=header, poses=[PoseStamped(header=header, pose=to_pose(p)) for p in poses]
        )

    def markers(self, monitor: Monitor) -> MarkerArray:
        ground, queues = self._mission.driven, monitor.queues
        levels = np.maximum.reduceat(queues.levels[self._order], self._groups)
        self._highest = max(self._highest, float(levels.max()))
        bars = self._marker("uncertainty", 0, Marker.LINE_LIST, Pose(), (0.12, 0, 0), (1, 1, 1, 1))
        for (x, y), share in zip(self._places.tolist(), (levels / self._highest).tolist()):
            bars.points += [Point(x=x, y=y), Point(x=x, y=y, z=0.02 + TALLEST * share)]
            bars.colors += [
                _colour((0.15 + 0.8 * share, 0.6 - 0.45 * share, 0.75 * (1 - share), 1))
            ] * 2
        middle = ground.pose_at(ground.length / 2)
        label = self._marker("cost", 0, Marker.TEXT_VIEW_FACING, middle, (0, 0, 0.5), (1, 1, 1, 1))
        label.text, label.pose.position.z = (
            f"t={queues.time:.0f}s J={queues.cost:.2f}",
            TALLEST + 0.5,
        )
        markers = [bars, label]
        for index, (robot, feed) in enumerate(zip(self._mission.robots, monitor.feeds)):
            pose, width = (
                ground.pose_at(ground.wrap(feed.tracker.position)),
                2 * robot.sensing_range,
            )
            tint = (0.2, 0.8, 0.4) if monitor.is_live(feed) else (0.5, 0.5, 0.5)
            markers += [
                self._marker("robots", index, Marker.CYLINDER, pose, (0.4, 0.4, 0.3), (*tint, 1)),
                self._marker(
                    "range", index, Marker.CYLINDER, pose, (width, width, 0.01), (*tint, 0.2)
                ),
            ]
        return MarkerArray(markers=markers)

    def _marker(
        self, name: str, index: int, kind: int, pose: Pose,
        scale: tuple[float, ...], colour: tuple[float, ...],
    ) -> Marker:  # fmt: skip
        x, y, z = map(float, scale)
        return Marker(
            header=to_header(0, self._frame), ns=name, id=index, type=kind,
            pose=to_pose(self._origin.then(pose)), scale=Vector3(x=x, y=y, z=z),
            color=_colour(colour),
        )  # fmt: skip


def _colour(parts: tuple[float, ...]) -> ColorRGBA:
    r, g, b, a = map(float, parts)
    return ColorRGBA(r=r, g=g, b=b, a=a)
