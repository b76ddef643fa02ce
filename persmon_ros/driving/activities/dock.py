"""Getting onto the dock and off it again, for whichever activity needs that."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

from persmon_ros.driving.activities.activity import Action, Delegate, Drive, Hold
from persmon_ros.driving.activities.hold import Finished
from persmon_ros.driving.component import Component
from persmon_ros.driving.observation import DockState, DockStatus, Observation
from persmon_ros.driving.reason import Reason, Status
from persmon_ros.ground.interface import Position
from persmon_ros.model.battery import NEAR_DOCK

TIMEOUT = 180.0  # seconds for the base to dock or undock
RETRY = 30.0  # seconds from a failure to the next request
NO_ANSWER, NO_SERVER = "it does not answer", "nothing serves undock_robot"
_SERVER_START = 20.0  # seconds after a launch, within which the docking server may still come up
_SETTLED = 0.3  # seconds for which a robot must have stood still
_MOVED = 0.03  # metres
_REACH = 2.0  # metres from the dock's position, within which the base's skill may take the robot


class Charging(Status):
    pass


class Docking(Status):
    pass


class Undocking(Status):
    pass


@dataclass(frozen=True)
class NotDocking(Reason):
    cause: str
    cure = "Check dock_id, and the log of what docks it"


@dataclass(frozen=True)
class NotUndocking(Reason):
    cause: str
    cure = "It is asked again. If the robot is clear of its dock, call ~/resume"


class Answer(Enum):
    PENDING = auto()
    DONE = auto()
    FAILED = auto()


class DockSkill(Protocol):
    """The base's own way of docking."""

    answer: Answer  # to the newest request
    detail: str  # why that request failed

    @property
    def exists(self) -> bool: ...

    def request(self, dock: bool) -> None:
        """Start to dock, or else to undock."""

    def cancel(self) -> None:
        """Stop, if the skill can. An answer still arrives."""


def charging(obs: Observation) -> Hold:
    assert obs.battery
    return Hold(Charging(f"charging, at {obs.battery.level:.0%}"), on_dock=True)


class Dock(Component):
    """Runs around the chosen activity, and replaces its action while the base docks or undocks.

    Without a skill, a robot that rests at the dock's position is docked.
    """

    def __init__(self, skill: DockSkill | None) -> None:
        self.status, self._skill = DockStatus(), skill
        self._state = DockState.AWAY
        self._failure: Reason | None = None
        self._docking_time = 10.0  # as last measured
        self._requested, self._failed, self._cancelled = 0.0, -math.inf, False
        self._rest: tuple[Position, float] | None = None  # where the robot came to rest, and when
        self._skill_seen = False
        self._trusts_plug = True  # after undocking, the plug must first read as out

    def update(self, obs: Observation, wanted: Action, may_move: bool) -> None:
        """Dock or undock, as the `wanted` action needs."""
        at_home, has_skill = self._stands_at_home(obs), bool(self._skill and self._skill.exists)
        self._skill_seen |= has_skill
        if self._state.manoeuvring:
            self._await_answer(obs, may_move)
        elif obs.battery:
            stays = wanted.docks if isinstance(wanted, Drive) else self._state.docked
            may_request = may_move and has_skill and obs.clock - self._failed >= RETRY
            if self._state is DockState.ENGAGED:
                self._step_engaged(obs, stays, has_skill, may_request)
            else:
                self._step_free(obs, at_home, stays, may_request)
        self.status = DockStatus(self._state, at_home, self._docking_time if has_skill else 0.0)

    def warning(self, obs: Observation) -> Reason | None:
        return self._failure

    def resume(self, obs: Observation) -> None:
        """The operator confirms that a robot which could not undock is clear of its dock."""
        if self._state is DockState.ENGAGED and self._failure:
            self._state, self._trusts_plug = DockState.AWAY, False
            self.status = self.status._replace(state=self._state)
        self._failure, self._failed = None, -math.inf

    def override(self, obs: Observation, wanted: Action) -> Action:
        """The `wanted` action, unless the base is not free to do it."""
        if self._state.manoeuvring:
            docks = self._state is DockState.DOCKING
            status = Docking("docking") if docks else Undocking("undocking")
            # A skill that was cancelled and has not answered gets zero commands.
            return (Hold if self._cancelled else Delegate)(status, on_dock=True)
        if self._state is not DockState.ENGAGED or isinstance(wanted.reason, Finished):
            return wanted
        if self._failure:
            return Hold(self._failure, on_dock=True)
        return wanted if wanted.on_dock else charging(obs)

    def _step_free(self, obs: Observation, at_home: bool, stays: bool, may_request: bool) -> None:
        plugged = bool(obs.battery and obs.battery.plugged)
        self._trusts_plug |= not plugged
        if plugged and self._trusts_plug and self._could_be_engaged(obs):  # launched on the dock
            self._state = DockState.ENGAGED
        elif not at_home:
            self._state = DockState.AWAY
        elif stays and may_request:
            self._request(obs, DockState.DOCKING)
        elif stays:
            self._state = DockState.RESTING

    def _step_engaged(
        self, obs: Observation, stays: bool, has_skill: bool, may_request: bool
    ) -> None:
        if not self._could_be_engaged(obs):  # it was carried away, or the dock is only a pad
            self._state, self._failure = DockState.AWAY, None
        elif not stays and not has_skill:
            self._failure = _failure(False, NO_SERVER)
        elif not stays and may_request:
            self._request(obs, DockState.UNDOCKING)

    def _request(self, obs: Observation, state: DockState) -> None:
        assert self._skill
        self._state, self._cancelled, self._requested = state, False, obs.clock
        self._skill.request(dock=state is DockState.DOCKING)

    def _await_answer(self, obs: Observation, may_move: bool) -> None:
        skill, docks = self._skill, self._state is DockState.DOCKING
        assert skill
        if skill.answer is Answer.DONE:
            self._state = DockState.ENGAGED if docks else DockState.AWAY
            self._failure, self._trusts_plug = None, docks
            if docks:
                self._docking_time = max(obs.clock - self._requested, 1e-3)
        elif skill.answer is Answer.FAILED or obs.clock - self._requested > TIMEOUT:
            if not self._cancelled:
                cause = skill.detail if skill.answer is Answer.FAILED else NO_ANSWER
                self._failure, self._failed = _failure(docks, cause), obs.clock
            skill.cancel()
            self._state = DockState.AWAY if docks else DockState.ENGAGED
        elif not (may_move or self._cancelled):
            self._cancelled = True
            skill.cancel()

    def _could_be_engaged(self, obs: Observation) -> bool:
        may_appear = self._skill and not obs.base.lockstep and obs.clock < _SERVER_START
        return bool(self._skill_seen or may_appear) and _distance_home(obs) < _REACH

    def _stands_at_home(self, obs: Observation) -> bool:
        if not self._rest or obs.mission.ground.distance(self._rest[0], obs.position) > _MOVED:
            self._rest = obs.position, obs.clock
        is_still = obs.clock - self._rest[1] >= _SETTLED
        return _distance_home(obs) < NEAR_DOCK and (is_still or obs.drifts)


def _failure(docks: bool, cause: str) -> Reason:
    if docks:
        return NotDocking(f"the base could not dock: {cause}", cause)
    return NotUndocking(f"the base could not undock: {cause}", cause)


def _distance_home(obs: Observation) -> float:
    return obs.mission.ground.distance(obs.position, obs.robot.home)
