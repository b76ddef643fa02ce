"""A robot with a battery must have heard from it."""

from persmon_ros.driving.checks.check import Check
from persmon_ros.driving.observation import DockState, Observation
from persmon_ros.driving.reason import Reason


class NoBattery(Reason):
    cure = "Check battery_topic. If the robot has none, set it to none"


class SilentBattery(NoBattery):
    pass


class NoLevel(Reason):
    cure = "It is estimated from the mission's rates"


class FrozenLevel(NoLevel):
    pass


class BelowReserve(Reason):
    cure = "Get it to its dock"


UNHEARD = NoBattery("no battery state has been heard")
BLANK = NoBattery("the battery's driver reports a level of 0, which is not believed")
SILENT = SilentBattery("the battery's state is not heard")


class BatteryCheck(Check):
    """Once the battery counts as silent, this check passes, so that the robot can drive home."""

    applies_on_dock = True

    def reason(self, obs: Observation) -> Reason | None:
        battery = obs.battery
        if battery and battery.has_topic and not (battery.heard or battery.silent):
            return BLANK if battery.blank else UNHEARD
        return None

    def warning(self, obs: Observation) -> Reason | None:
        if not (battery := obs.battery) or battery.silent or self.reason(obs):
            return None
        if battery.level + battery.dip < battery.reserve and obs.dock.state is DockState.AWAY:
            return BelowReserve(f"the battery is below its reserve, at {battery.level:.0%}")
        if battery.frozen:
            return FrozenLevel("the battery's level does not change")
        if battery.has_topic and not battery.measured:
            return NoLevel("the battery's state holds no level")
        return None
