"""Whether the robot is at its dock, and asking the base to get onto it and off again."""

import math
from enum import Enum
from typing import Protocol

from persmon_ros.driving.situation import Berth, Situation
from persmon_ros.model.battery import NEAR_DOCK

TIMEOUT = 180.0  # seconds for the base to dock or undock
RETRY = 30.0  # seconds until it is asked again
_LATE_SERVER = 20.0  # seconds after a launch, within which the base's docking may still come up
_SETTLED = 0.3  # seconds for which a robot has stood still
_STIRRED = 0.03  # metres
_REACH = 2.0  # metres from the dock, to which the base's own docking may take it


class Answer(Enum):
    PENDING, DONE, FAILED = range(3)


class DockSkill(Protocol):
    """The base's own way of docking. `answer` is to the newest request."""

    answer: Answer
    detail: str  # why it failed

    @property
    def exists(self) -> bool: ...

    def request(self, dock: bool) -> None:
        """Dock, or else undock."""

    def cancel(self) -> None:
        """Stop, if it can. The answer still comes."""


class Docking:
    """Sets the situation's `berth`. Without a skill, a robot that rests at the dock is docked."""

    def __init__(self, skill: DockSkill | None) -> None:
        self.seconds = 10.0  # that the base took to dock
        self.still_for = 0.0
        self._skill, self._asked, self._failed = skill, 0.0, -math.inf
        self._mark: tuple[object, float] | None = None  # where it came to rest, and when
        self._trusts_plug, self._met = True, False  # the latter: the skill has existed

    @property
    def skilled(self) -> bool:
        return bool(self._skill and self._skill.exists)

    def is_home(self, known: Situation) -> bool:
        return _away(known) < NEAR_DOCK and (self.still_for >= _SETTLED or known.carried)

    def update(self, known: Situation, stays: bool, may_move: bool) -> None:
        """The robot `stays` if it is meant to be at its dock now."""
        if (
            not self._mark
            or known.mission.ground.distance(self._mark[0], known.position) > _STIRRED
        ):
            self._mark = known.position, known.clock
        self.still_for, berth = known.clock - self._mark[1], known.berth
        self._met |= self.skilled
        may_ask = may_move and self.skilled and known.clock - self._failed >= RETRY
        if berth in (Berth.DOCKING, Berth.UNDOCKING):
            self._await(known, may_move)
        elif berth is Berth.HELD:
            if _away(known) > _REACH or not self._expects_skill(known):  # carried off, or a pad
                known.berth, known.docking_failure = Berth.AWAY, ""
            elif not (stays or self.skilled):
                known.docking_failure = "the base could not undock: nothing serves undock_robot"
            elif may_ask and not stays:
                self._ask(known, Berth.UNDOCKING)
        elif self._found_plugged_in(known):
            known.berth = Berth.HELD
        elif not self.is_home(known):
            known.berth = Berth.AWAY
        elif stays and may_ask:
            self._ask(known, Berth.DOCKING)
        elif stays:
            known.berth = Berth.RESTING

    def resume(self, known: Situation) -> None:
        """The user vouches that a robot which could not undock is free."""
        if known.berth is Berth.HELD and known.docking_failure:
            known.berth, self._trusts_plug = Berth.AWAY, False
        known.docking_failure, self._failed = "", -math.inf

    def _found_plugged_in(self, known: Situation) -> bool:
        """As after a launch on the dock. Once it has left, the plug must first read as out."""
        plugged = bool(known.gauge and known.gauge.plugged)
        self._trusts_plug |= not plugged
        near = _away(known) < _REACH
        return plugged and self._trusts_plug and self._expects_skill(known) and near

    def _expects_skill(self, known: Situation) -> bool:
        may_come = self._skill is not None and not known.base.lockstep
        return self._met or (may_come and known.clock < _LATE_SERVER)

    def _ask(self, known: Situation, berth: Berth) -> None:
        assert self._skill
        known.berth, known.called_off, self._asked = berth, False, known.clock
        self._skill.request(berth is Berth.DOCKING)

    def _await(self, known: Situation, may_move: bool) -> None:
        skill, docks, taken = self._skill, known.berth is Berth.DOCKING, known.clock - self._asked
        assert skill
        if skill.answer is Answer.DONE:
            known.berth, known.docking_failure = Berth.HELD if docks else Berth.AWAY, ""
            self.seconds, self._trusts_plug = taken if docks else self.seconds, docks
        elif skill.answer is Answer.FAILED or taken > TIMEOUT:
            if not known.called_off:
                why = skill.detail if skill.answer is Answer.FAILED else "it does not answer"
                known.docking_failure = f"the base could not {'dock' if docks else 'undock'}: {why}"
                self._failed = known.clock
            skill.cancel()
            known.berth = Berth.AWAY if docks else Berth.HELD
        elif not (may_move or known.called_off):
            known.called_off = True
            skill.cancel()


def _away(known: Situation) -> float:
    return known.mission.ground.distance(known.position, known.robot.home)
