"""A route with its robots and queues, as lines of text."""

import math

import numpy as np
from rich.text import Text

from persmon_ros.model.mission import Mission
from persmon_ros.monitor.mission_state import MissionState

HEIGHT = 8  # rows of bars
BLOCKS = " ▁▂▃▄▅▆▇█"


def picture(mission: Mission, state: MissionState, width: int, highest: float) -> Text:
    """A bar for the worst point in each column, over the route with its robots."""
    route = mission.route

    def column(position: float) -> int:
        return round(route.wrap(position) / route.length * (width - 1))

    heights = np.full(width, -1.0)
    columns = np.round(mission.points.positions / route.length * (width - 1)).astype(int)
    np.maximum.at(heights, columns, state.levels / highest)
    end = f" of {state.end:g}" if state.end < math.inf else " (Ctrl-C ends it)"
    text = Text(no_wrap=True)
    text.append(f"t = {state.time:.1f}{end} s   J = {state.cost:.4g}", "bold")
    text.append(f"   uncertainty now {state.levels.sum():.4g}\n")
    for row in reversed(range(HEIGHT)):
        for height in heights.tolist():
            eighths = min(8, max(row == 0 and height >= 0, round((height * HEIGHT - row) * 8)))
            colour = "red" if height > 2 / 3 else "yellow" if height > 1 / 3 else "green"
            text.append(BLOCKS[eighths], colour)
        text.append("\n")
    lane = ["─"] * width
    for robot, member in zip(mission.robots, state.robots):
        for offset in np.linspace(-1, 1, 2 * width) * robot.sensing_range:
            if 0 <= (at := column(member.position + offset)) < width:
                lane[at] = "━"
    for member in state.robots:
        lane[min(width - 1, max(0, column(member.position)))] = "●"
    for mark in lane:
        text.append(mark, "dim" if mark == "─" else "bold cyan")
    return text.append(f"\n0{f'{route.length:.4g} m':>{width - 1}}", "dim")
