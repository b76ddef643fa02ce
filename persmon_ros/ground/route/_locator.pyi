from persmon_ros.geometry import Floats

class Projector:
    position: float
    def __init__(
        self,
        vertices: Floats,
        tangents: Floats,
        stations: Floats,
        tolerance: float,
        loop: float,
        position: float,
    ) -> None: ...
    def lead(self, way: int) -> None: ...
    def locate(self, x: float, y: float) -> float: ...
    def follow(self, x: Floats, y: Floats, positions: Floats, offsets: Floats) -> None: ...
