"""Recognising labels, which are keys or column headings, in their many usual spellings."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

from persmon_ros.files.units import split_unit

_PAIRS = ("x", "y"), ("lat", "lon")
_AXES = {
    "x": "(p|t|pos|pose|position)?x(s|pos|coord)?|east(ings?)?",
    "y": "(p|t|pos|pose|position)?y(s|pos|coord)?|north(ings?)?",
    "z": "(p|t|pos|pose|position)?z(s|pos|coord)?",
    "lat": "lat(itude)?s?",
    "lon": "(lon|lng|long|longitude)s?",
}
_PLACE_WORD = re.compile(
    "(way)?points?|wps?|pts?|pos|poses?|positions?|translation|loc(ation)?s?|coord(inate)?s?|xyz?"
    "|goals?|targets?|geometry|transform|path|route|gps|l(at|on|ng)l(at|on|ng)"
)
_NON_PLACE_WORD = re.compile(
    "ori(entation)?|rot(ation)?|q|quat(ernion)?|rpy|euler|angular|linear|vel(ocity)?|twist|cov"
    "|covariance|size|scale|colou?r|rgba?|tol(erance)?|origin|datum|offset|footprint|min|max|std"
)
_NAME_LABELS = (
    "name",
    "names",
    "label",
    "labels",
    "title",
    "location",
    "room",
    "waypoint",
    "point",
    "id",
)


@lru_cache(maxsize=1024)
def words(label: str) -> tuple[str, ...]:
    """The lower-case words of a label, without its unit."""
    plain = split_unit(label)[0] if label.islower() else split_unit(_split_camel_case(label))[0]
    return tuple(re.findall(r"[^\W_]+", plain))


def is_place_label(label: str) -> bool:
    return any(map(_PLACE_WORD.fullmatch, words(label))) and not is_non_place_label(label)


def is_non_place_label(label: str) -> bool:
    """Whether a label is for numbers that only look like a place, such as an orientation."""
    return any(map(_NON_PLACE_WORD.fullmatch, words(label)[-1:]))


def is_generic(name: str) -> bool:
    """Whether a name carries no information, like `waypoint3` or `pose`."""
    return all(
        word == "p" or _PLACE_WORD.fullmatch(word) for word in words(re.sub(r"\d", " ", name))
    )


def axes(labels: Iterable[str]) -> dict[str, dict[str, str]]:
    """The label of each axis, grouped by the other words: `goal_x` is in the group `goal`."""
    groups: dict[str, dict[str, str]] = defaultdict(dict)
    for label in sorted(labels, key=len):
        if found := _axis(label):
            groups[found[0]].setdefault(found[1], label)
    return groups


def coordinates(labels: Iterable[str]) -> dict[str, dict[str, str]]:
    """The groups of `axes` with x and y, or lat and lon. A plain x and y exclude the others."""
    groups = axes(labels)
    complete = {
        group: {axis: found[axis] for axis in (*pair, "z") if axis in found}
        for pair in reversed(_PAIRS)
        for group, found in groups.items()
        if set(pair) <= found.keys()
    }
    return {"": complete[""]} if "x" in complete.get("", ()) else complete


def find_name_label(labels: Iterable[str]) -> str | None:
    """The label that is most likely to hold a place's name."""
    by_words = {words(label): label for label in labels}
    exact = (by_words.get((name,)) for name in _NAME_LABELS)
    loose = (label for found, label in by_words.items() if found[-1:] in [("name",), ("names",)])
    ids = (by_words.get((kind, "id")) for kind in ("node", "waypoint", "point", "goal", "wp"))
    return next(filter(None, [by_words.get(("name",)), *loose, *exact, *ids]), None)


def find_frame_label(labels: Iterable[str]) -> str | None:
    """The first label that names a coordinate frame, such as `header.frame_id`."""

    def is_frame(found: tuple[str, ...]) -> bool:
        others = set(found) - {"header", "field", "global", "map", "world", "id", "reference"}
        return [word for word in others if not _PLACE_WORD.fullmatch(word)] in (
            ["frame"],
            ["frameid"],
        )

    return next((label for label in labels if is_frame(words(label))), None)


@lru_cache(maxsize=1024)
def _axis(label: str) -> tuple[str, str] | None:
    """The group and the axis of a label whose first or last word is an axis."""
    found = words(label)
    if not found or any(map(_NON_PLACE_WORD.fullmatch, found)):
        return None
    for index in (0, len(found) - 1):
        for axis, spellings in _AXES.items():
            if re.fullmatch(spellings, found[index]):
                return "_".join(found[:index] + found[index + 1 :]), axis
    return None


def _split_camel_case(label: str) -> str:
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])", "_", label[:200])
