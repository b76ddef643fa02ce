"""`watchdog_node`: stops a base that never times out, when its planner dies or hangs."""

import math
import time

from std_msgs.msg import Float64MultiArray

from persmon_ros.driving.situation import Command
from persmon_ros.nodes.base import ERROR, OK, PatrolNode, best_effort
from persmon_ros.nodes.cmd_vel import VelocityOutput

TIMEOUT = 0.4  # wall seconds without a heartbeat
INSIST = 2.0  # wall seconds of zero commands, after which a joystick can take over


class WatchdogNode(PatrolNode):
    def __init__(self) -> None:
        super().__init__("watchdog")
        self._output = VelocityOutput(self)
        self._beat = -math.inf
        self._zeros = 0  # still to send
        self.create_subscription(Float64MultiArray, "heartbeat", self._on_beat, best_effort(1))
        self.every(0.05, self._tick)

    def close(self) -> None:
        if self._zeros:
            self._output.stop()

    def _on_beat(self, _: Float64MultiArray) -> None:
        self._beat, self._zeros = time.monotonic(), round(INSIST / 0.05)

    def _tick(self) -> None:
        if self._beat == -math.inf:
            # A planner could die between seeing this node and being heard by it.
            self._zeros = self._zeros or round(INSIST / 0.05) * bool(
                self.count_publishers("heartbeat")
            )
        if time.monotonic() - self._beat < TIMEOUT:
            self.report("watchdog", OK, "the planner is alive", {})
        elif self._zeros:
            self._zeros -= 1
            self._output.send(Command())
        if TIMEOUT <= time.monotonic() - self._beat < math.inf:
            self.report("watchdog", ERROR, "stopped: the planner has died or hangs", {})
