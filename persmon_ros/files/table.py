"""Reading tables as spreadsheets export them, with any delimiter, decimal mark or title."""

import csv
import io
import itertools
import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from persmon_ros.errors import InputError
from persmon_ros.files.notes import note
from persmon_ros.files.text import MAX_ROWS, decimal_mark, is_grouped, is_number, to_ascii_forms
from persmon_ros.files.units import Quantity, is_unit, scale, split_unit
from persmon_ros.files.value import Value

Table = dict[str, list[Value]]  # columns by name
Row = tuple[int, list[str]]  # the line number and the cells
HeaderScore = Callable[[list[str]], int]  # 0 if a row has no heading that the caller knows
_DELIMITERS = ";\t,|\uff0c "
_MAX_PREAMBLE = 50  # rows searched for the header
_TEXT_COLUMNS = "name", "frame"
_QUANTITIES = dict.fromkeys(["position", "x", "y", "z"], Quantity.LENGTH)
_QUANTITIES |= {"growth": Quantity.RATE, "reduction": Quantity.RATE, "every": Quantity.TIME}
_TOTAL = re.compile(r"(?i)((grand )?total[es]?|sum(me|a)?|somme|gesamt|\u5408\u8a08) ?:?")
_UNIT_IN_PROSE = re.compile(
    r"(?<![\d ]) ?\b([cmk]m|ft|feet|inches|(centi|milli|kilo)met(er|re)s?|per (hour|minute|day))\b",
    re.IGNORECASE,
)


@dataclass
class Sheet:
    """A table that is split into cells, but not yet interpreted."""

    source: str
    line: int  # of the header
    header: list[str]  # empty if the table has none
    rows: list[Row]
    preamble: str  # the text before the data, without the header
    semicolons: bool  # whether semicolons separate the columns

    def table(self, columns: Mapping[str, int]) -> Table:
        """The values of these columns, given by name and index, with their units."""
        numeric = [index for name, index in columns.items() if name not in _TEXT_COLUMNS]
        units, rows = self._units(numeric)
        marks = {decimal_mark(cells[index]) for _, cells in rows for index in numeric} - {None}
        mark = marks.pop() if len(marks) == 1 else None
        table = {
            name: [
                Value(cells[index] or None, self.source, line, name, mark, units.get(index, ""))
                for line, cells in rows
            ]
            for name, index in columns.items()
        }
        # Locales that separate columns with semicolons use a point to group thousands.
        if self.semicolons and not mark:
            cells = (cell for name in table if name not in _TEXT_COLUMNS for cell in table[name])
            if cell := next((c for c in cells if is_grouped(str(c.data))), None):
                cell.warn(f"the point in {cell.data} was read as a decimal mark, not as thousands")
        self._apply_unit_columns(table, rows)
        stated = any(table[name][0].unit for name in table)
        if not stated and (prose := _UNIT_IN_PROSE.search(self.preamble)):
            note(
                f"{self.source}: speaks of {prose[1]!r}, but its columns state no unit, and were "
                "read in metres and seconds. Put a unit in each heading, as in 'x (cm)'."
            )
        return table

    def fail(self, problem: str) -> InputError:
        return InputError(f"{self.source}:{max(self.line, 1)}: {problem}")

    def _units(self, numeric: list[int]) -> tuple[dict[int, str], list[Row]]:
        """The units from the header or from a row below it, and the rows that hold data."""
        if not self.header:
            return {}, self.rows
        units = {index: split_unit(self.header[index])[1] for index in numeric}
        line, cells = self.rows[0]
        below = {index: cells[index].strip("#()[] ") for index in numeric}
        below |= {index: "" for index in numeric if below[index] == "-" and units[index]}
        known = any(map(is_unit, below.values()))
        has_numbers = any(
            re.search(r"\d", cell) and not (is_unit(cell) or (known and cell == "1"))
            for cell in below.values()
        )
        others = [cell for index, cell in enumerate(cells) if index not in numeric]
        unnamed = all(is_unit(c) or scale(c.strip("#()[]: "), Quantity.PLAIN) for c in others)
        if has_numbers or len(self.rows) < 2 or not (known or (unnamed and any(below.values()))):
            return units, self.rows
        for index, unit in below.items():
            stated = units[index]
            if unit and stated and any(scale(unit, q) != scale(stated, q) for q in Quantity):
                Value(None, self.source, line, self.header[index]).fail(f"is in {unit!r} here")
        return {index: units[index] or below[index] for index in numeric}, self.rows[1:]

    def _apply_unit_columns(self, table: Table, rows: list[Row]) -> None:
        """Take each row's units from columns such as `unit` or `growth_unit`."""
        for index, label in enumerate(self.header):
            if not (found := re.fullmatch(r"(?:(.*)_)?units?", split_unit(label)[0])):
                continue
            for name in table.keys() & _QUANTITIES.keys():
                for value, (_, cells) in zip(table[name], rows):
                    fits = found[1] not in table and scale(cells[index], _QUANTITIES[name])
                    if not value.unit and (found[1] == name or fits):
                        value.unit = cells[index]


