"""Getting onto the dock and off it again, for whichever activity needs that."""

import math
from dataclasses import dataclass
from enum import Enum

from persmon_ros.driving.activities.activity import Action, Delegate, Drive, Hold, Turn
from persmon_ros.driving.activities.dock_skill import Answer, DockSkill
from persmon_ros.driving.activities.finish import Finished
from persmon_ros.driving.activities.queue import queue_at_dock
from persmon_ros.driving.activities.top_ups import relies_on_top_ups
from persmon_ros.driving.base.plug import Plug
from persmon_ros.driving.component import Component
from persmon_ros.driving.following.turn import faces
from persmon_ros.driving.observation import DockState, DockStatus, Observation
from persmon_ros.driving.reason import Reason, Status
from persmon_ros.ground.interface import Position
from persmon_ros.model.battery import NEAR_DOCK
from persmon_ros.team.messages import BatteryReport, Stage, TeamPlan

TIMEOUT = 180.0  # seconds for the base to dock or undock
RETRY = 30.0  # seconds from a failure to the next request
NO_ANSWER, NO_SERVER = "it does not answer", "nothing serves its docking actions"
_SERVER_START = 20.0  # seconds after a launch, within which the docking server may still come up
_SETTLED = 0.3  # seconds for which a robot must have stood still
_MOVED = 0.03  # metres
_REACH = 2.0  # metres from the dock's position, within which the base's skill may take the robot
_STATUS_LAG = 3.0  # seconds by which the base's own dock status may be late
_SCANNER_START = 10.0  # seconds for a scanner that is off on the dock to come on
_TURN_TIME = 20.0  # seconds after which the base is asked to dock, whichever way the robot faces


class HomeCause(Enum):
    """Why a robot is going home."""

    REQUESTED = "as it was asked to"
    BATTERY_LOW = "since its battery is low"
    BATTERY_SILENT = "since its battery is not heard"
    NOT_CHARGING = "to try again to charge"


@dataclass(frozen=True)
class GoingHome(Status):
    cause: HomeCause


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


class UnknownDock(Reason):
    cure = "Add the dock to the server, and call ~/resume. If it is a pad, set dock_id to none"


class MayBeDocked(Reason):
    cure = "If it is, undock it. Some robots switch their scanner off there"


def drive_to_dock(obs: Observation, cause: HomeCause, goes_last: bool) -> Drive:
    """The action that takes the robot home, where `Dock` then docks it."""
    text = f"going home, {cause.value}"
    if obs.trip and obs.trip.blocked:
        text += ", but every way is blocked"
    # The leader can only move robots that follow its plan.
    teammates = obs.team.teammates(obs.robot_index) if obs.mission.separation else None
    may_meet = any(other.available for other in teammates or queue_at_dock(obs).others.values())
    # A slow robot can seem to stand at its dock before it has finished its approach.
    is_approaching = obs.trip and not obs.trip.due
    return Drive(
        GoingHome(text, cause),
        destination=obs.robot.home,
        escorted=may_meet and not obs.dock.state.docked,
        docks=obs.dock.state.docked or not is_approaching,
        stage=Stage.IDLE if goes_last else Stage.WAITING,
    )


def charging(obs: Observation) -> Hold:
    assert obs.battery
    return Hold(Charging(f"charging, at {obs.battery.level:.0%}"), on_dock=True)


def battery_report(obs: Observation) -> BatteryReport | None:
    if not obs.battery or obs.dock.plans_charging:
        return obs.battery and obs.battery.report
    return obs.battery.report._replace(planned=False, revision=obs.battery.report.revision + 1)


