"""Listening to the battery."""

from sensor_msgs.msg import BatteryState

from persmon_ros.driving.pilot import Pilot
from persmon_ros.nodes.base import PatrolNode
from persmon_ros.nodes.conversions import to_reading
from persmon_ros.nodes.topics import best_effort, take, within


def battery_topic(node: PatrolNode) -> str:
    about = "The BatteryState of a robot with a battery. none estimates the level from the mission."
    return node.text("battery_topic", "battery_state", about)


class BatteryInput:
    """Passes readings to the pilot, if its robot has a battery and a topic for it."""

    def __init__(self, node: PatrolNode, prefix: str, pilot: Pilot) -> None:
        self._pilot, self._inbox = pilot, None
        if (battery := pilot.observe().battery) and battery.has_topic:
            topic = within(prefix, battery_topic(node))
            self._inbox = node.create_inbox(BatteryState, topic, best_effort(5))

    def read(self, now: float) -> None:
        for message in take(self._inbox) if self._inbox else ():
            self._pilot.on_battery(to_reading(message), now)
