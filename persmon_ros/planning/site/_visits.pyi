from persmon_ros.geometry import Floats
from persmon_ros.ground.site._sensing import SiteSensing
from persmon_ros.planning.site._timetable import Timetable

class Visits:
    def __init__(self, timetable: Timetable, sensing: SiteSensing, reduction: Floats) -> None: ...
