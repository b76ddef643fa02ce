"""YAML as a tree of values that remember where they were written.

Scalars stay text until asked for, so `1e-2`, `1` and `no` mean what their key needs. The tree is
built from the parser's events, so a file that would blow up is refused as soon as it starts to.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

import yaml

from persmon_ros.errors import InputError
from persmon_ros.files.text import (
    MAX_ROWS,
    TRUTH,
    parse_number,
    plain_key,
    read_text,
    shorten,
    suggest,
)

MAX_DEPTH = 12
MAX_VALUES = 1_500_000
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


@dataclass(slots=True)
class Value:
    """Text, a list, a mapping or nothing, with the place to name in an error."""

    data: str | list[Value] | dict[str, Value] | None
    source: str
    line: int
    key: str
    mark: str | None = None

    def fail(self, problem: str) -> NoReturn:
        key = f" {self.key}:" if self.key else ""
        end = "" if problem.endswith((".", "?")) else "."
        raise InputError(f"{self.source}:{self.line}:{key} {problem}{end}")

    def text(self) -> str:
        if not isinstance(self.data, str) or not self.data.strip():
            self.fail("needs a single value" if self.data else "is empty. Give it a value")
        return self.data.strip()

    def number(self, *, least: float | None = None, above: float | None = None) -> float:
        text = self.text()
        try:
            number = parse_number(text, self.mark)
        except ValueError as error:
            self.fail(str(error))
        if least is not None and number < least:
            self.fail(f"must be at least {least:g}, but is {number:g}")
        if above is not None and number <= above:
            self.fail(f"must be greater than {above:g}, but is {number:g}")
        return number

    def positive(self) -> float:
        """A length, speed or time that will be divided by."""
        self.number(above=0)
        return self.number(least=1e-6)

    def whole(self, least: int, most: int) -> int:
        number = self.number()
        if not number.is_integer() or not least <= number <= most:
            self.fail(f"must be a whole number from {least} to {most:,}, but is {self.text()}")
        return int(number)

    def flag(self) -> bool:
        if (truth := TRUTH.get(self.text().lower())) is None:
            self.fail(f"must be true or false, but is {shorten(self.text())!r}")
        return truth

    def read_file(self, folder: Path) -> tuple[str, str]:
        """The text and the path of the file that this value names, perhaps in Windows' way."""
        path = folder / self.text().replace("\\", "/")
        try:
            return read_text(path), str(path)
        except InputError as error:
            self.fail(str(error))

    def items(self) -> list[Value]:
        if not isinstance(self.data, list):
            self.fail("must be a list: put it in [brackets], or begin each item with '- '")
        return self.data

    def fields(self, known: Collection[str], required: Collection[str] = ()) -> dict[str, Value]:
        """The keys that have a value."""
        if not isinstance(self.data, dict):
            self.fail(f"must hold 'key: value' pairs, with keys from: {', '.join(known)}")
        for key, value in self.data.items():
            if key.isdigit():
                value.fail("unknown key. Inside {braces}, write decimals with a point")
            if key not in known:
                value.fail(f"unknown key. {suggest(key, known)}")
        found = {key: value for key, value in self.data.items() if value.data is not None}
        for key in required:
            if key not in found:
                self.fail(f"the key {key!r} is missing or empty. Add it")
        return found

    def one_of(self, found: dict[str, Value], choices: Collection[str]) -> str:
        given = [key for key in choices if key in found]
        if len(given) != 1:
            has = " and ".join(given) or "none"
            self.fail(f"needs exactly one of {', '.join(choices)}, but has {has}")
        return given[0]


def parse(text: str, source: str) -> Value:
    # YAML forbids tabs as indentation, and editors and web pages leave them all the same.
    tabs = ". Indent with spaces, not tabs" * ("\n\t" in text)
    text = text.replace("\xa0", " ").expandtabs(4)
    try:
        return _Builder(text, source).document()
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        problem = f"{error.problem}. Check the indentation, colons and brackets up to here{tabs}"
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        problem = "it has a control character. Remove it"
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        line, problem = 1, str(error)
    raise InputError(f"{source}:{line}: not valid YAML: {problem}.")


class _Builder:
    def __init__(self, text: str, source: str) -> None:
        self.text, self.source = text, source
        self.events: Iterator[Any] = yaml.parse(text, _LOADER)
        self.anchors: dict[str, tuple[Value, int]] = {}
        self.size = 0

    def document(self) -> Value:
        found = [
            self.value(next(self.events), "", 0)
            for event in self.events
            if isinstance(event, yaml.DocumentStartEvent)
        ]
        found = [value for value in found if value.data is not None]
        if not found:
            raise InputError(f"{self.source}:1: the file is empty. Check the path.")
        if len(found) > 1:
            found[1].fail("a second document begins here. Remove the '---' before it")
        return found[0]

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
            written = self.text[start.start_mark.index : end.end_mark.index]
            written = re.sub(r"#.*|\"[^\"\n]*\"|'[^'\n]*'", "", written)
            pair = re.search(r"(?<![\d.])\d+,\d+(?![\d.])", written)
            if pair and re.search(r"\d(, +|; *)[-\d]|,0\d", written):
                parent.fail(
                    f"{shorten(pair[0])} could be one number or two. In [brackets], write "
                    "decimals with a point, and a space after each comma"
                )
        return items

    def mapping(self, parent: Value, depth: int) -> dict[str, Value]:
        own: dict[str, Value] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            label = self.value(event, parent.key, depth)
            key = plain_key(label.text())
            path = f"{parent.key}.{shorten(key)}".lstrip(".")
            value = self.value(next(self.events), path, depth)
            value.line = label.line
            if key in own:
                value.fail(f"is given twice, first on line {own[key].line}. Remove one")
            if len(own) == MAX_ROWS:
                parent.fail(f"has more than the limit of {MAX_ROWS:,} keys")
            own[key] = value
        if merged := own.pop("<<", None):
            for base in merged.data if isinstance(merged.data, list) else [merged]:
                if not isinstance(base.data, dict):
                    base.fail("can only merge 'key: value' pairs")
                own = base.data | own
        return own
