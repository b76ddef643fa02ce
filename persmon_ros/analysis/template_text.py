"""The default rates and the YAML formatting that the mission templates share."""

import json
import math
from collections.abc import Iterable, Sequence

from persmon_ros.files.labels import is_generic
from persmon_ros.files.places import Places
from persmon_ros.model.points_section import RATES, rates

GROWTH = 0.01
_LOAD = 0.15  # growth as a fraction of the reduction that a sweep provides


Rates = dict[str, float]  # those that one place has of its own, by their keys in a mission


def own_rates(places: Places) -> list[Rates]:
    """The rates that a waypoint file gives to each place, in the package's units."""
    found: list[Rates] = [{} for _ in range(len(places))]
    for key in RATES:
        for own, cell in zip(found, places.table.get(key, ())):
            if cell.data is not None and (number := float(rates(key, [cell], cell)[0])) < math.inf:
                own[key] = number
    return found


def reduction_for(length: float, sensing_range: float, own: Sequence[Rates] = ()) -> float:
    """A reduction rate with ample margin for a sweep, which serves a point r / L of the time."""
    growth = max([GROWTH, *(place.get("growth", 0) for place in own)])
    return max(1.0, rounded(2 * growth), rounded(growth * length / sensing_range / _LOAD))


def place_entry(name: str, x: float, y: float, own: Rates) -> str:
    """An item of `points.positions`."""
    fields = [f"name: {quoted(name)}"] if name else []
    fields += [f"{key}: {number + 0.0:.12g}" for key, number in ({"x": x, "y": y} | own).items()]
    return f"- {{{', '.join(fields)}}}"


def point_name(waypoint_name: str) -> str:
    """A waypoint's name for a point, or "" if it carries no information."""
    name = on_one_line(waypoint_name)
    return name if name.isdigit() or not is_generic(name) else ""


def flow_list(numbers: Iterable[float]) -> str:
    return f"[{', '.join(f'{number + 0.0:.12g}' for number in numbers)}]"


def quoted(text: str) -> str:
    """Text as a YAML scalar, with quotes only if it is not a plain word."""
    plain = text.isidentifier() and text.lower() != "null"
    return text if plain else json.dumps(text, ensure_ascii=False)


def on_one_line(text: str) -> str:
    """Text that is safe in a YAML comment."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())[:200]


def rounded(value: float) -> float:
    """Round a positive number to two significant digits."""
    return round(value, 1 - math.floor(math.log10(value)))
