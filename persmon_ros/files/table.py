"""Tables as spreadsheets export them: any delimiter or decimal mark, titles and empty rows."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from persmon_ros.errors import InputError
from persmon_ros.files.notes import note
from persmon_ros.files.text import MAX_ROWS, decimal_mark, is_grouped, is_number
from persmon_ros.files.units import Quantity, is_unit, scale, split_unit
from persmon_ros.files.value import Value

Table = dict[str, list[Value]]  # columns by name
Row = tuple[int, list[str]]  # its line, and its cells
Rating = Callable[[list[str]], int]  # how many of a row's cells are headings that the caller knows
_DELIMITERS = ";\t,|\uff0c "
_PREAMBLE = 50  # rows searched for the header
_TEXTS = "name", "frame"
_QUANTITIES = dict.fromkeys(["position", "x", "y", "z"], Quantity.LENGTH)
_QUANTITIES |= {"growth": Quantity.RATE, "reduction": Quantity.RATE, "every": Quantity.TIME}
_UNIT_IN_PROSE = re.compile(
    r"(?<![\d ]) ?\b([cmk]m|ft|feet|inches|(centi|milli|kilo)met(er|re)s?|per (hour|minute|day))\b",
    re.IGNORECASE,
)


@dataclass
class Sheet:
    """`header` is empty if there is none. `above` is the text that comes before the data."""

    source: str
    line: int
    header: list[str]
    rows: list[Row]
    above: str
    semicolons: bool

    def table(self, columns: Mapping[str, int]) -> Table:
        """These columns by name, each with its unit. Others are the user's own."""
        numeric = [index for name, index in columns.items() if name not in _TEXTS]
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
        if self.semicolons and not mark:  # where those are usual, a point groups thousands
            cells = (cell for name in table if name not in _TEXTS for cell in table[name])
            if cell := next((c for c in cells if is_grouped(str(c.data))), None):
                cell.warn(f"the point in {cell.data} was read as a decimal mark, not as thousands")
        self._add_units_of_rows(table, rows)
        stated = any(table[name][0].unit for name in table)
        if not stated and (prose := _UNIT_IN_PROSE.search(self.above)):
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
        below = {index: unit * (unit != "-" or not units[index]) for index, unit in below.items()}
        known = any(map(is_unit, below.values()))
        numbers = any(
            re.search(r"\d", cell) and not (is_unit(cell) or (known and cell == "1"))
            for cell in below.values()
        )
        others = [cell for index, cell in enumerate(cells) if index not in numeric]
        unnamed = all(is_unit(c) or scale(c.strip("#()[]: "), Quantity.PLAIN) for c in others)
        if numbers or len(self.rows) < 2 or not (known or (unnamed and any(below.values()))):
            return units, self.rows
        for index, unit in below.items():
            if (
                unit
                and units[index]
                and any(scale(unit, q) != scale(units[index], q) for q in Quantity)
            ):
                Value(None, self.source, line, self.header[index]).fail(f"is in {unit!r} here")
        return {index: units[index] or below[index] for index in numeric}, self.rows[1:]

    def _add_units_of_rows(self, table: Table, rows: list[Row]) -> None:
        """A column such as `unit` or `growth_unit` may give each row's."""
        for index, label in enumerate(self.header):
            if not (found := re.fullmatch(r"(?:(.*)_)?units?", split_unit(label)[0])):
                continue
            for name in table.keys() & _QUANTITIES.keys():
                for value, (_, cells) in zip(table[name], rows):
                    fits = found[1] not in table and scale(cells[index], _QUANTITIES[name])
                    if not value.unit and (found[1] == name or fits):
                        value.unit = cells[index]


