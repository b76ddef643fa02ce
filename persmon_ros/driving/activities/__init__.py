"""What a robot can be doing, with one activity in each file."""

from persmon_ros.driving.activities.activity import Activity
from persmon_ros.driving.activities.charge import Charge
from persmon_ros.driving.activities.finish import Finish
from persmon_ros.driving.activities.go_home import GoHome
from persmon_ros.driving.activities.patrol import Patrol


def by_priority() -> list[Activity]:
    """On each tick, the pilot takes the first of these that returns an action."""
    return [
        Charge(),
        GoHome(),
        Finish(),
        Patrol(),
    ]
