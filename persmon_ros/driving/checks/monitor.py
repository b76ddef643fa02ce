"""The monitor must be running the same mission, and must know where this robot is."""

from persmon_ros.driving.checks.check import Check
from persmon_ros.driving.observation import Observation
from persmon_ros.driving.reason import Reason
from persmon_ros.team.messages import MONITOR_TIMEOUT


class NoMonitor(Reason):
    cure = "Check that monitor_node runs, and hears the odometry"


class OtherMission(Reason):
    cure = "Give both nodes the same file"


class Unplaced(Reason):
    pass


class Unlocalised(Unplaced):
    cure = (
        "Start localisation, on TF or pose_topic, and set its initial pose. If it speaks only "
        "after motion, drive the robot a little"
    )


class MonitorCheck(Check):
    applies_on_dock = True

    def reason(self, obs: Observation) -> Reason | None:
        state, ground = obs.state, obs.mission.ground
        if not state or obs.state_age > MONITOR_TIMEOUT:
            return NoMonitor("no state from the monitor")
        if state.fingerprint != obs.mission.fingerprint:
            return OtherMission("the monitor has another mission")
        own, frame = state.robots[obs.robot_index], obs.odometry and obs.odometry.frame
        if not own.live:
            return Unplaced("the monitor hears no steady odometry from this robot")
        if own is obs.placement:
            return None
        if not (own.placed or ground.relative or ground.frame == frame):
            return Unlocalised(
                f"the {ground.noun}'s frame {ground.frame!r} cannot be related to the "
                f"odometry's {frame!r}"
            )
        return Unplaced(
            f"the monitor has not placed the robot on the {ground.noun}: see its diagnostics"
        )
