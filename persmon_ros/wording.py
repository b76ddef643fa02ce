"""Formatting numbers, durations, positions and lists of points for messages and reports."""

from collections.abc import Callable, Iterable, Sequence


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 robot" or "1,200 points"."""
    return f"{count:,} {_plural(noun, count)}"


def format_number(value: float) -> str:
    """Three significant digits, or a whole number from 100 up."""
    if abs(value) >= 99.95:
        return f"{value:,.0f}"
    return f"{value:#.3g}" if value else "0"


def metres(value: float) -> str:
    return f"{value:,.{1 if value >= 10 else 2}f}".rstrip("0").rstrip(".") + " m"


def format_duration(seconds: float) -> str:
    """A duration in at most two units, such as "4.5 s", "2 min 5 s" or "8 h"."""
    if seconds < 59.95:
        return f"{seconds:.1f} s" if seconds else "0 s"
    if (whole := round(seconds)) < 3600:
        large, small, units = *divmod(whole, 60), ("min", "s")
    else:
        large, small, units = *divmod(round(seconds / 60), 60), ("h", "min")
    return f"{large:,} {units[0]}" + (f" {small} {units[1]}" if small else "")


def name_points(names: Sequence[str], most: int = 30) -> str:
    """A list of at most `most` names, such as "points a, b and 3 more"."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return f"{_plural('point', len(names))} {', '.join(names[:most])}{more}"


def coordinates(position: Iterable[float]) -> str:
    # Adding 0.0 turns -0.0 into 0.0.
    return f"({', '.join(f'{round(value, 2) + 0.0:.10g}' for value in position)})"


def format_position(
    position: float | Iterable[float], distance: Callable[[float], str] = "{:g}".format
) -> str:
    """A position as coordinates or, if it is a single number, as `distance` formats it."""
    return coordinates(position) if isinstance(position, Iterable) else distance(position)


def _plural(noun: str, count: int) -> str:
    return noun if count == 1 else f"{noun}s"
