"""Parsing YAML, which includes JSON, into a tree of `Value`s.

The tree is built from the parser's events, so a file that is too deep or too large, for example
through nested aliases, is refused before it fills the memory.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import yaml

from persmon_ros.errors import InputError
from persmon_ros.files.json_text import as_yaml
from persmon_ros.files.notes import note
from persmon_ros.files.text import MAX_ROWS, shorten
from persmon_ros.files.units import split_unit
from persmon_ros.files.value import Value

MAX_DEPTH = 12
MAX_VALUES = 1_500_000
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def parse(text: str, source: str, *, repeats: bool = False) -> Value:
    """Parse a file that must hold a single document.

    With `repeats`, a key may be given again as in a ROS parameter file, where the last value wins.
    """
    first, *others = parse_all(text, source, repeats=repeats)
    if others:
        others[0].fail("a second document begins here. Remove the '---' before it")
    return first


def parse_all(text: str, source: str, *, repeats: bool = False) -> list[Value]:
    """Parse each document that is not empty."""
    # YAML forbids indenting with tabs, but editors and web pages often insert them.
    advice = "Check the indentation, colons and brackets up to here"
    if tab := re.search(r"^ *\t[ \t]*[^\s#]", text, re.MULTILINE):
        line = text.count("\n", 0, tab.start()) + 1
        advice = f"Line {line} is indented by a tab. Indent with spaces, not tabs. {advice}"
        if re.search(r"^ +[^\s#]", text, re.MULTILINE) and text.lstrip()[0] not in "[{":
            note(f"{source}:{line}: a tab among spaces was read as up to 4. Indent with spaces.")
    text = as_yaml(with_spaces(text))
    try:
        return _Builder(text, source, repeats).documents()
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        problem = f"{error.problem}. {advice}"
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        problem = "it has a control character. Remove it"
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        line, problem = 1, str(error)
    raise InputError(f"{source}:{line}: not valid YAML: {problem}.")


def with_spaces(text: str) -> str:
    """Replace tabs and no-break spaces with plain spaces."""
    return text.replace("\xa0", " ").expandtabs(4)


class _Builder:
    """Builds values from parser events. `size` counts the values, with aliases expanded."""

    def __init__(self, text: str, source: str, repeats: bool) -> None:
        self.text, self.source, self.repeats = text, source, repeats
        self.events: Iterator[Any] = yaml.parse(text, _LOADER)
        self.anchors: dict[str, tuple[Value, int]] = {}
        self.size = 0

    def documents(self) -> list[Value]:
        found = [
            self.value(next(self.events), "", 0)
            for event in self.events
            if isinstance(event, yaml.DocumentStartEvent)
        ]
        found = [value for value in found if value.data is not None]
        if not found:
            raise InputError(f"{self.source}:1: the file is empty. Check the path.")
        return found

    def value(self, event: Any, key: str, depth: int) -> Value:
        value = Value(None, self.source, event.start_mark.line + 1, key)
        before = self.size
        self.size += 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                value.fail(f"*{event.anchor} has no &{event.anchor} before it")
            original, size = self.anchors[event.anchor]
            value.data = original.data
            self.size += size
        elif isinstance(event, yaml.ScalarEvent):
            if event.style or event.value not in ("", "~", "null", "Null", "NULL"):
                value.data = event.value
            value.blank = not (event.style or event.value)
        elif depth > MAX_DEPTH:
            value.fail(f"is nested more than {MAX_DEPTH} deep. Check the brackets")
        elif isinstance(event, yaml.SequenceStartEvent):
            value.data = self.sequence(value, event, depth + 1)
        else:
            value.data = self.mapping(value, depth + 1)
        if self.size > MAX_VALUES:
            value.fail(f"the file expands to more than the limit of {MAX_VALUES:,} values")
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self.anchors[event.anchor] = value, self.size - before
        return value

    def sequence(self, parent: Value, start: Any, depth: int) -> list[Value]:
        items: list[Value] = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            items.append(self.value(event, parent.key, depth))
            if len(items) > MAX_ROWS:
                parent.fail(f"has more than the limit of {MAX_ROWS:,} items")
        if start.flow_style and items and all(isinstance(item.data, str) for item in items):
            end: Any = event
            _refuse_decimal_commas(parent, self.text[start.start_mark.index : end.end_mark.index])
        return items

    def mapping(self, parent: Value, depth: int) -> dict[str, Value]:
        own: dict[str, Value] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            label = self.value(event, parent.key, depth)
            key = label.text()
            path = f"{parent.key}.{shorten(split_unit(key)[0])}".lstrip(".")
            value = self.value(next(self.events), path, depth)
            value.line = label.line
            if key in own and not self.repeats:
                value.fail(f"is given twice, first on line {own[key].line}. Remove one")
            if len(own) == MAX_ROWS:
                parent.fail(f"has more than the limit of {MAX_ROWS:,} keys")
            own[key] = _overlaid(own[key], value) if key in own else value
        if merged := own.pop("<<", None):
            for base in merged.data if isinstance(merged.data, list) else [merged]:
                if not isinstance(base.data, dict):
                    base.fail("can only merge 'key: value' pairs")
                own = base.data | own
        return own


def _overlaid(earlier: Value, later: Value) -> Value:
    """The later value, with any keys that only the earlier one has."""
    if not (isinstance(earlier.data, dict) and isinstance(later.data, dict)):
        return later
    own = earlier.data
    changed = {key: _overlaid(own[key], v) if key in own else v for key, v in later.data.items()}
    return replace(later, data=own | changed)


def _refuse_decimal_commas(sequence: Value, written: str) -> None:
    """Fail for a list such as `[1,5, 2,5]`, which YAML would silently read as four numbers."""
    written = re.sub(r"#.*|\"[^\"\n]*\"|'[^'\n]*'", "", written)
    pair = re.search(r"(?<![\d.])\d+,\d+(?![\d.])", written)
    if pair and re.search(r"\d(, +|; *)[-\d]|,0\d", written):
        sequence.fail(
            f"{shorten(pair[0])} could be one number or two. In [brackets], write "
            "decimals with a point, and a space after each comma"
        )
