"""What the live pictures of all grounds share."""

import math

from rich.text import Text

from persmon_ros.team.messages import MissionState, Stage


def headline(state: MissionState) -> Text:
    end = f" of {state.end:g}" if state.end < math.inf else " (Ctrl-C ends it)"
    text = Text(no_wrap=True)
    text.append(f"t = {state.time:.1f}{end} s   J = {state.cost:.4g}", "bold")
    text.append(f"   uncertainty now {state.levels.sum():.4g}")
    reports = [robot.report for robot in state.robots]
    if any(report.battery for report in reports):
        text.append("   charge")
    for report in reports:
        if battery := report.battery:
            sign = "+" if report.ticket.stage is Stage.USING else ""
            text.append(f" {battery.level:.0%}{sign}", urgency(1 - battery.level))
    return text.append("\n")


def urgency(share: float) -> str:
    """The colour for this share of the highest uncertainty."""
    return "red" if share > 2 / 3 else "yellow" if share > 1 / 3 else "green"
