"""What the monitor recorded: the mission file, its start, the route's origin and growth rates."""

from collections import defaultdict
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from persmon_ros.bags.decoder import POSE_STAMPED, Decoder
from persmon_ros.bags.pose_sources import leaf
from persmon_ros.bags.poses import Poses
from persmon_ros.bags.reader import Bag
from persmon_ros.errors import InputError
from persmon_ros.geometry import Floats, Pose, quaternion_yaw
from persmon_ros.ground.interface import Ground
from persmon_ros.model.growth import Event
from persmon_ros.model.mission import Mission
from persmon_ros.model.mission_file import parse_mission

_TYPES = {
    "mission": "std_msgs/msg/String",
    "mission_start": "std_msgs/msg/Header",
    "growth_rates": "std_msgs/msg/Float64MultiArray",
}


class Origin(NamedTuple):
    """The pose of the ground's frame in the robot's odometry frame, from `stamp` on."""

    stamp: float
    pose: Pose
    height: float = 0.0


class RecordedMission:
    """The monitor's topics in a bag. Of several missions, the pose `topic` selects one."""

    def __init__(self, bag: Bag, topic: str | None = None) -> None:
        self._bag = bag
        self.namespace = _mission_namespace(bag, topic)
        self.start: float | None = None  # the stamp of mission time 0
        self._text: str | None = None
        self._rates: list[tuple[float, Floats]] = []  # each with its receive time
        # For each topic, the origins and the frames that they are in.
        self._origins: dict[str, list[tuple[str, Origin]]] = defaultdict(list)
        names = [
            name
            for name, kind, _ in bag.topics.values()
            if (name.rpartition("/")[0], kind) == (self.namespace, _TYPES.get(leaf(name)))
            or (leaf(name), kind) == ("route_origin", POSE_STAMPED)
        ]
        bag.decode({name: partial(self._on_message, name) for name in names})

    def mission(self) -> Mission:
        if not self._text:
            raise InputError(
                f"{self._bag.path}: does not carry its mission. Give one with --mission; "
                "`persmon init --from-bag` writes one to start from."
            )
        return parse_mission(self._text, f"{self._bag.path} ({self.namespace}/mission)")

    def uses_origins(self, ground: Ground) -> bool:
        """Whether the ground is located by the recorded origins or a first pose, and not by TF."""
        if ground.relative or not (self._text and any(self._origins.values())):
            return ground.relative
        recorded = self.mission().ground
        return not recorded.relative and np.array_equal(recorded.outline, ground.outline)

    def origins(self, mission: Mission, robot: str, frame: str) -> list[Origin]:
        """The origins that the monitor published for a robot. Empty if they are not in `frame`."""
        recorded = self._origins[f"{self.namespace}/{robot}/route_origin"]
        if len(mission.robots) == 1 and not recorded:
            recorded = self._origins[f"{self.namespace}/route_origin"]
        if leaf(frame) and any(leaf(own) not in (leaf(frame), "") for own, _ in recorded):
            if mission.ground.relative:
                self._bag.warn(
                    f"The recorded route_origin is not in the frame of the poses of {robot}, so "
                    "the route was laid through the first of those."
                )
            return []
        return [origin for _, origin in recorded]

    def with_growth(self, mission: Mission, poses: Poses, start: float) -> Mission:
        """The mission with the recorded changes of growth as events, timed by the poses' clock."""
        if not self._rates:
            return mission
        times = poses.stamps_at(np.array([received for received, _ in self._rates])) - start
        growth, reduction = mission.points.growth.copy(), mission.points.reduction
        events: list[Event] = []
        planned, refused = list(reversed(mission.events)), 0
        for time, (_, rates) in zip(np.maximum(times, 0).tolist(), self._rates):
            while planned and planned[-1].time <= time:
                events.append(planned.pop())
                growth[events[-1].point] = events[-1].growth
            if len(rates) != len(growth) or np.any((rates < 0) | (rates >= reduction)):
                refused += 1
                continue
            for point in np.flatnonzero(~np.isnan(rates) & (rates != growth)).tolist():
                growth[point] = rates[point]
                events.append(Event(time, point, float(rates[point])))
        if refused:
            self._bag.warn(
                f"{refused:,} of the growth_rates messages were ignored. Each needs "
                f"{len(growth):,} values, from 0 to below each point's reduction."
            )
        return replace(mission, events=(*events, *reversed(planned)))

    def _on_message(self, topic: str, received: float, decoder: Decoder, data: bytes) -> None:
        name = leaf(topic)
        if name == "mission":
            self._text = self._text or decoder.text(data)
        elif name == "mission_start":
            if self.start is None:
                self.start = decoder.stamp(data)
            elif decoder.stamp(data) != self.start:
                self._bag.warn("The mission was started more than once. Time runs from the first.")
        elif name == "growth_rates":
            rates = decoder.numbers(data)
            if self._rates and rates.tobytes() == self._rates[-1][1].tobytes():
                rates = self._rates[-1][1]  # repeated messages share one array
            self._rates.append((received, rates))
        else:
            stamp, frame, placement = decoder.pose(data, odometry=False)
            if not np.isfinite(placement).all():
                raise ValueError("not a pose")
            x, y, z, *quaternion = placement
            yaw = quaternion_yaw(*quaternion)
            self._origins[topic].append((frame, Origin(stamp, Pose(x, y, yaw), z)))


def _mission_namespace(bag: Bag, topic: str | None) -> str:
    topics = bag.topics.values()
    used = [t.name for t in topics if t.messages and _TYPES.get(leaf(t.name)) == t.type]
    namespaces = sorted({name.rpartition("/")[0] for name in used})
    if len(namespaces) < 2:
        return namespaces[0] if namespaces else ""
    pose_topic = "/" + (topic or "").lstrip("/")
    if above := [name for name in namespaces if pose_topic.startswith(f"{name}/")]:
        return above[-1]
    raise InputError(
        f"{bag.path}: holds the missions of {', '.join(namespaces)}. Choose one by naming its "
        "poses with --topic."
    )