class Dock(Component):
    """Runs around the chosen activity, and replaces its action while the base docks or undocks.

    Without a skill, a robot that rests at the dock's position is docked.
    """

    def __init__(self, skill: DockSkill | None, can_turn: bool = True) -> None:
        self.status, self._skill, self._can_turn = DockStatus(), skill, can_turn
        self._state = DockState.AWAY
        self._failure: Reason | None = None
        self._docking_time = 10.0  # as last measured
        self._requested, self._cancelled = 0.0, False
        self._plug = Plug()  # at the last request
        self._answered = self._failed = self._moved = -math.inf
        self._rest: tuple[Position, float] | None = None  # where the robot came to rest, and when
        self._turns_since: float | None = None
        self._skill_seen = self._held = False
        self._trusts_signs = True  # after undocking, the signs of being docked must first end
        self._judged_plan: TeamPlan | None = None
        self._plans_charging = True

    def update(self, obs: Observation, wanted: Action, unhindered: bool) -> None:
        """Dock or undock as `wanted` needs. The robot is `unhindered` while no check stops it."""
        at_home, has_skill = self._stands_at_home(obs), self._has_skill
        self._skill_seen |= has_skill
        self._held = not unhindered and not obs.mode.halts
        if self._state.manoeuvring:
            self._await_answer(obs, unhindered)
        elif obs.battery:
            stays = wanted.docks if isinstance(wanted, Drive) else self._state.docked
            may_request = unhindered and has_skill and obs.clock - self._failed >= RETRY
            if self._state is DockState.ENGAGED:
                self._step_engaged(obs, stays, has_skill, may_request)
            else:
                self._step_free(obs, at_home, stays, may_request)
            if has_skill and self._plans_charging and obs.plan is not self._judged_plan:
                self._judged_plan = obs.plan
                self._plans_charging = not relies_on_top_ups(obs, self._docking_time)
        self.status = DockStatus(
            self._state, at_home, self._docking_time if has_skill else 0.0, self._drives(obs),
            self._plans_charging,
        )  # fmt: skip

    def warning(self, obs: Observation) -> Reason | None:
        is_stuck = self._held and self._moved == -math.inf and obs.clock > _SERVER_START
        is_free = self._state is DockState.AWAY and self._base_says is None
        if is_stuck and is_free and not obs.scan and self._could_be_engaged(obs):
            return MayBeDocked("the robot may be on its dock, but its battery does not say so")
        return self._failure

    def resume(self, obs: Observation) -> None:
        """The operator confirms that a robot which could not undock is clear of its dock."""
        if self._state is DockState.ENGAGED and self._failure:
            self._state, self._trusts_signs = DockState.AWAY, False
            self.status = self.status._replace(state=self._state)
        self._failure, self._failed = None, -math.inf

    def override(self, obs: Observation, wanted: Action) -> Action:
        """The `wanted` action, unless the base is not free to do it."""
        if self._state.manoeuvring:
            docks = self._state is DockState.DOCKING
            status = Docking("docking") if docks else Undocking("undocking")
            # A skill that was cancelled and has not answered gets zero commands.
            return (Hold if self._cancelled else Delegate)(status, on_dock=True)
        if (
            self._turns_since is not None
            and (heading := obs.robot.approach.dock_heading) is not None
        ):
            return Turn(Docking("turning to face the dock"), heading=heading)
        if self._state is DockState.AWAY and self._awaits_scanner(obs):
            return Hold(Undocking("waiting for the scanner to come on"), on_dock=True)
        if isinstance(self._failure, NotDocking) and isinstance(wanted.reason, Charging):
            return Hold(self._failure, on_dock=True)
        if self._state is not DockState.ENGAGED or isinstance(wanted.reason, Finished):
            return wanted
        if self._failure:
            return Hold(self._failure, on_dock=True)
        return wanted if wanted.on_dock else charging(obs)

    @property
    def _has_skill(self) -> bool:
        return bool(self._skill and self._skill.exists) and not self._is_unknown

    @property
    def _is_unknown(self) -> bool:
        return isinstance(self._failure, UnknownDock)

    def _step_free(self, obs: Observation, at_home: bool, stays: bool, may_request: bool) -> None:
        seems_engaged, turns_since, self._turns_since = (
            self._seems_engaged(obs),
            self._turns_since,
            None,
        )
        self._trusts_signs |= not seems_engaged and obs.clock - self._answered > _STATUS_LAG
        if seems_engaged and self._trusts_signs and not self._drives(obs):
            self._state = DockState.ENGAGED  # it was launched on the dock, or put there
            if isinstance(self._failure, NotDocking):
                self._failure, self._failed = None, -math.inf
        elif not at_home and (turns_since is None or _distance_home(obs) >= NEAR_DOCK):
            self._state = DockState.AWAY
        elif stays and (may_request or turns_since is not None):
            since = obs.clock if turns_since is None else turns_since
            if self._must_turn(obs) and obs.clock - since < _TURN_TIME:
                self._turns_since = since
            elif may_request:
                self._request(obs, DockState.DOCKING)
        elif stays:
            self._state = DockState.RESTING

    def _step_engaged(
        self, obs: Observation, stays: bool, has_skill: bool, may_request: bool
    ) -> None:
        said = self._base_says if obs.clock - self._answered > _STATUS_LAG else None
        # It may have been carried away, or the dock may be only a pad.
        if said is False or not (said or self._could_be_engaged(obs)):
            self._state, self._failure = DockState.AWAY, None
        elif not stays and not has_skill:
            self._failure = _failure(False, NO_SERVER)
        elif not stays and may_request:
            self._request(obs, DockState.UNDOCKING)
        elif stays and isinstance(self._failure, NotUndocking):
            self._failure = None

    def _request(self, obs: Observation, state: DockState) -> None:
        assert self._skill and obs.battery
        self._plug = obs.battery.plug
        self._state, self._cancelled, self._requested = state, False, obs.clock
        self._skill.request(dock=state is DockState.DOCKING)

    def _await_answer(self, obs: Observation, unhindered: bool) -> None:
        skill, docks = self._skill, self._state is DockState.DOCKING
        assert skill
        self._answered, refused = obs.clock, skill.answer is Answer.FAILED and not self._cancelled
        if skill.answer is Answer.DONE or (refused and not docks and self._is_off_dock()):
            self._state = DockState.ENGAGED if docks else DockState.AWAY
            self._failure, self._trusts_signs = None, docks
            if docks:
                self._docking_time = max(obs.clock - self._requested, 1e-3)
        elif skill.answer is Answer.NO_DOCK:
            text = f"{skill.detail}, so the robot only rests at its dock's position"
            self._state, self._failure = DockState.AWAY, UnknownDock(text)
        elif skill.answer is Answer.FAILED or obs.clock - self._requested > TIMEOUT:
            if not self._cancelled:
                cause = skill.detail if skill.answer is Answer.FAILED else NO_ANSWER
                self._failure, self._failed = _failure(docks, cause), obs.clock
            skill.cancel()
            self._state = DockState.AWAY if docks else DockState.ENGAGED
        elif not (unhindered or self._cancelled):
            self._cancelled = True
            skill.cancel()

    @property
    def _base_says(self) -> bool | None:
        return self._skill.is_docked if self._skill else None

    def _seems_engaged(self, obs: Observation) -> bool:
        if self._base_says is not None:
            return self._base_says
        return bool(obs.battery and obs.battery.plug.connected) and self._could_be_engaged(obs)

    def _is_off_dock(self) -> bool:
        """Whether the base has refused to undock only because the robot is not docked."""
        if self._base_says is not None:
            return not self._base_says
        connected, certain = self._plug
        stood_still = self._moved < self._requested  # or else the base tried, and failed
        return stood_still and connected is not None and not (connected and certain)

    def _could_be_engaged(self, obs: Observation) -> bool:
        may_appear = self._skill and not obs.base.lockstep and obs.clock < _SERVER_START
        has_skill = bool(self._skill_seen or may_appear) and not self._is_unknown
        return has_skill and _distance_home(obs) < _REACH

    def _must_turn(self, obs: Observation) -> bool:
        heading = obs.robot.approach.dock_heading
        return (
            heading is not None and self._can_turn and obs.base.steered and not faces(obs, heading)
        )

    def _awaits_scanner(self, obs: Observation) -> bool:
        is_off = bool(obs.scan and obs.now - obs.scan.stamp > 0.5)
        return (
            is_off
            and obs.clock - self._answered < _SCANNER_START
            and self._moved < self._answered + 1
        )

    def _drives(self, obs: Observation) -> bool:
        return self._state is DockState.AWAY and obs.clock - self._moved < _SETTLED

    def _stands_at_home(self, obs: Observation) -> bool:
        if not self._rest or obs.mission.ground.distance(self._rest[0], obs.position) > _MOVED:
            self._moved = obs.clock if self._rest else -math.inf
            self._rest = obs.position, obs.clock
        is_still = obs.clock - self._rest[1] >= _SETTLED
        return _distance_home(obs) < NEAR_DOCK and (is_still or obs.drifts)


def _failure(docks: bool, cause: str) -> Reason:
    if docks:
        return NotDocking(f"the base could not dock: {cause}", cause)
    return NotUndocking(f"the base could not undock: {cause}", cause)


def _distance_home(obs: Observation) -> float:
    return obs.mission.ground.distance(obs.position, obs.robot.home)
