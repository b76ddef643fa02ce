"""A commented mission to start from, whose numbers suit the route that it is given."""

import json
import math
from typing import NamedTuple

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.ground.route.route import Route

_GROWTH, _LOAD, _MOST_POINTS = 0.01, 0.15, 1000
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
  count: {count:<18} # evenly spaced; or `positions: [...]`, or `file: points.csv`
  # Each of these takes one number, or a list with one for each point.
  growth: {growth:<17g} # uncertainty gained per second: higher where more happens
  reduction: {reduction:<14g} # uncertainty cleared per second with the robot on the spot
  initial: 0                # uncertainty at the start
  # ceiling: 50             # uncertainty that must never be passed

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

    @property
    def total(self) -> float:
        if self.waypoints is None:
            return self.length
        return Route(np.vstack([self.waypoints, self.waypoints[: self.closed]])).length


def mission_text(
    shape: RouteShape, file: str, *, sensing_range: float | None, max_speed: float, endless: bool
) -> str:
    length = shape.total
    sensing_range = sensing_range or min(2.0, _rounded(length / 8))
    count = min(max(round(2 * length / sensing_range), 2), _MOST_POINTS) + (not shape.closed)
    horizon = f"horizon: {_rounded(8 * length / max_speed):.12g}"
    return _TEXT.format(
        file=" ".join("".join(filter(str.isprintable, file)).split()),
        shape=_shape_lines(shape),
        closed=str(shape.closed).lower(),
        zone=_rounded(length / 4),
        horizon=f"# {horizon}" if endless else horizon,
        count=count,
        growth=_GROWTH,
        # A sweep has each point in range for r / L of the time, and this leaves it time to spare.
        reduction=max(1.0, _rounded(_GROWTH * length / sensing_range / _LOAD)),
        sensing_range=f"{sensing_range:.12g}",
        max_speed=f"{max_speed:.12g}",
    )


def _shape_lines(shape: RouteShape) -> str:
    if shape.waypoints is None:
        length = f"{shape.length:.12g}"
        return f"  length: {length:<17} # a straight line ahead of the robot's first pose"
    rows = [f"    - [{x:.12g}, {y:.12g}]" for x, y in (shape.waypoints.round(3) + 0.0).tolist()]
    frame = shape.frame if shape.frame.isidentifier() else json.dumps(shape.frame)
    about = "of the waypoints"
    if shape.frame.endswith("odom"):
        about += "; odometry must start from the same place each time"
    return "\n".join([f"  frame: {frame:<18} # {about}", "  waypoints:", *rows])


def _rounded(value: float) -> float:
    """To two significant digits."""
    return round(value, 1 - math.floor(math.log10(value)))
