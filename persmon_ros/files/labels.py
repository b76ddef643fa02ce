"""What a key or a column's heading stands for, in the many ways that people name it."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

from persmon_ros.files.units import split_unit

PAIRS = ("x", "y"), ("lat", "lon")
_AXES = {
    "x": "(p|t|pos|pose|position)?x(s|pos|coord)?|east(ings?)?",
    "y": "(p|t|pos|pose|position)?y(s|pos|coord)?|north(ings?)?",
    "z": "(p|t|pos|pose|position)?z(s|pos|coord)?",
    "lat": "lat(itude)?s?",
    "lon": "(lon|lng|long|longitude)s?",
}
_PLACE = re.compile(
    "(way)?points?|wps?|pts?|pos|poses?|positions?|translation|loc(ation)?s?|coord(inate)?s?|xyz?"
    "|goals?|targets?|geometry|transform|path|route|gps|l(at|on|ng)l(at|on|ng)"
)
_OTHER = re.compile(
    "ori(entation)?|rot(ation)?|q|quat(ernion)?|rpy|euler|angular|linear|vel(ocity)?|twist|cov"
    "|covariance|size|scale|colou?r|rgba?|tol(erance)?|origin|datum|offset|footprint|min|max|std"
)
_NAMES = "name", "names", "label", "labels", "title", "location", "room", "waypoint", "point", "id"


@lru_cache(maxsize=1024)
def words(label: str) -> tuple[str, ...]:
    plain = split_unit(label)[0] if label.islower() else split_unit(_uncamelled(label))[0]
    return tuple(re.findall(r"[^\W_]+", plain))


def names_a_place(label: str) -> bool:
    return any(map(_PLACE.fullmatch, words(label))) and not names_no_place(label)


def names_no_place(label: str) -> bool:
    """Whether it is for numbers that only look like a place, such as an orientation's."""
    return any(map(_OTHER.fullmatch, words(label)[-1:]))


def is_generic(name: str) -> bool:
    """Whether it says no more than `waypoint3` or `pose` does."""
    return all(word == "p" or _PLACE.fullmatch(word) for word in words(re.sub(r"\d", " ", name)))


def axes(labels: Iterable[str]) -> dict[str, dict[str, str]]:
    """The label of each axis, grouped by the other words: `goal_x` is in the group `goal`."""
    groups: dict[str, dict[str, str]] = defaultdict(dict)
    for label in sorted(labels, key=len):
        if found := _axis(label):
            groups[found[0]].setdefault(found[1], label)
    return groups


def coordinates(labels: Iterable[str]) -> dict[str, dict[str, str]]:
    """The groups of `axes` that give a place. A plain x and y leave no doubt."""
    groups = axes(labels)
    whole = {
        group: {axis: found[axis] for axis in (*pair, "z") if axis in found}
        for pair in reversed(PAIRS)
        for group, found in groups.items()
        if set(pair) <= found.keys()
    }
    return {"": whole[""]} if "x" in whole.get("", ()) else whole


def name_among(labels: Iterable[str]) -> str | None:
    by_words = {words(label): label for label in labels}
    exact = (by_words.get((name,)) for name in _NAMES)
    loose = (label for found, label in by_words.items() if found[-1:] in [("name",), ("names",)])
    ids = (by_words.get((kind, "id")) for kind in ("node", "waypoint", "point", "goal", "wp"))
    return next(filter(None, [by_words.get(("name",)), *loose, *exact, *ids]), None)


def frame_among(labels: Iterable[str]) -> str | None:
    def fits(found: tuple[str, ...]) -> bool:
        others = set(found) - {"header", "field", "global", "map", "world", "id", "reference"}
        return [word for word in others if not _PLACE.fullmatch(word)] in (["frame"], ["frameid"])

    return next((label for label in labels if fits(words(label))), None)


@lru_cache(maxsize=1024)
def _axis(label: str) -> tuple[str, str] | None:
    found = words(label)
    for index in {0, len(found) - 1} if found and not any(map(_OTHER.fullmatch, found)) else ():
        for axis, spellings in _AXES.items():
            if re.fullmatch(spellings, found[index]):
                return "_".join(found[:index] + found[index + 1 :]), axis
    return None


def _uncamelled(label: str) -> str:
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])", "_", label[:200])
