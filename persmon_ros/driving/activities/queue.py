"""Sharing a dock: waiting beside it, and stepping aside from it."""

from functools import partial
from typing import NamedTuple

import numpy as np

from persmon_ros.driving.activities.activity import Drive
from persmon_ros.driving.by_ground import driving_on
from persmon_ros.driving.following.navigator import open_path
from persmon_ros.driving.observation import Observation
from persmon_ros.driving.reason import Status
from persmon_ros.geometry import distances_to_line
from persmon_ros.team.charging import charge_to_get_home
from persmon_ros.team.messages import ROUTINE, RobotState, Stage, Ticket
from persmon_ros.team.resource_queue import ResourceQueue
from persmon_ros.team.waiting_spots import MARGIN, Spot, WaitingSpots

_REVIEW = 4.0  # seconds for which a waiting spot is kept while the other robots move


class Queueing(Status):
    pass


class SteppingAside(Status):
    pass


class _Choice(NamedTuple):
    spot: Spot
    leaves: bool
    clock: float


class DockQueue:
    """The part of an activity that keeps the robot out of its team-mates' way at the dock."""

    def __init__(self) -> None:
        self._choice: _Choice | None = None

    def wait(self, obs: Observation, goes_last: bool) -> Drive | None:
        """Drive to a spot beside the dock while a team-mate goes first. None if none does."""
        queue = queue_at_dock(obs)
        if not queue.must_wait(goes_last) or obs.dock.state.forbids_commands:
            return None
        return Drive(
            Queueing("waiting for a team-mate to leave the dock"),
            destination=self._spot(obs, queue, queue.ahead(goes_last), leaves=False).position,
            docks=obs.dock.state.docked,
            stage=Stage.IDLE if goes_last else Stage.WAITING,
        )

    def step_aside(self, obs: Observation) -> Drive:
        """Leave the dock for a spot from which the robot does not block its team-mates."""
        status = SteppingAside("leaving the dock to a team-mate")
        if obs.dock.state.forbids_commands:  # the spot depends on where undocking ends
            return Drive(status, destination=obs.position, stage=Stage.LEAVING)
        queue = queue_at_dock(obs)
        spot, trip = self._spot(obs, queue, list(queue.others.values()), leaves=True), obs.trip
        is_clear = spot.passable and trip and trip.destination == spot.position and trip.ended
        return Drive(
            status, destination=spot.position, stage=Stage.IDLE if is_clear else Stage.LEAVING
        )

    def _spot(
        self, obs: Observation, queue: ResourceQueue, passing: list[RobotState], leaves: bool
    ) -> Spot:
        last = self._choice
        if not last or last.leaves != leaves or obs.clock > last.clock + _REVIEW:
            ring = partial(driving_on(obs.mission).ring, obs, queue.position)
            spots = WaitingSpots(obs.mission, queue, partial(open_path, obs), ring)
            last = self._choice = _Choice(
                spots.best(obs.position, passing, leaves), leaves, obs.clock
            )
        return last.spot


def queue_at_dock(obs: Observation) -> ResourceQueue:
    """The queue for this robot's dock. It is empty for a robot without a battery."""
    docks, index = obs.mission.docks, obs.robot_index
    dock = docks.get(index, "")
    users = (n for n, other in docks.items() if other == dock)
    return ResourceQueue(obs.mission.ground, obs.team, index, dock, obs.robot.home, users)


def blocks_the_queue(obs: Observation) -> bool:
    """Whether the robot stands on the path of a team-mate that waits for the dock."""
    ground, queue = obs.mission.ground, queue_at_dock(obs)
    paths = (
        open_path(obs, r.position, queue.position) for r in queue.at_stage(Stage.WAITING).values()
    )
    place, gap = ground.places(np.array([obs.position])), obs.mission.separation + MARGIN / 2
    lines = (ground.polyline(path) for path in paths if path is not None)
    return any(distances_to_line(place, line)[0] < gap for line in lines)


def dock_ticket(obs: Observation, stage: Stage) -> Ticket:
    """A robot that is about to reach its reserve is urgent, and has its level as its priority."""
    if not (obs.battery and (battery := obs.robot.battery)):
        return Ticket()
    if stage is Stage.WAITING and obs.mode.halts:  # it would not take its turn
        stage = Stage.IDLE
    is_urgent = obs.battery.level < battery.reserve + charge_to_get_home(0.0, battery.endurance) / 2
    return Ticket(
        obs.mission.docks[obs.robot_index],
        Stage.USING if obs.dock.state.docked else stage,
        obs.battery.level if is_urgent else ROUTINE,
    )
