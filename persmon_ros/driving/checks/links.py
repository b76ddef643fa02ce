"""Odometry must be arriving, the watchdog running, and the base listening to the commands."""

from persmon_ros.driving.checks.check import Check, Reason
from persmon_ros.driving.checks.freshness import Stale
from persmon_ros.driving.motion import MAX_AGE
from persmon_ros.driving.situation import Situation


class NoWatchdog(Reason):
    cure = "Start it, or use robot.launch.py"


class NoListener(Reason):
    cure = "Check the base and cmd_vel_topic"


class WrongType(Reason):
    cure = "Set cmd_vel_type to the base's"


class LinkCheck(Check):
    def reason(self, known: Situation) -> Reason | None:
        if known.links.odometry_silence > MAX_AGE:
            return Stale("the odometry is stale: none is arriving, or a simulation is paused")
        if not known.links.watchdog_runs:
            return NoWatchdog("watchdog_node is not running")
        return None


class CmdVelCheck(Check):
    def reason(self, known: Situation) -> Reason | None:
        if not known.links.cmd_vel:
            return None
        topic, sent, subscribed = known.links.cmd_vel
        if not subscribed:
            return NoListener(f"nothing subscribes to {topic}")
        if sent is None:
            return WrongType(f"{topic} has both Twist and TwistStamped subscribers")
        if sent not in subscribed:
            return WrongType(f"the base takes {min(subscribed)} on {topic}")
        return None
