from persmon_ros.model.mission import Mission
from persmon_ros.planning.site._timetable import Timetable
from persmon_ros.planning.site._visits import Visits

class Pricing:
    ceiling_weight: float
    horizon: float
    area: float
    overshoot: float
    exact: bool
    starves: bool
    penalty: float
    top_up: float
    lenience: float
    def __init__(
        self,
        timetable: Timetable,
        visits: Visits,
        mission: Mission,
        horizon: float,
        together: bool,
        neglect: float,
    ) -> None: ...
