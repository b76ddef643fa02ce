"""Whose turn it is at a dock that robots share."""

from persmon_ros.driving.charging.gauge import FULL
from persmon_ros.driving.charging.margins import to_get_home
from persmon_ros.driving.situation import Errand, Situation
from persmon_ros.monitor.mission_state import RobotState

_TO_SPARE = 0.15  # with which a robot can patrol again, if a team-mate needs the dock
_LEAD = 0.05  # over a starving team-mate, beyond what changing places takes, that makes it pay


def dock_mates(known: Situation) -> dict[int, RobotState]:
    """The team-mates that are heard and share this robot's dock, by their index."""
    others = [sum(pair) - known.index for pair in known.mission.shared_docks if known.index in pair]
    mates = {n: known.state.robots[n] for n in others if known.state}
    return {n: mate for n, mate in mates.items() if mate.live}


def _waiting(known: Situation) -> dict[int, RobotState]:
    return {n: mate for n, mate in dock_mates(known).items() if mate.charge.needs_dock}


def ahead_in_line(known: Situation) -> list[RobotState]:
    """The team-mates that get the dock first: the lowest that starve, and then the nearest."""
    assert known.state

    def rank(n: int, member: RobotState) -> tuple[float, float, int]:
        metres = known.mission.ground.distance(member.position, known.robot.home)
        return member.charge.level if _starves(known, n, member) else 1.0, metres, n

    own = known.index, known.state.robots[known.index]  # as the others see it
    last = known.errand is Errand.UNCHARGED
    return [mate for n, mate in _waiting(known).items() if last or rank(n, mate) < rank(*own)]


def must_wait(known: Situation) -> bool:
    taken = any(mate.charge.docked or mate.charge.leaving for mate in dock_mates(known).values())
    return taken or bool(ahead_in_line(known))


def _starves(known: Situation, n: int, member: RobotState) -> bool:
    battery = known.mission.batteries[n]
    return member.charge.level < battery.reserve + to_get_home(0.0, battery.endurance) / 2


def enough(known: Situation, needed: float) -> float:
    """The level at which a robot has charged, if it must turn for home at `needed`."""
    return min(needed + _TO_SPARE, FULL) if _waiting(known) else FULL


class Turns:
    """Each robot decides alone when to leave the dock, so that none starves for want of a plan."""

    def __init__(self) -> None:
        self.yields = False
        self._left_at = 0.0  # the level

    def update(self, known: Situation, errand: Errand | None, needed: float) -> None:
        gauge, waiting = known.gauge, _waiting(known)
        if not gauge or errand is Errand.ASKED or known.paused:
            self.yields = False
            return
        swap = to_get_home(0.0, gauge.endurance)
        full = gauge.level >= FULL - 0.1 * self.yields
        if errand is Errand.UNCHARGED or (errand is Errand.SILENT and full):
            self.yields = bool(waiting) or any(m.charge.docked for m in dock_mates(known).values())
        elif self.yields:  # until the team-mate is on, unless that costs too much
            self.yields = bool(waiting) and gauge.level > min(needed, self._left_at - 2 * swap)
        elif known.docked and waiting:
            self._left_at = gauge.level
            starving = [
                mate.charge.level for n, mate in waiting.items() if _starves(known, n, mate)
            ]
            ahead = any(gauge.level > level + 2 * swap + _LEAD for level in starving)
            self.yields = ahead or (not errand and gauge.level >= enough(known, needed))
