"""The commented mission that `persmon init` writes for a route, with numbers that suit it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from persmon_ros.analysis.template_text import (
    GROWTH,
    Rates,
    flow_list,
    on_one_line,
    place_entry,
    point_name,
    quoted,
    reduction_for,
    rounded,
)
from persmon_ros.files.geography import Datum
from persmon_ros.files.labels import is_generic
from persmon_ros.geometry import Floats
from persmon_ros.ground.route.route import Route

_MAX_POINTS = 1000
_TEXT = """\
# A patrol mission. Units are metres, seconds and radians; a position is a distance along the route.
# The rates are a first guess, so put in your site's own. Then:
#   persmon plan {file} --plot plan.png
#   persmon analyze BAG --mission {file} --report report.html

route:
{shape}
  closed: {closed:<17} # true for a loop, whose end joins its start
  tolerance: 1.0            # a robot farther than this from the route senses nothing, and stops
  # zones:                  # stretches to drive slowly, as a share of max_speed
  #   - {{from: 0, to: {zone:g}, speed: 0.5}}

{horizon:<27} # seconds; without it, the patrol has no end and a whole bag is scored

points:
{layout}
  # Each of these takes one number, or a list with one for each point.
  growth: {growth:<17g} # uncertainty gained per second: higher where more happens
  reduction: {reduction:<14g} # uncertainty cleared per second with the robot on the spot
  initial: 0                # uncertainty at the start
  # ceiling: 50             # uncertainty that must never be passed
  # every: 9000             # or the most seconds between sightings

robots:
  - start: 0                # where planning assumes that the robot begins
    sensing_range: {sensing_range:<8} # detection falls from certain to none over this distance
    max_speed: {max_speed:<12} # m/s
    turn_time: 0            # least time at rest at each reversal
    # max_accel: 0.9        # m/s^2
    # max_turn_rate: 1.9    # rad/s
    # reverse: false        # turn around instead of backing up

# events:                   # changes of growth that are known in advance
#   - {{time: 100, point: 0, growth: 0.05}}
"""


class RouteShape(NamedTuple):
    """A route by its `waypoints` in `frame`, or else by its length."""

    length: float = 0.0
    waypoints: Floats | None = None
    frame: str = "odom"
    closed: bool = False
    datum: Datum | None = None
    names: Sequence[str] = ()  # of the waypoints; a name may be empty
    rates: Sequence[Rates] = ()  # of the waypoints

    @property
    def total(self) -> float:
        """The length of the route, with the closing segment of a loop."""
        if self.waypoints is None:
            return self.length
        closing = [self.waypoints[0]] if self.closed else []
        return Route(np.vstack([self.waypoints, *closing])).length


def mission_text(
    shape: RouteShape, file: str, *, sensing_range: float | None, max_speed: float, endless: bool
) -> str:
    length = shape.total
    sensing_range = sensing_range or min(2.0, rounded(length / 8))
    intervals = min(max(round(2 * length / sensing_range), 2), _MAX_POINTS)
    horizon = f"horizon: {rounded(8 * length / max_speed):.12g}"
    return _TEXT.format(
        file=on_one_line(file),
        shape=_shape_lines(shape),
        closed=str(shape.closed).lower(),
        zone=rounded(length / 4),
        horizon=f"# {horizon}" if endless else horizon,
        layout=_layout(shape, intervals if shape.closed else intervals + 1),
        growth=GROWTH,
        reduction=reduction_for(length, sensing_range, shape.rates),
        sensing_range=f"{sensing_range:.12g}",
        max_speed=f"{max_speed:.12g}",
    )


def _shape_lines(shape: RouteShape) -> str:
    if shape.waypoints is None:
        length = f"{shape.length:.12g}"
        return f"  length: {length:<17} # a straight line ahead of the robot's first pose"
    rows = [f"    - {flow_list(waypoint)}" for waypoint in shape.waypoints.round(3).tolist()]
    for index, name in enumerate(shape.names[: len(rows)]):
        rows[index] = f"{rows[index]:<27} # {on_one_line(name)}" if name else rows[index]
    frame = quoted(shape.frame)
    comment = "of the waypoints"
    if shape.frame.endswith("odom"):
        comment += "; odometry must start from the same place each time"
    lines = [f"  frame: {frame:<18} # {comment}"]
    if shape.datum:
        datum = f"  datum: {flow_list(shape.datum)}"
        lines.append(f"{datum:<27} # the frame's latitude, longitude and yaw; at 0, x is east")
    return "\n".join([*lines, "  waypoints:", *rows])


def _layout(shape: RouteShape, count: int) -> str:
    """`count` even points, unless waypoints have rates of their own and so are the points."""
    if shape.waypoints is None or not any(shape.rates):
        about = "evenly spaced; or `positions: [...]`, or `file: points.csv`"
        return f"  count: {count:<18} # {about}{_name_lines(shape)}"
    rows: dict[tuple[float, float], str] = {}
    for name, (x, y), own in zip(shape.names, shape.waypoints.round(3).tolist(), shape.rates):
        rows.setdefault((x, y), place_entry(point_name(name), x, y, own))
    return "\n    ".join(["  positions:", *rows.values()])


def _name_lines(shape: RouteShape) -> str:
    """The `names` entry, which gives each waypoint's name to the nearest point."""
    if shape.waypoints is None:
        return ""
    stations = Route(shape.waypoints.round(3)).stations.tolist()
    positions: dict[str, float] = {}
    for index, (name, position) in enumerate(zip(map(on_one_line, shape.names), stations)):
        room_number = name.isdigit() and name not in (str(index), str(index + 1))
        if room_number or not is_generic(name):
            positions.setdefault(name, math.floor(position * 100) / 100)
    rows = [f"\n    {quoted(name)}: {position:.12g}" for name, position in positions.items()]
    title = f"\n  {'names:':<25} # for the points nearest to these positions"
    return "".join([title, *rows]) if rows else ""
