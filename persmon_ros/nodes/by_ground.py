"""Which markers draw which kind of ground."""

from persmon_ros.ground.site.site import Site
from persmon_ros.model.mission import Mission
from persmon_ros.nodes.markers import MissionMarkers
from persmon_ros.nodes.site.markers import SiteMarkers


def markers_for(mission: Mission) -> MissionMarkers:
    return SiteMarkers(mission) if isinstance(mission.ground, Site) else MissionMarkers(mission)
