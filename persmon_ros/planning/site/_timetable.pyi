from collections.abc import Sequence

from persmon_ros.geometry import Floats
from persmon_ros.ground.site._ways import Ways
from persmon_ros.model.battery import Battery
from persmon_ros.model.robot import Robot

class Timetable:
    def __init__(
        self,
        robots: Sequence[Robot],
        ways: Sequence[Ways],
        departures: Sequence[float],
        cyclic: bool,
    ) -> None: ...
    def set_battery(self, robot: int, battery: Battery, dock: Floats, spur: float) -> None: ...
    def set_deadline(self, robot: int, deadline: float) -> None: ...
    def load(self, robot: int, rows: Floats, fixed: int = 0) -> None: ...
    def stops(self, robot: int) -> Floats: ...
