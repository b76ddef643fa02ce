"""`watchdog_node`: stops a base that never times out, or Nav2, when its planner dies or hangs."""

import math
import time

from std_msgs.msg import String

from persmon_ros.driving.command import Command
from persmon_ros.nodes.base import ERROR, OK, PatrolNode
from persmon_ros.nodes.cmd_vel import VelocityOutput
from persmon_ros.nodes.nav2_client import SpeedLimiter, uses_nav2
from persmon_ros.nodes.nav2_watch import GoalCanceller, GoalWatch
from persmon_ros.nodes.topics import best_effort, take

TICK = 0.05  # wall seconds
TIMEOUT = 0.35  # wall seconds without a heartbeat, which is read up to a tick late
ZEROS = 40  # ticks of zero commands, after which a joystick can take over


class WatchdogNode(PatrolNode):
    def __init__(self) -> None:
        super().__init__("watchdog")
        self._output = None if uses_nav2(self) else VelocityOutput(self)
        self._limiter = None if self._output else SpeedLimiter(self, listens=True)
        self._goals = GoalWatch(self)
        self._canceller = GoalCanceller(self, self._goals)
        self._planner_yielded = False  # at its last heartbeat, an operator's goal was active
        self._beat = -math.inf
        self._zeros = 0  # still to send
        self._beats = self.create_inbox(String, "heartbeat", best_effort(1), raw=True)
        self._refreshed = self._due = 0.0

    def close(self) -> None:
        if not self._zeros:
            return
        self._goals.read()
        self._stop_nav2()
        if self._output and not self._goals.goals(own=False):
            self._output.stop()
        else:
            time.sleep(2 * TICK)

    def work(self) -> float:
        if (now := time.monotonic()) >= self._due:
            self._due = now + TICK
            self._tick()
        return max(0.0, self._due - time.monotonic())

    def _tick(self) -> None:
        self._goals.read()
        operator_drives = bool(self._goals.goals(own=False))
        if list(take(self._beats)):
            self._beat, self._zeros = time.monotonic(), ZEROS
            self._planner_yielded = operator_drives
        if time.monotonic() - self._refreshed > 0.2:
            self._refreshed = time.monotonic()
            self._goals.drop_orphans()
            if self._output:
                self._output.refresh()
        # A planner could die after it has seen this node, but before this node has heard it.
        if self._beat == -math.inf and not self._zeros and self.count_publishers("heartbeat"):
            self._zeros = ZEROS
        if time.monotonic() - self._beat < TIMEOUT:
            self.report("watchdog", OK, "the planner is alive", {})
        elif self._zeros:
            owes_zero = self._zeros == ZEROS and not self._planner_yielded
            self._zeros -= 1
            self._stop_nav2()
            if self._output and (owes_zero or not operator_drives):
                self._output.send(Command())
        if TIMEOUT <= time.monotonic() - self._beat < math.inf:
            self.report("watchdog", ERROR, "stopped: the planner has died or hangs", {})

    def _stop_nav2(self) -> None:
        self._canceller.cancel()
        if self._limiter:
            self._limiter.lift()
