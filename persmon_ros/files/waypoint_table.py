"""Finding the places in a table, by its headings or else by its numbers."""

import re
from collections.abc import Collection

from persmon_ros.files.labels import axes, coordinates, frame_among, name_among, words
from persmon_ros.files.notes import note
from persmon_ros.files.places import Places, from_rows
from persmon_ros.files.table import Sheet, Table, read_sheet
from persmon_ros.files.text import closest, is_number
from persmon_ros.files.units import split_unit


def read_headed(text: str, source: str, extra: Collection[str] = (), least: int = 2) -> Sheet:
    """A table whose header names coordinates, or some of `extra`."""

    def rate(header: list[str]) -> int:
        keys = {split_unit(label)[0] for label in header[:200]}
        return len(keys & {"x", "y", *extra}) + 2 * bool(coordinates(header[:200]))

    return read_sheet(text, source, rate, least)


def places_in_sheet(sheet: Sheet, extra: Collection[str] = ()) -> list[Places]:
    if not sheet.header:
        return _bare(sheet)
    own = named_columns(sheet, ["x", "y", *extra])
    # Where the names go into results, a column of the user's own must not be taken for them.
    beside = {"frame": frame_among(sheet.header), "name": not extra and name_among(sheet.header)}
    own |= {key: sheet.header.index(label) for key, label in beside.items() if label}
    groups = coordinates(sheet.header)
    if not groups:
        half = next(
            (label for found in axes(sheet.header).values() for label in found.values()), ""
        )
        raise sheet.fail(
            f"needs {'the column position, or ' * bool(extra)}both of the columns x and y, or lat "
            f"and lon{f', but has only {half!r}' * bool(half)}."
        )
    if not extra:
        _note_other_orders(sheet)
    if "x" in own and "y" in own:
        heights = [n for n, label in enumerate(sheet.header) if split_unit(label)[0] == "z"]
        return [Places("", sheet.table(own | dict(zip("z", heights))))]
    own = {key: index for key, index in own.items() if key not in ("x", "y")}
    return [
        Places(
            group,
            _with_hemispheres(
                sheet, sheet.table(own | {axis: sheet.header.index(found[axis]) for axis in found})
            ),
        )
        for group, found in groups.items()
    ]


def named_columns(sheet: Sheet, known: Collection[str]) -> dict[str, int]:
    """Where these columns are. One that is given twice, or misspelt, is an error."""
    keys = [split_unit(label)[0] for label in sheet.header]
    # Beside `growth`, the column `growth_min` is the user's own, and not a rate per minute.
    suffixed = [bool(split_unit(label)[1]) and label[-1] not in ")]" for label in sheet.header]
    plain = {key for key, suffix in zip(keys, suffixed) if not suffix}
    places = {label for found in coordinates(sheet.header).values() for label in found.values()}
    # Columns such as `severity` and `position_x` are near these names, and no slip of the finger.
    suspects = set(known) - {"every", *["position"] * bool(places)}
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
        if meant and meant not in keys and label not in places:
            raise sheet.fail(f"unknown column {key!r}. Did you mean {meant!r}?")
    return columns


def _with_hemispheres(sheet: Sheet, table: Table) -> Table:
    """A column of N and S, or of E and W, belongs to the degrees."""
    for axis, sides in ("lat", {"N", "S"}), ("lon", {"E", "W"}):
        rows = sheet.rows[-len(table[axis]) :] if axis in table else []
        for index in range(len(sheet.header) if rows else 0):
            beside = index and axes([sheet.header[index - 1]])
            if beside and {cells[index].upper() for _, cells in rows} <= sides:
                for value, (_, cells) in zip(table[axis], rows):
                    value.data = value.data and f"{value.data} {cells[index]}"
    return table


def _note_other_orders(sheet: Sheet) -> None:
    for index, label in enumerate(sheet.header):
        cells, key = [row[index] for _, row in sheet.rows], "_".join(words(label))
        ranks = [
            int(cell) for cell in cells if cell.isascii() and cell[:9].isdigit() and len(cell) < 10
        ]
        if key in ("order", "seq", "sequence") and ranks != sorted(ranks):
            note(f"{sheet.source}: the rows were read as they stand, and not by their {label!r}.")
        if re.fullmatch("(route|path|track|robot)(_id|_name)?", key) and len(set(cells)) > 1:
            note(f"{sheet.source}: all rows were joined into one route, whatever their {label!r}.")


def _bare(sheet: Sheet) -> list[Places]:
    first, sample = sheet.rows[0][1], sheet.rows[:100]
    # A number gone wrong in the first row must not make names of its column.
    numeric = [n for n in range(len(first)) if any(is_number(row[n]) for _, row in sample)]
    texts = [index for index, cell in enumerate(first) if cell and index not in numeric]
    table = sheet.table(
        {f"column {index + 1}": index for index in numeric} | dict(zip(["name"], texts))
    )
    beside = {"name": table.pop("name")} if texts else {}
    return from_rows("", list(zip(*table.values())), beside)
