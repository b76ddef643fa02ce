"""Finding the places in a table, by its headings or else by its numbers."""

import re
from collections.abc import Collection

from persmon_ros.files.ignored_settings import advice_for, warn_of_settings
from persmon_ros.files.labels import axes, coordinates, find_frame_label, find_name_label, words
from persmon_ros.files.notes import note
from persmon_ros.files.places import Places, from_rows
from persmon_ros.files.table import Sheet, Table, read_sheet
from persmon_ros.files.text import closest, is_number
from persmon_ros.files.units import split_unit


def read_headed(text: str, source: str, extra: Collection[str] = (), least: int = 2) -> Sheet:
    """Read a table whose header names coordinates or `extra` columns, or that has no header."""

    def score_header(header: list[str]) -> int:
        keys = {split_unit(label)[0] for label in header[:200]}
        return len(keys & {"x", "y", *extra}) + 2 * bool(coordinates(header[:200]))

    return read_sheet(text, source, score_header, least)


def places_in_sheet(sheet: Sheet, extra: Collection[str] = ()) -> list[Places]:
    """The lists of places in a table, one for each pair of coordinate columns."""
    if not sheet.header:
        return _places_without_header(sheet)
    columns = named_columns(sheet, ["x", "y", *extra])
    # The names of points appear in results, so they are an `extra` column and never guessed.
    for_points = "name" in extra
    optional = {
        "frame": find_frame_label(sheet.header),
        "name": not for_points and find_name_label(sheet.header),
    }
    columns |= {key: sheet.header.index(label) for key, label in optional.items() if label}
    groups = coordinates(sheet.header)
    if not groups:
        unpaired = [label for found in axes(sheet.header).values() for label in found.values()]
        needs = "needs the column position, or" if for_points else "needs"
        has = f", but has only {unpaired[0]!r}" if unpaired else ""
        raise sheet.fail(f"{needs} both of the columns x and y, or lat and lon{has}.")
    if not for_points:
        _warn_of_ignored_columns(sheet)
    if "x" in columns and "y" in columns:
        heights = [n for n, label in enumerate(sheet.header) if split_unit(label)[0] == "z"]
        return [Places("", sheet.table(columns | dict(zip("z", heights))))]
    columns = {key: index for key, index in columns.items() if key not in ("x", "y")}
    lists = []
    for group, found in groups.items():
        table = sheet.table(columns | {axis: sheet.header.index(found[axis]) for axis in found})
        lists.append(Places(group, _with_hemispheres(sheet, table)))
    return lists


def named_columns(sheet: Sheet, known: Collection[str]) -> dict[str, int]:
    """The index of each known column. A column that is repeated or misspelt is an error."""
    filled = [label for n, label in enumerate(sheet.header) if any(row[n] for _, row in sheet.rows)]
    warn_of_settings(sheet.source, filled)
    keys = [split_unit(label)[0] for label in sheet.header]
    # Beside `growth`, the column `growth_min` is the user's own, and not a rate per minute.
    suffixed = [bool(split_unit(label)[1]) and label[-1] not in ")]" for label in sheet.header]
    plain = {key for key, suffix in zip(keys, suffixed) if not suffix}
    places = {label for found in coordinates(sheet.header).values() for label in found.values()}
    # `severity` is not a misspelling of `every`, nor is `position_x` one of `position`.
    suspects = set(known) - ({"every", "position"} if places else {"every"})
    columns: dict[str, int] = {}
    for index, (key, label) in enumerate(zip(keys, sheet.header)):
        if suffixed[index] and key in plain:
            continue
        if key in columns:
            raise sheet.fail(f"the column {key!r} is given twice. Remove one.")
        if key in known:
            columns[key] = index
            continue
        meant = closest(key, sorted(suspects), 0.7)
        if meant and meant not in keys and label not in places and not advice_for(label):
            problem = sheet.fail(f"unknown column {key!r}. Did you mean {meant!r}?")
            if "name" in known or meant in ("x", "y"):
                raise problem
            note(str(problem))  # waypoints need no rates, so this may well be the user's own
    return columns


def _with_hemispheres(sheet: Sheet, table: Table) -> Table:
    """Append a column of N and S, or of E and W, to the degrees that it follows."""
    for axis, sides in ("lat", {"N", "S"}), ("lon", {"E", "W"}):
        if axis not in table:
            continue
        rows = sheet.rows[-len(table[axis]) :]
        for index, previous in enumerate(sheet.header[:-1], 1):
            if axes([previous]) and {cells[index].upper() for _, cells in rows} <= sides:
                for value, (_, cells) in zip(table[axis], rows):
                    value.data = value.data and f"{value.data} {cells[index]}"
    return table


def _warn_of_ignored_columns(sheet: Sheet) -> None:
    """Warn of a column that would put the rows in another order, or split them into routes."""
    for index, label in enumerate(sheet.header):
        cells, key = [row[index] for _, row in sheet.rows], "_".join(words(label))
        ranks = [
            int(cell) for cell in cells if cell.isascii() and cell[:9].isdigit() and len(cell) < 10
        ]
        if key in ("order", "seq", "sequence") and ranks != sorted(ranks):
            note(f"{sheet.source}: the rows were read as they stand, and not by their {label!r}.")
        if re.fullmatch("(route|path|track|robot)(_id|_name)?", key) and len(set(cells)) > 1:
            note(f"{sheet.source}: all rows were joined into one route, whatever their {label!r}.")


def _places_without_header(sheet: Sheet) -> list[Places]:
    first, sample = sheet.rows[0][1], sheet.rows[:100]
    # Several rows are sampled, so that one bad number does not turn its column into names.
    numeric = [n for n in range(len(first)) if any(is_number(row[n]) for _, row in sample)]
    texts = [index for index, cell in enumerate(first) if cell and index not in numeric]
    table = sheet.table(
        {f"column {index + 1}": index for index in numeric} | dict(zip(["name"], texts))
    )
    names = {"name": table.pop("name")} if texts else {}
    return from_rows("", list(zip(*table.values())), names)