def read_sheet(text: str, source: str, rate: Rating, least: int) -> Sheet:
    """The header is the row that rates best. Without one, rows need `least` numbers."""
    if text.count("\n") > 3 * MAX_ROWS + _PREAMBLE:
        raise InputError(f"{source}: has more than the limit of {MAX_ROWS:,} rows.")
    heads = {
        delimiter: list(itertools.islice(_rows(text[:50_000], source, delimiter), _PREAMBLE))
        for delimiter in _DELIMITERS
    }
    delimiter, line, header = _find_header(heads, rate) or _find_numbers(heads, source, least)
    width = len(header)
    # A lone column has no delimiter, so a comma in it is a decimal mark.
    rows = _rows(text, source, delimiter if width > 1 else ";")
    body = list(itertools.islice((row for row in rows if row[0] > line), MAX_ROWS + 1))
    if len(body) > MAX_ROWS:
        raise InputError(f"{source}: has more than the limit of {MAX_ROWS:,} rows.")
    if not body:
        raise InputError(f"{source}:{line}: has no rows below its header.")
    for number, cells in body:
        if any(cells[width:]):
            Value(None, source, number, "").fail(
                f"has {len(cells)} cells for {width} columns. If a comma here is a "
                "decimal mark, quote the number or separate the columns with semicolons"
            )
        cells[:] = (cells + [""] * width)[:width]
    above = text[:50_000].split("\n")[: body[0][0] - 1]
    if any(header):
        del above[line - 1 : line]
    return Sheet(
        source, line, header * any(header), body, "\n".join(above), delimiter == ";" and width > 1
    )


def _rows(text: str, source: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells) and not (cells[0].startswith("#") and _is_remark(cells)):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{source}:{reader.line_num}: {error}. Check its quotes.") from None


def _is_remark(cells: list[str]) -> bool:
    """A line that begins with # may still be a header, a row of units, or the point "#1"."""
    if len(cells) > 1 and all(is_unit(cell) or cell in ("", "-") for cell in cells[1:]):
        return False
    return not any(
        is_number(cell) or split_unit(cell)[0] in ("position", "y", "lon") for cell in cells[1:]
    )


def _find_header(heads: dict[str, list[Row]], rate: Rating) -> tuple[str, int, list[str]] | None:
    found = [
        # A title may use the word "position" too, so blanks are the delimiter of last resort.
        ((delimiter == " ", -rating), (delimiter, line, header))
        for delimiter, rows in heads.items()
        for line, cells in rows
        if (rating := rate(header := _headings(cells, delimiter)))
    ]
    return min(found, key=lambda entry: entry[0])[1] if found else None


def _headings(cells: list[str], delimiter: str) -> list[str]:
    headings = [cell.lstrip("#% ") for cell in cells]
    if delimiter != " ":
        return headings
    # Between blanks, a comment's sign and a unit in brackets are no columns.
    return [
        label for label in re.sub(r"\0(?=[(\[])", " ", "\0".join(headings)).split("\0") if label
    ]


def _find_numbers(
    heads: dict[str, list[Row]], source: str, least: int
) -> tuple[str, int, list[str]]:
    """As `_find_header`, for rows of bare numbers and perhaps a name. The headings are empty."""
    for delimiter, rows in heads.items():
        at = next((n for n, (_, cells) in enumerate(rows) if any(map(is_number, cells))), None)
        if at is None:
            continue
        line, cells = rows[at]
        cells = cells[: max(index for index, cell in enumerate(cells) if cell) + 1]
        count = sum(map(is_number, cells))
        if count < least or len(cells) > count + (count > 1) or not all(cells):
            continue
        if any(re.fullmatch(r"[-\d.,]+\s[-\d.,\s]+", cell) for cell in cells):
            continue  # no name, but numbers with blanks between them
        # 4,5 could be one number or two.
        if count == 1 and any("," in row[0] for _, row in rows[at:]):
            continue
        if (
            delimiter == ","
            and count == 2 * least
            and all(cell.isdigit() for _, row in rows[at:] for cell in row[1:count:2])
        ):
            continue
        if at and len(cells) > 1 and sum(map(bool, rows[at - 1][1])) == len(cells):
            if count > 2:
                break  # it has a header, and not one that is known
            if delimiter != " ":
                note(f"{source}: its headings are unknown, and were taken for x and y in metres.")
        if count > 9:
            break
        return delimiter, line - 1, [""] * len(cells)
    raise InputError(
        f"{source}:1: cannot tell what its columns are. It needs a header row such as "
        f"{'position, or ' * (least == 1)}x,y or lat,lon."
    )
