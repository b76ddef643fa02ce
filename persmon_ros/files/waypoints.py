"""Reading a file of places in YAML, JSON or a table, and choosing one of the lists in it."""

import re
from collections.abc import Collection
from pathlib import PurePath

from persmon_ros.errors import InputError
from persmon_ros.files import labels
from persmon_ros.files import waypoint_shapes as shapes
from persmon_ros.files.ignored_settings import warn_of_settings
from persmon_ros.files.json_text import without_comments
from persmon_ros.files.nav2_docks import is_dock_database
from persmon_ros.files.notes import note
from persmon_ros.files.places import Places
from persmon_ros.files.text import shorten
from persmon_ros.files.value import Value
from persmon_ros.files.waypoint_table import places_in_sheet, read_headed
from persmon_ros.files.waypoint_tree import places_in_tree
from persmon_ros.files.yaml_tree import parse_all

_OPENS_A_COLLECTION = re.compile(
    r"^ *([\[{]|-( |$)|[^,;\t\n#]{1,200}:\s*($|[\[{#(]))", re.MULTILINE
)
_TREE_SUFFIXES = ".yaml", ".yml", ".json", ".geojson", ".jsonl"
_TABLE_SUFFIXES = ".csv", ".tsv"
_USE_OF_DOCKS = "To charge there, give a robot's battery this: dock: {database: FILE}."
_MOST_CHOICES = 30  # that an error lists


def read_waypoints(
    text: str, source: str, choice: str | None, option: str, extra: Collection[str] = ()
) -> tuple[Places, str]:
    """The places and their frame. `option` is the flag or key with which a user gives `choice`.

    `extra` names further fields to keep for each place.
    """
    in_tree = find_in_tree(text, source, extra)
    found = in_tree or places_in_sheet(read_headed(text, source), extra)
    places = choose([one for each in found for one in each.readings()], source, choice, option)
    return places, places.frame or ("map" if in_tree or places.geographic else "odom")


def find_in_tree(text: str, source: str, extra: Collection[str] = ()) -> list[Places]:
    """The lists of places in YAML or JSON. Empty if the file should be read as a table."""
    suffix, head = PurePath(source).suffix.lower(), text[:50_000]
    if not _OPENS_A_COLLECTION.search(head) and not (suffix in _TREE_SUFFIXES and ":" in head):
        return []
    text = without_comments(text)
    first = [line for line in head.split("\n")[:50] if line.strip()]
    if len(first) > 1 and all(re.fullmatch(r"\s*(\{.*}|\[.*])\s*", line) for line in first[:2]):
        text = re.sub(r"(?m)^(?=.*\S)", "- ", text)  # JSON Lines
    try:
        documents = parse_all(text, source)
    except InputError:
        if suffix in _TREE_SUFFIXES or (
            suffix not in _TABLE_SUFFIXES and head.lstrip()[:1] in "[{"
        ):
            raise
        return []
    # `ros2 topic echo` writes a document for each message.
    root = documents[0] if len(documents) == 1 else Value(documents, source, 1, "")
    found = places_in_tree(root, extra)
    if is_dock_database(root):
        about = f"{source}: is Nav2's dock database, and not a list of waypoints"
        if not found:
            raise InputError(f"{about}. {_USE_OF_DOCKS}")
        note(f"{about}, but its docks were read as places. {_USE_OF_DOCKS}")
    if not found and suffix in _TREE_SUFFIXES:
        raise InputError(
            f"{source}:1: holds no list of places. Each needs x and y, or lat and lon, or to be a "
            "row of numbers such as [1.5, 2]."
        )
    return found


def choose(found: list[Places], source: str, choice: str | None, option: str) -> Places:
    """The only list, or the one whose number, label or part of a label is `choice`."""
    matching = found
    if choice is not None:
        part = re.compile(rf"(^|[.:]){re.escape(choice)}($|[.:])", re.IGNORECASE)
        matching = (
            [places for places in found if places.label == choice]
            or [places for number, places in enumerate(found, 1) if str(number) == choice]
            or [places for places in found if part.search(places.label)]
        )
    if len(matching) != 1:
        problem = "can be read in several ways" if matching else f"has no list {choice!r}"
        longest = sorted(enumerate(found, 1), key=lambda pair: -len(pair[1]))[:_MOST_CHOICES]
        rows = [
            f"  {number}. {shorten(places.label, 80) or '(the whole file)'}: {places.description}"
            for number, places in sorted(longest, key=lambda pair: pair[0])
        ]
        heading = f"{source}: {problem}. Choose one with {option}, by its number or name:"
        raise InputError("\n".join([heading, *rows]))
    for value in matching[0].left_out:
        if _was_meant_as_a_place(value):
            value.fail("is not a place as its neighbours are. Give it both coordinates, as numbers")
        value.warn("is not one of the places, and was left out")
    warn_of_settings(source, matching[0].settings)
    return matching[0]


def _was_meant_as_a_place(value: Value) -> bool:
    if isinstance(value.data, dict):
        keys = [key for key in value.data if not labels.is_non_place_label(key)]
        return bool(labels.axes(keys)) or any(
            labels.is_generic(key) or _was_meant_as_a_place(value.data[key]) for key in keys
        )
    return isinstance(value.data, list) and any(shapes.is_numeric(cell) for cell in value.data)
