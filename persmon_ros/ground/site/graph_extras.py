"""Warnings about what a graph asks of a robot beyond its nodes, lanes and speed limits."""

from collections import defaultdict

from persmon_ros.files.text import shorten
from persmon_ros.files.value import Value

# For each key of Open-RMF or nav2_route: the sentence, which takes the names that were found.
_WARNINGS = {
    "lift": "no robot enters a lift, so the lanes and nodes in these are left out: {}",
    "door_name": "no robot asks for a door to be opened, and plans assume that these are open: {}",
    "mutex": "mutex groups are not reserved, and only `separation` keeps robots apart in: {}",
    "dock_name": "lanes are driven without these docking manoeuvres: {}",
    "orientation_constraint": "orientation_constraint is ignored, and a robot may face either way "
    "on: {}",
    "is_passthrough_point": "is_passthrough_point is ignored, and a robot may stop at: {}",
    "operations": "these operations of the route server are not run: {}",
    "penalty": "plans weigh only time, and ignore the cost, penalty or abs_time_taken of: {}",
}
_MOST_NAMES = 12


class GraphExtras:
    """Collects names by key, so that each key gets one warning however often it occurs."""

    def __init__(self) -> None:
        self._found: dict[str, dict[str, Value]] = defaultdict(dict)

    def add(self, key: str, where: Value, name: str) -> None:
        self._found[key].setdefault(shorten(name), where)

    def warn(self) -> None:
        for key, found in self._found.items():
            names, first = list(found), next(iter(found.values()))
            more = f" and {len(names) - _MOST_NAMES:,} more" if len(names) > _MOST_NAMES else ""
            first.warn(_WARNINGS[key].format(", ".join(names[:_MOST_NAMES]) + more))
