"""Numbers, times and lists of points as people read them."""

from collections.abc import Callable, Iterable, Sequence


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def figure(value: float) -> str:
    """Three significant digits, without an exponent for any size that a site has."""
    return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:#.3g}" if value else "0"


def metres(value: float) -> str:
    return f"{value:,.{1 if value >= 10 else 2}f}".rstrip("0").rstrip(".") + " m"


def lasting(seconds: float) -> str:
    if seconds < 59.95:
        return f"{seconds:.1f} s" if seconds else "0 s"
    if (whole := round(seconds)) < 3600:
        large, small, units = *divmod(whole, 60), ("min", "s")
    else:
        large, small, units = *divmod(round(seconds / 60), 60), ("h", "min")
    return f"{large:,} {units[0]}" + f" {small} {units[1]}" * bool(small)


def name_points(names: Sequence[str], most: int = 30) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return f"point{'s' * (len(names) != 1)} {', '.join(names[:most])}{more}"


def coordinates(position: Iterable[float]) -> str:
    return f"({', '.join(f'{round(value, 2) + 0.0:.10g}' for value in position)})"


def place(
    position: float | Iterable[float], distance: Callable[[float], str] = "{:g}".format
) -> str:
    """A position as coordinates or, if it is a single number, as `distance` formats it."""
    return coordinates(position) if isinstance(position, Iterable) else distance(position)
