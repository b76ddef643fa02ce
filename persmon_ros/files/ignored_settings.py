"""Warning of a column or key beside a place that looks like a setting, but has no effect."""

import re
from collections.abc import Iterable
from functools import lru_cache

from persmon_ros.files.labels import words
from persmon_ros.files.notes import note

# A pattern for the words of a label, and what to do instead. `yaw` and `orientation` are not here,
# because every tool that saves a pose writes them.
_SETTINGS = {
    "(dwell|wait(ing)?|pause|stay|hold|stop|linger|delay|sleep)(_?(time|for|duration))?|duration": (
        "Plans choose their own waits, and a lower `reduction` makes a robot stay longer"
    ),
    "(target_|goal_)?(heading|bearing|facing|direction)|look_at": (
        "A robot senses in all directions, and faces the way that it drives"
    ),
    "priority|weight|importance|urgency": "Give `growth` to say what matters most",
    "(revisit|visit|max)_(time|interval|gap|period)|revisit|interval|period|frequency|deadline": (
        "Give `every` for the most seconds between sightings"
    ),
    "(max_)?(speed|velocity)(_limit)?": "Give the robot's `max_speed`, or slow zones or lanes",
    "(sensing_)?range|radius|(goal_|xy_)?tolerance": "Give the robot's `sensing_range`",
    "action|task|command": "Trigger your own actions on the topic `visits`",
    "enabled|active|skip|disabled": "Every place counts, so remove those that should not",
}


@lru_cache(maxsize=1024)
def advice_for(label: str) -> str | None:
    """What to do instead of this setting, or None if the label does not look like one."""
    key = "_".join(words(label))
    return next((text for pattern, text in _SETTINGS.items() if re.fullmatch(pattern, key)), None)


def warn_of_settings(source: str, labels: Iterable[str]) -> None:
    for label in labels:
        if advice := advice_for(label):
            note(f"{source}: {label!r} looks like a setting, but is ignored. {advice}.")
