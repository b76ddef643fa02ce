"""Odometry must be arriving, the watchdog must be running, and the base must be listening."""

from persmon_ros.driving.base.motion import MAX_AGE
from persmon_ros.driving.checks.check import Check
from persmon_ros.driving.checks.freshness import Stale
from persmon_ros.driving.observation import Observation
from persmon_ros.driving.reason import Reason


class NoWatchdog(Reason):
    cure = "Start it, or use robot.launch.py"


class NoListener(Reason):
    cure = "Check the base and cmd_vel_topic"


class WrongType(Reason):
    cure = "Set cmd_vel_type to the base's"


class LinkCheck(Check):
    def reason(self, obs: Observation) -> Reason | None:
        if obs.links.odometry_silence > MAX_AGE:
            return Stale("the odometry is stale: none is arriving, or a simulation is paused")
        if not obs.links.watchdog_runs:
            return NoWatchdog("watchdog_node is not running")
        return None


class CmdVelCheck(Check):
    needs_steering = True

    def reason(self, obs: Observation) -> Reason | None:
        if not obs.links.cmd_vel:
            return None
        topic, sent, subscribed = obs.links.cmd_vel
        if not subscribed:
            return NoListener(f"nothing subscribes to {topic}")
        if sent is None:
            return WrongType(f"{topic} has both Twist and TwistStamped subscribers")
        if sent not in subscribed:
            return WrongType(f"the base takes {min(subscribed)} on {topic}")
        return None
