"""Listening to an operator's joystick."""

import math
import time

from sensor_msgs.msg import Joy

from persmon_ros.nodes.base import PatrolNode
from persmon_ros.nodes.topics import best_effort, take, within


class JoystickInput:
    def __init__(self, node: PatrolNode, prefix: str) -> None:
        about = "A Joy topic. The patrol yields while a button is held. none ignores the joystick."
        self._held, self._inbox = -math.inf, None
        if (topic := node.text("joy_topic", "joy", about)) != "none":
            self._inbox = node.create_inbox(Joy, within(prefix, topic), best_effort(5))

    def idle_time(self) -> float:
        """Wall seconds since a button was last held."""
        for message in take(self._inbox) if self._inbox else ():
            if any(message.buttons):
                self._held = time.monotonic()
        return time.monotonic() - self._held
