"""The pose must not jump."""

import math

from persmon_ros.driving.checks.check import CALM, REACTION, Check
from persmon_ros.driving.observation import Observation
from persmon_ros.driving.reason import Reason
from persmon_ros.monitor.odometry import JUMP, SILENT, Sample, is_reset, jumps, spins


class Jumped(Reason):
    cure = "If the new pose is right, call ~/resume"


class Settling(Reason):
    pass


class JumpCheck(Check):
    """After a jump, the robot stays stopped until there is a reason to believe the pose.

    That is a localiser's fix, a return to the pose before the jump, or the operator's `resume`.
    """

    prerequisite, applies_on_dock = False, True

    def __init__(self) -> None:
        self._last: Sample | None = None  # in the ground's frame
        self._last_raw: Sample | None = None  # in the odometry's frame
        self._before_jump: Sample | None = None
        self._jumped = self._heard = -math.inf

    def observe(self, obs: Observation) -> None:
        assert obs.odometry
        sample, speed = obs.odometry._replace(pose=obs.pose), obs.robot.max_speed
        if (last := self._last) and self._last_raw:
            # A step of the stamps must not excuse a jump, so the node's clock limits the gap.
            stamp = last.stamp + min(abs(sample.stamp - last.stamp), obs.clock - self._heard + 0.1)
            timed, raw = sample._replace(stamp=stamp), obs.odometry._replace(stamp=stamp)
            if sample.stamp < last.stamp and obs.links.simulated:  # the simulation was restarted
                self._before_jump, self._jumped = None, obs.clock
            elif (
                jumps(last, timed, speed)
                or spins(last, timed)
                or is_reset(self._last_raw, raw, speed)
            ):
                self._before_jump, self._jumped = self._before_jump or last, obs.clock
            elif not 0 <= sample.stamp - last.stamp <= SILENT:  # the monitor must place it again
                self._jumped = obs.clock
        self._last, self._last_raw, self._heard = sample, obs.odometry, obs.clock
        before = self._before_jump
        if before and obs.clock - self._jumped >= CALM and _is_credible(sample, before, obs):
            self._before_jump = None

    def resume(self, obs: Observation) -> None:
        self._before_jump = None

    def reason(self, obs: Observation) -> Reason | None:
        if self._last and self._before_jump:
            x, y, yaw = self._before_jump.pose.inverse().compose(self._last.pose)
            return Jumped(f"the odometry jumped by {math.hypot(x, y):.2f} m and {abs(yaw):.2f} rad")
        if obs.clock - self._jumped < CALM:
            return Settling("the odometry jumped or broke off, and has to be steady for a moment")
        return None


def _is_credible(sample: Sample, before_jump: Sample, obs: Observation) -> bool:
    if obs.own.localised or obs.mission.ground.is_localised_frame(sample.frame):
        return True
    coasting = obs.robot.max_speed * (REACTION + obs.robot.halt_time / 2)
    is_back = sample.pose.distance(before_jump.pose) <= JUMP + coasting
    return is_back and not spins(before_jump, sample._replace(stamp=before_jump.stamp + 0.1))
