"""One message of a battery's driver."""

import math
from typing import NamedTuple


class Reading(NamedTuple):
    """The parts of `sensor_msgs/BatteryState` that matter here."""

    percentage: float = math.nan
    charge: float = math.nan
    capacity: float = math.nan
    plugged: bool | None = None  # by the status, or None if the driver does not say
    full: bool = False
    refused: bool = False  # the driver says that the battery is not charging
    current: float = math.nan  # amperes. It should be negative while the battery discharges