def read_sheet(text: str, source: str, score_header: HeaderScore, min_numbers: int) -> Sheet:
    """Find a table's delimiter and header, and split it into cells.

    The header is the row that scores best. Without a header, each row needs `min_numbers` numbers.
    """
    too_long = f"{source}: has more than the limit of {MAX_ROWS:,} rows."
    if text.count("\n") > 3 * MAX_ROWS + _MAX_PREAMBLE:
        raise InputError(too_long)
    first_rows = {
        delimiter: list(itertools.islice(_rows(text[:50_000], source, delimiter), _MAX_PREAMBLE))
        for delimiter in _DELIMITERS
    }
    layout = _find_header(first_rows, score_header)
    delimiter, line, header = layout or _find_bare_numbers(first_rows, source, min_numbers)
    width = len(header)
    # A lone column has no delimiter, so a comma in it is a decimal mark.
    rows = _rows(text, source, delimiter if width > 1 else ";")
    body = list(itertools.islice((row for row in rows if row[0] > line), MAX_ROWS + 1))
    if len(body) > MAX_ROWS:
        raise InputError(too_long)
    if not body:
        raise InputError(f"{source}:{line}: has no rows below its header.")
    for number, cells in body:
        if any(cells[width:]):
            Value(None, source, number, "").fail(
                f"has {len(cells)} cells for {width} columns. If a comma here is a "
                "decimal mark, quote the number or separate the columns with semicolons"
            )
        cells[:] = (cells + [""] * width)[:width]
    if len(body) > 2 and _is_total(body):
        note(f"{source}:{body.pop()[0]}: is a row of totals, and was left out.")
    preamble = text[:50_000].split("\n")[: body[0][0] - 1]
    if any(header):
        del preamble[line - 1 : line]
    else:
        header = []
    return Sheet(source, line, header, body, "\n".join(preamble), delimiter == ";" and width > 1)


def _is_total(rows: list[Row]) -> bool:
    """Whether the last row is labelled as a total, and has the sum of a column."""
    if not any(map(_TOTAL.fullmatch, rows[-1][1])):
        return False
    for *cells, last in zip(*(cells for _, cells in rows)):
        if is_number(last):
            *numbers, total = (_as_float(cell) for cell in (*cells, last) if is_number(cell))
            if total and math.isclose(sum(numbers), total, rel_tol=1e-3):
                return True
    return False


def _as_float(number: str) -> float:
    return float(to_ascii_forms(number).replace(",", "."))


def _rows(text: str, source: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells) and not (cells[0].startswith("#") and _is_comment(cells)):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{source}:{reader.line_num}: {error}. Check its quotes.") from None


def _is_comment(cells: list[str]) -> bool:
    """Whether a row that begins with # is a comment, and not a header, units or point "#1"."""
    if len(cells) > 1 and all(is_unit(cell) or cell in ("", "-") for cell in cells[1:]):
        return False
    return not any(
        is_number(cell) or split_unit(cell)[0] in ("position", "y", "lon") for cell in cells[1:]
    )


def _find_header(
    first_rows: dict[str, list[Row]], score_header: HeaderScore
) -> tuple[str, int, list[str]] | None:
    """The delimiter, line number and headings of the row that scores best as a header."""
    found = [
        # A title may use the word "position" too, so a space is the delimiter of last resort.
        ((delimiter == " ", -score), (delimiter, line, header))
        for delimiter, rows in first_rows.items()
        for line, cells in rows
        if (score := score_header(header := _headings(cells, delimiter)))
    ]
    return min(found, key=lambda entry: entry[0])[1] if found else None


def _headings(cells: list[str], delimiter: str) -> list[str]:
    headings = [cell.lstrip("#% ") for cell in cells]
    if delimiter != " ":
        return headings
    # With spaces as the delimiter, a lone # or a unit in brackets must not count as a column.
    return [
        label for label in re.sub(r"\0(?=[(\[])", " ", "\0".join(headings)).split("\0") if label
    ]


def _find_bare_numbers(
    first_rows: dict[str, list[Row]], source: str, min_numbers: int
) -> tuple[str, int, list[str]]:
    """Like `_find_header`, for rows of numbers and an optional name. The headings are empty."""
    for delimiter, rows in first_rows.items():
        at = next((n for n, (_, cells) in enumerate(rows) if any(map(is_number, cells))), None)
        if at is None:
            continue
        line, cells = rows[at]
        cells = cells[: max(index for index, cell in enumerate(cells) if cell) + 1]
        count = sum(map(is_number, cells))
        if count < min_numbers or len(cells) > count + (count > 1) or not all(cells):
            continue
        if any(re.fullmatch(r"[-\d.,]+\s[-\d.,\s]+", cell) for cell in cells):
            continue  # this cell is not a name, but numbers that are separated by spaces
        # 4,5 could be one number or two.
        if count == 1 and any("," in row[0] for _, row in rows[at:]):
            continue
        # 1,5,2,5 could be two numbers with decimal commas.
        if (
            delimiter == ","
            and count == 2 * min_numbers
            and all(cell.isdigit() for _, row in rows[at:] for cell in row[1:count:2])
        ):
            continue
        if at and len(cells) > 1 and sum(map(bool, rows[at - 1][1])) == len(cells):
            if count > 2:
                break  # the table has a header, but its headings are unknown
            if delimiter != " ":
                note(f"{source}: its headings are unknown, and were taken for x and y in metres.")
        if count > 9:
            break
        return delimiter, line - 1, [""] * len(cells)
    examples = "position, or x,y or lat,lon" if min_numbers == 1 else "x,y or lat,lon"
    raise InputError(
        f"{source}:1: cannot tell what its columns are. It needs a header row such as {examples}."
    )
