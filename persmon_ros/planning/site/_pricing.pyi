from persmon_ros.model.mission import Mission
from persmon_ros.planning.site._timetable import Timetable
from persmon_ros.planning.site._visits import Visits

class Pricing:
    ceiling_weight: float
    horizon: float
    area: float
    overshoot: float
    exact: bool
    unstable: bool
    penalty: float
    top_up: float
    residue_tolerance: float
    def __init__(
        self,
        timetable: Timetable,
        visits: Visits,
        mission: Mission,
        horizon: float,
        ends_at_last_stop: bool,
        backlog_time: float,
    ) -> None: ...
