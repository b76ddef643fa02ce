"""What the live pictures of all grounds share."""

import math

from rich.text import Text

from persmon_ros.monitor.mission_state import MissionState


def headline(state: MissionState) -> Text:
    end = f" of {state.end:g}" if state.end < math.inf else " (Ctrl-C ends it)"
    text = Text(no_wrap=True)
    text.append(f"t = {state.time:.1f}{end} s   J = {state.cost:.4g}", "bold")
    text.append(f"   uncertainty now {state.levels.sum():.4g}")
    charges = [member.charge for member in state.robots if not math.isnan(member.charge.level)]
    if charges:
        text.append("   charge")
    for charge in charges:
        sign = "+" if charge.docked else ""
        text.append(f" {charge.level:.0%}{sign}", urgency(1 - charge.level))
    return text.append("\n")


def urgency(share: float) -> str:
    """The colour for this share of the highest uncertainty."""
    return "red" if share > 2 / 3 else "yellow" if share > 1 / 3 else "green"
