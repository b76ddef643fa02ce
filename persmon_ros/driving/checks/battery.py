"""A robot with a battery must hear it, and is left to its base while that docks or charges."""

from persmon_ros.driving.charging.turns import dock_mates
from persmon_ros.driving.checks.check import Check, Reason
from persmon_ros.driving.situation import Berth, Errand, Situation


class NoBattery(Reason):
    cure = "Check battery_topic. If the robot has none, set it to none"


class NoLevel(Reason):
    cure = "It is reckoned from the mission's rates"


class NotCharging(Reason):
    cure = "Check the dock and its contacts. The patrol goes on once it has charged"


class NotDocking(Reason):
    cure = "Check dock_id, and the log of what docks it"


class NotUndocking(Reason):
    cure = "It is asked again. If the robot is clear of its dock, call ~/resume"


class DockTaken(Reason):
    cure = "Resume that robot, or move it"


class BelowReserve(Reason):
    cure = "Get it to its dock"


class Charging(Reason):
    fault = False


AT_THE_DOCK = NoBattery, NotCharging, NotUndocking  # faults with which the base may dock and undock


class BatteryCheck(Check):
    """At the dock it stands in for the checks of the scan and the tolerance, which would fail."""

    def reason(self, known: Situation) -> Reason | None:
        gauge, berth = known.gauge, known.berth
        if not gauge:
            return None
        if gauge.awaited:
            return NoBattery("no battery state has been heard")
        if berth in (Berth.DOCKING, Berth.UNDOCKING):
            return Charging(berth.name.lower())
        if berth is Berth.HELD and known.docking_failure:
            return NotUndocking(known.docking_failure)
        if berth is Berth.HELD or (known.parked and not known.carried):
            return _trouble(known) or Charging(f"charging, at {gauge.level:.0%}")
        return None

    def warning(self, known: Situation) -> Reason | None:
        gauge = known.gauge
        if not gauge or gauge.awaited or (self.reason(known) or Charging("")).fault:
            return None
        if known.docking_failure:
            return NotDocking(known.docking_failure)
        return _trouble(known) or _doubt(known)


def _trouble(known: Situation) -> Reason | None:
    assert known.gauge
    if known.gauge.silent:
        return NoBattery("the battery's state is not heard, so the robot keeps to its dock")
    if known.errand is Errand.UNCHARGED:
        return NotCharging(
            f"the robot does not charge at its dock, and is at {known.gauge.level:.0%}"
        )
    return None


def _doubt(known: Situation) -> Reason | None:
    gauge = known.gauge
    assert gauge
    for n, mate in dock_mates(known).items():
        if mate.charge.docked and mate.charge.paused:
            return DockTaken(f"{known.mission.robots[n].name} is paused on this robot's dock")
    if gauge.level < gauge.told.reserve and not (known.docked or known.base_docks):
        return BelowReserve(f"the battery is below its reserve, at {gauge.level:.0%}")
    if gauge.stuck:
        return NoLevel("the battery's level does not change")
    if gauge.listens and not gauge.measured:
        return NoLevel("the battery's state holds no level")
    return None
