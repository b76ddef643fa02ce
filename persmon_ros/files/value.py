"""A value from a file, which remembers where it was written, and in which unit.

A scalar stays text until a reader asks for a type, so the key decides what `1` or `no` means.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NoReturn

from persmon_ros.errors import InputError
from persmon_ros.files.notes import note
from persmon_ros.files.text import MAX_MAGNITUDE, TRUTH, parse_number, read_text, shorten, suggest
from persmon_ros.files.units import Quantity, is_unit, scale, split_unit


@dataclass(slots=True)
class Value:
    """Text, a list, a mapping or None, with the file, line and key to name in an error."""

    data: str | list[Value] | dict[str, Value] | None
    source: str
    line: int
    key: str
    mark: str | None = None  # the file's decimal mark, where that is known
    unit: str = ""
    blank: bool = False  # nothing at all was written, not even `null`

    def fail(self, problem: str) -> NoReturn:
        raise InputError(self._sentence(problem))

    def warn(self, problem: str) -> None:
        note(self._sentence(problem))

    def text(self) -> str:
        if not isinstance(self.data, str) or not self.data.strip():
            self.fail("needs a single value" if self.data else "is empty. Give it a value")
        return self.data.strip()

    def number(self, quantity: Quantity = Quantity.PLAIN, *, least: float | None = None) -> float:
        """The number, converted to the package's unit for `quantity`."""
        text = self.text()
        try:
            number = parse_number(text, self.mark)
        except ValueError as error:
            unit = text.lstrip("+-.,0123456789").strip()
            hint = f", and put the unit in its key or heading: ({unit})" if is_unit(unit) else ""
            self.fail(f"{error}{hint}")
        if self.unit:
            number = float(f"{number * self._scale(quantity):.15g}")  # so 70 cm is exactly 0.7
            if abs(number) > MAX_MAGNITUDE:
                self.fail(f"{text} {self.unit} is too large")
        if least is not None and number < least:
            self.fail(f"must be at least {least:g}, but is {number:g}")
        return number

    def positive(self, quantity: Quantity = Quantity.PLAIN) -> float:
        """A number that is large enough to divide by."""
        if (number := self.number(quantity)) <= 0:
            self.fail(f"must be greater than 0, but is {number:g}")
        return self.number(quantity, least=1e-6)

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
        """The text and path of the file that this value names. The name may use backslashes."""
        path = folder / self.text().replace("\\", "/")
        try:
            return read_text(path), str(path)
        except InputError as error:
            problem = str(error).rstrip(".")
            if not (path.exists() or Path(self.text()).is_absolute()):
                problem += ", which starts at this file's folder"
            self.fail(problem)

    def items(self) -> list[Value]:
        if not isinstance(self.data, list):
            self.fail("must be a list: put it in [brackets], or begin each item with '- '")
        return [item.measured_in(self.unit) for item in self.data] if self.unit else self.data

    def measured_in(self, unit: str) -> Value:
        """This value with `unit`, unless it already has a unit."""
        return replace(self, unit=unit) if unit and not self.unit else self

    def fields(
        self,
        known: Collection[str],
        required: Collection[str] = (),
        defaults: Mapping[str, str] = {},
    ) -> dict[str, Value]:
        """Check a mapping's keys, and return the entries that have a value.

        `defaults` describes the defaults of some keys, for a warning if such a key is left blank.
        """
        if not isinstance(self.data, dict):
            self.fail(f"must hold 'key: value' pairs, with keys from: {', '.join(known)}")
        given: dict[str, Value] = {}
        for label, value in self.data.items():
            key, unit = split_unit(label)
            if key.isdigit():
                value.fail("unknown key. Inside {braces}, write decimals with a point")
            if key not in known:
                value.fail(f"unknown key. {suggest(key, known)}")
            if key in given:
                value.fail(f"is given twice, first on line {given[key].line}. Remove one")
            if value.blank and key in defaults and key not in required:
                value.warn(f"is empty, so the default holds: {defaults[key]}")
            given[key] = value.measured_in(unit)
        found = {key: value for key, value in given.items() if value.data is not None}
        for key in required:
            if key not in found:
                self.fail(f"the key {key!r} is missing or empty. Add it")
        return found

    def one_of(self, found: dict[str, Value], choices: Collection[str]) -> str:
        """The one key of `choices` that is in `found`. None or several are an error."""
        given = [key for key in choices if key in found]
        if len(given) != 1:
            has = " and ".join(given) or "none"
            self.fail(f"needs exactly one of {', '.join(choices)}, but has {has}")
        return given[0]

    def sibling(self, key: str) -> str:
        """How a user gives `key` beside this value: as an option, or as a key of its section."""
        return f"{self.key.rpartition('.')[0]}.{key}".lstrip(".") if self.line else f"--{key}"

    def _scale(self, quantity: Quantity) -> float:
        if (size := scale(self.unit, quantity)) is not None:
            return size
        unit = shorten(self.unit)
        if is_unit(self.unit) and quantity != Quantity.PLAIN:
            self.fail(f"is in {unit!r}, which cannot be converted to {quantity.value}")
        note(f"{self.source}: {self.key}: the unit {unit!r} is unknown here, so it was read as "
             f"{quantity.value}. If that is wrong, convert the numbers.")  # fmt: skip
        return 1.0

    def _sentence(self, problem: str) -> str:
        key = f" {self.key}:" if self.key else ""
        end = "" if problem.endswith((".", "?")) else "."
        if not self.line:  # the value is from the command line
            return f"{key} {problem}{end}".lstrip()
        return f"{self.source}:{self.line}:{key} {problem}{end}"
