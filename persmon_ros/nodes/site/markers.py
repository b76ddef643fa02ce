"""A site's lanes and blockages as RViz and Foxglove draw them."""

from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker

from persmon_ros.geometry import Floats
from persmon_ros.nodes.markers import MissionMarkers

GREY, RED = (0.6, 0.6, 0.65, 1), (0.9, 0.2, 0.2, 1)


class SiteMarkers(MissionMarkers):
    def _lanes(self) -> list[Marker]:
        lanes = self._marker("lanes", 0, Marker.LINE_LIST, (0, 0, 0), (0.06, 0, 0), GREY)
        lanes.points = [
            Point(x=x, y=y) for x, y in self._mission.site.lines.reshape(-1, 2).tolist()
        ]
        return [lanes]

    def _blockages(self, robot: int, discs: Floats) -> list[Marker]:
        blocked = self._marker("blocked", robot, Marker.SPHERE_LIST, (0, 0, 0), (0.3,) * 3, RED)
        blocked.points = [Point(x=x, y=y) for x, y, _ in discs.tolist()]
        blocked.action = Marker.ADD if blocked.points else Marker.DELETE
        return [blocked]
