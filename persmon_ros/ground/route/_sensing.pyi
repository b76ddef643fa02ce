from persmon_ros.geometry import Floats
from persmon_ros.ground._sensing import Sensing

class RouteSensing(Sensing):
    def __init__(self, positions: Floats, loop: float) -> None: ...
