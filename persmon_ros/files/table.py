"""Tables as spreadsheets export them: any delimiter or decimal mark, titles and empty rows."""

import csv
import io
import itertools
from collections.abc import Iterator, Sequence

from persmon_ros.errors import InputError
from persmon_ros.files.text import MAX_ROWS, closest, decimal_mark, parse_number, plain_key
from persmon_ros.files.yaml_tree import Value

Table = dict[str, list[Value]]  # columns by name
Row = tuple[int, list[str]]
_DELIMITERS = ";\t,| "
_PREAMBLE = 50  # rows searched for the header


def read_table(
    text: str, source: str, known: Sequence[str], keys: Sequence[str], bare: Sequence[str]
) -> Table:
    """The known columns by name. Other columns are the user's own, and are passed over.

    The header is the first row that names one of `keys`. Without one, the columns are `bare`.
    """
    if text.count("\n") > 3 * MAX_ROWS + _PREAMBLE:
        raise InputError(f"{source}: has more than the limit of {MAX_ROWS:,} rows.")
    delimiter, (line, header) = _find_header(text, source, keys, bare)
    columns = _columns(Value(None, source, line, ""), header, known)
    # A lone column has no delimiter, so a comma in it is a decimal mark.
    rows = _rows(text, source, delimiter if len(header) > 1 else ";")
    body = list(itertools.islice((row for row in rows if row[0] > line), MAX_ROWS + 1))
    if len(body) > MAX_ROWS:
        raise InputError(f"{source}: has more than the limit of {MAX_ROWS:,} rows.")
    if not body:
        raise InputError(f"{source}:{line}: has no rows below its header.")
    for number, cells in body:
        if any(cells[len(header) :]):
            Value(None, source, number, "").fail(
                f"has {len(cells)} cells for {len(header)} columns. If a comma here is a "
                "decimal mark, quote the number or separate the columns with semicolons"
            )
        cells += [""] * (len(header) - len(cells))
    numeric = [index for name, index in columns.items() if name != "name"]
    marks = {decimal_mark(cells[index]) for _, cells in body for index in numeric} - {None}
    mark = marks.pop() if len(marks) == 1 else None
    return {
        name: [Value(cells[index] or None, source, number, name, mark) for number, cells in body]
        for name, index in columns.items()
    }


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
    return not any(_is_number(cell) or plain_key(cell) in ("position", "y") for cell in cells[1:])


def _is_number(cell: str) -> bool:
    try:
        parse_number(cell, "," if "," in cell else ".")
    except ValueError:
        return False
    return True


def _find_header(
    text: str, source: str, keys: Sequence[str], bare: Sequence[str]
) -> tuple[str, Row]:
    heads = {
        delimiter: list(itertools.islice(_rows(text[:50_000], source, delimiter), _PREAMBLE))
        for delimiter in _DELIMITERS
    }
    headers = [
        (delimiter, (line, names))
        for delimiter, rows in heads.items()
        for line, cells in rows
        if set(keys) & set(names := [plain_key(cell.lstrip("# ")) for cell in cells])
    ]
    # A title may use the word "position" too, so blanks are the delimiter of last resort.
    if headers:
        return min(headers, key=lambda found: (found[0] == " ", -len(set(keys) & set(found[1][1]))))
    for delimiter, rows in heads.items():
        for line, cells in rows:
            if not any(map(_is_number, cells)):
                continue
            cells = [cell for cell in cells if cell]
            if len(cells) == len(bare) and all(map(_is_number, cells)):
                if len(bare) == 1 and any("," in row[0] for at, row in rows if at >= line):
                    break  # 4,5 could as well be x and y
                return delimiter, (line - 1, list(bare))
            break
    raise InputError(
        f"{source}:1: cannot tell what its columns are. Add a header row, such as "
        f"{','.join(bare)}. Recognised: {', '.join(keys)}."
    )


def _columns(place: Value, header: list[str], known: Sequence[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for index, name in enumerate(header):
        if name in columns:
            place.fail(f"the column {name!r} is given twice. Remove one")
        if name in known:
            columns[name] = index
        elif (meant := closest(name, known, 0.7)) and meant not in header:
            place.fail(f"unknown column {name!r}. Did you mean {meant!r}?")
    return columns
