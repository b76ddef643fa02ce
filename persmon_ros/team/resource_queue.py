"""The queue for a resource that one robot can use at a time, such as a dock.

No robot manages the queue. Each one reads the same tickets from the monitor's state and sorts them
in the same way, so the queue keeps working when there is no leader.
"""

from collections.abc import Iterable

from persmon_ros.ground.interface import Ground, Position
from persmon_ros.team.messages import MissionState, RobotState, Stage


class ResourceQueue:
    """The queue as robot `index` sees it. `users` are the robots that may want the resource."""

    def __init__(
        self, ground: Ground, state: MissionState, index: int, resource: str, position: Position,
        users: Iterable[int],
    ) -> None:  # fmt: skip
        self.position, self._resource = position, resource
        self._ground, self._robots, self._index = ground, state.robots, index
        self.others = {n: state.robots[n] for n in users if n != index and state.robots[n].live}

    def at_stage(self, *stages: Stage) -> dict[int, RobotState]:
        """The other robots whose ticket for this resource is at one of these stages."""
        return {
            n: other
            for n, other in self.others.items()
            if other.report.ticket.resource == self._resource
            and other.report.ticket.stage in stages
        }

    def ahead(self, goes_last: bool = False) -> list[RobotState]:
        """The waiting robots that go first: the most urgent, and then the nearest."""
        own = self._rank(self._index)
        waiting = self.at_stage(Stage.WAITING)
        return [other for n, other in waiting.items() if goes_last or self._rank(n) < own]

    def must_wait(self, goes_last: bool = False) -> bool:
        return bool(self.at_stage(Stage.USING, Stage.LEAVING) or self.ahead(goes_last))

    def _rank(self, index: int) -> tuple[float, float, int]:
        robot = self._robots[index]
        distance = self._ground.distance(robot.position, self.position)
        return robot.report.ticket.priority, distance, index
