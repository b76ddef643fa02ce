"""A route with its robots and queues, as lines of text."""

import numpy as np
from rich.text import Text

from persmon_ros.model.mission import Mission
from persmon_ros.team.messages import MissionState
from persmon_ros.views.live_parts import headline, urgency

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
    text = headline(state)
    for row in reversed(range(HEIGHT)):
        for height in heights.tolist():
            eighths = min(8, max(row == 0 and height >= 0, round((height * HEIGHT - row) * 8)))
            text.append(BLOCKS[eighths], urgency(height))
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
