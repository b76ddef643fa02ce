"""What an activity is, and the actions that it can ask of the pilot."""

from dataclasses import dataclass

from persmon_ros.driving.component import Component
from persmon_ros.driving.observation import Observation
from persmon_ros.driving.reason import Reason
from persmon_ros.ground.interface import Position
from persmon_ros.team.messages import Stage


@dataclass(frozen=True)
class Action:
    reason: Reason  # what the robot reports as its status
    on_dock: bool = False  # only the checks that set `applies_on_dock` are asked
    vital: bool = False  # a battery would run flat without it, so even a parked robot does it


@dataclass(frozen=True)
class Drive(Action):
    """Follow the team's plan, or drive to a destination. A docked robot undocks first."""

    destination: Position | None = None
    escorted: bool = False  # the leader should plan the trip, so that the team makes way
    docks: bool = False  # the robot should dock, or stay docked, if it is at its dock
    stage: Stage = Stage.IDLE  # in the queue for the dock


@dataclass(frozen=True)
class Turn(Drive):
    """Turn on the spot."""

    heading: float = 0.0  # in the ground's frame


class Hold(Action):
    """Stand still. A docked robot stays docked."""


class Park(Hold):
    """Stand still until the operator resumes the patrol, or an action is vital."""


class Delegate(Action):
    """Send no command, because one of the base's own skills is moving the robot."""


class Activity(Component):
    """One thing that a robot can be doing."""

    leaves_plan = True  # the team plans without the robot, unless it asks to be escorted

    def observe(self, obs: Observation) -> None:
        """Called on every tick once the robot is placed, even while another activity runs."""

    def step(self, obs: Observation) -> Action | None:
        """What to do now, or None to leave the choice to the next activity in the list."""
        raise NotImplementedError
