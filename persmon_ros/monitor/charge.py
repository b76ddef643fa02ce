"""What a robot tells its team of its battery, and of its way home."""

import math
from typing import NamedTuple


class Charge(NamedTuple):
    """The monitor passes it on unread. The numbers are NaN for a robot without a battery."""

    level: float = math.nan
    endurance: float = math.nan  # as the robot has learnt it
    charge_time: float = math.nan
    surprises: int = 0  # times that the battery has turned out otherwise than it was last told
    errands: int = 0  # counts the changes in its errands that call for a new plan
    heading: bool = False  # it is on its way home, whatever the plan says
    slack: float = 0.0  # seconds that it may first spend on getting out of a jam
    needs_dock: bool = False  # and others are to make room for it there
    docked: bool = False
    leaving: bool = False  # it is on its way out, to make room
    paused: bool = False  # so that it will not leave the dock by itself
