"""What the pilot needs from a base that docks by itself."""

from enum import Enum, auto
from typing import Protocol


class Answer(Enum):
    PENDING = auto()
    DONE = auto()  # this includes a refusal because the robot is already docked, or undocked
    FAILED = auto()
    NO_DOCK = auto()  # a docking server runs, but no dock has been set up in it


class DockSkill(Protocol):
    """The base's own way of docking."""

    answer: Answer  # to the newest request
    detail: str  # why that request failed

    @property
    def exists(self) -> bool: ...

    @property
    def is_docked(self) -> bool | None:
        """What the base itself reports, or None if it does not."""

    def request(self, dock: bool) -> None:
        """Start to dock, or else to undock."""

    def cancel(self) -> None:
        """Stop, if the skill can. An answer still arrives."""
