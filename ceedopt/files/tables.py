"""Finding a table's header and data among titles, units rows, totals and footnotes."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from ceedopt import limits
from ceedopt.errors import InputError
from ceedopt.files import headers
from ceedopt.files.columns import UNITS, Layout
from ceedopt.files.grid import (
    Cell,
    Grid,
    NumberReader,
    Row,
    count_numbers,
    filled,
    number_reader,
    quoted,
    require_width,
    row_text,
)
from ceedopt.files.header_row import name_columns
from ceedopt.files.names import COMMENT, TOTAL, read_name
from ceedopt.files.reading import Reading, warn

Record = dict[str, Cell]
HEADER_SEARCH_ROWS = 50


@dataclass(frozen=True)
class Table:
    """Records keyed by column name. The keys of numbered zone columns start with `zones `."""

    grid: Grid
    layout: Layout
    records: Sequence[Record]
    number: NumberReader

    def has(self, column: str) -> bool:
        """Whether the column exists and holds anything."""
        return any(column in record and record[column].text for record in self.records)

    def name(self, index: int) -> str:
        cell = self.records[index].get(self.layout.key)
        return str(index + 1) if cell is None else read_name(self.grid, cell, self.layout.key)

    @contextmanager
    def locating(self, record: Record) -> Iterator[None]:
        """Add the file, row and column to a complaint about a record's numbers."""
        try:
            yield
        except InputError as error:
            cell = record.get(error.column or "") or next(iter(record.values()))
            raise self.grid.error(cell, str(error), error.column or "") from error


def read_table(grid: Grid, layout: Layout, reading: Reading) -> Table:
    headers.require_known_targets(reading.coefficients)
    if not grid.rows:
        raise InputError(f"{grid.origin} is empty")
    if layout is UNITS and reading.columns:
        grid, start = _with_given_header(grid, reading)
    else:
        grid, start = _find_header(grid, layout, reading)
    header = grid.rows[start]
    for row in grid.rows[:start]:
        if count_numbers(row) >= max(2, len(filled(header)) - 1) and 2 * count_numbers(row) > len(
            filled(row)
        ):
            raise grid.error(row[0], f"numbers stand above the header in row {header[0].row}")
        headers.require_plain_title(grid, row)
    names = [headers.find_column(cell.text, layout, reading.coefficients) for cell in header]
    numeric = [i for i, name in enumerate(names) if header[i].text and name not in (layout.key, "fuel")]
    rows = [row for row in grid.rows[start + 1 :] if row_text(row) != row_text(header)]
    limits.require_within(grid.origin, len(rows), 5 * max(limits.SOURCES, limits.PERIODS), "rows")
    units_row = rows.pop(0) if rows and is_units_row(rows[0], numeric) else []
    rows = drop_remarks(grid, rows, numeric)
    if not rows:
        raise grid.error(header[0], "no row of data follows the header")
    columns = name_columns(grid, header, names, rows, layout)
    for row in (header, units_row):
        for index, name in columns.items():
            if index < len(row):
                unit = headers.split_header(row[index].text)[1] if row is header else row[index].text
                headers.require_unit(grid, row[index], unit, layout.by_name[name.split()[0]])
    records = _records(grid, header, columns, rows)
    numbers = [c for r in records for n, c in r.items() if n not in (layout.key, "fuel") and "zones" not in n]
    table = Table(grid, layout, records, number_reader(grid, numbers, reading.decimal_mark))
    return _without_total(table)


def is_units_row(row: Row, numeric: Sequence[int]) -> bool:
    cells = filled(row[index] for index in numeric if index < len(row))
    remark = COMMENT.match(row_text(row)) or any(cell.fault for cell in cells)
    return bool(cells) and not count_numbers(cells) and not remark


def drop_remarks(grid: Grid, rows: Sequence[Row], numeric: Sequence[int]) -> list[Row]:
    """Comments and footnotes go. A row of numbers never does, since it may be meant."""
    kept, marked = [], []
    for row in rows:
        text = row_text(row)
        numbers = count_numbers(row[index] for index in numeric if index < len(row))
        if COMMENT.match(text):
            if 2 * numbers > len(numeric) and 2 * count_numbers(row) >= len(filled(row)):
                marked.append(row)
                kept.append(row)
                continue
        elif numbers or not _is_prose(grid, row):
            kept.append(row)
            continue
        else:
            warn(f"{grid.origin}, row {row[0].row}: skipped {quoted(text)} as a remark")
        headers.require_plain_title(grid, row)
    if 0 < len(marked) < len(kept):
        raise grid.error(marked[0][0], "this row of numbers looks commented out; delete it or its mark")
    return kept


def _is_prose(grid: Grid, row: Row) -> bool:
    return (len(filled(row)) == 1 or grid.delimiter == " ") and len(row_text(row).split()) >= 3


def _find_header(grid: Grid, layout: Layout, reading: Reading) -> tuple[Grid, int]:
    """The row that names the most columns, or the column that does in a table typed sideways."""

    def known(row: Row) -> int:
        found = {headers.find_column(c.text, layout, reading.coefficients) for c in filled(row[:200])}
        needed = any(layout.by_name[name].required for name in found & set(layout.by_name) if name)
        return len(found - {None}) + needed

    scores = [known(row) for row in grid.rows[:HEADER_SEARCH_ROWS]]
    if known([filled(row)[0] for row in grid.rows[:200]]) > max(scores):
        start = next((i for i, row in enumerate(grid.rows) if known(row[:1]) or count_numbers(row) > 1), 0)
        for row in grid.rows[:start]:
            headers.require_plain_title(grid, row)
        return replace(grid, rows=grid.rows[start:]).transposed(), 0
    if max(scores) == 0:
        required = ",".join(c.name for c in layout.columns if c.required or c.name == layout.key)
        cure = f'name them in order, as in --columns "{required}"' if layout is UNITS else f"add {required}"
        raise InputError(f"{grid.origin}: no header row names the columns of a {layout.title} table; {cure}")
    return grid, scores.index(max(scores))


def _with_given_header(grid: Grid, reading: Reading) -> tuple[Grid, int]:
    start = next((i for i, row in enumerate(grid.rows) if count_numbers(row) > 1), None)
    if start is None:
        raise InputError(f"{grid.origin} has no row of numbers")
    first = grid.rows[start]
    margin = min(next(i for i, cell in enumerate(row) if cell.text) for row in grid.rows[start:])
    texts = [""] * margin + [headers.IGNORE if text in "-_" else text for text in reading.columns]
    if len(first) < len(texts) - 1 or filled(first[len(texts) :]):
        complaint = f"--columns names {len(reading.columns)} columns, but the row has {len(filled(first))}"
        raise grid.error(first[0], complaint)
    header = [Cell(text, first[0].row, index + 1) for index, text in enumerate(texts)]
    for cell in filled(header):
        given = headers.find_column(cell.text, UNITS, reading.coefficients)
        if given is None and not headers.is_letter(cell.text):
            raise InputError(f"--columns: {cell.text!r} is none of {', '.join(UNITS.by_name)} or ignore")
        for above in (row[cell.column - 1] for row in grid.rows[:start] if len(row) == len(header)):
            own = headers.find_column(above.text, UNITS, {})
            if given in UNITS.by_name and own not in (None, given):
                raise grid.error(above, f"the file says {own}, but --columns says {cell.text}")
    return replace(grid, rows=[*grid.rows[:start], header, *grid.rows[start:]]), start


def _records(grid: Grid, header: Row, columns: dict[int, str], rows: list[Row]) -> list[Record]:
    width = max(index for index, cell in enumerate(header) if cell.text) + 1
    # Zones may be left off the end of a row: a number shifted into them would not read as a zone.
    least = width
    while columns.get(least - 1, "").startswith("zones"):
        least -= 1
    records = []
    for row in rows:
        if not TOTAL.fullmatch(filled(row)[0].text):
            require_width(grid, row, least, width)
        padded = [*row, *(Cell("", row[0].row, index + 1) for index in range(len(row), width))]
        records.append({name: padded[index] for index, name in columns.items()})
    return records


def _without_total(table: Table) -> Table:
    """Drop a last row named Total, if it is one."""
    *others, last = table.records
    label = last.get(table.layout.key)
    if label is None or not others or not TOTAL.fullmatch(label.text):
        return table
    required = [column.name for column in table.layout.columns if column.required]
    complete = all(last[name].is_number for name in required)
    adds_up = (
        math.isclose(table.number(last[name]), sum(table.number(r[name], name) for r in others), rel_tol=1e-3)
        for name in required
    )
    if complete and not any(adds_up):
        raise table.grid.error(label, "this row is not the total of the others; correct, rename or delete it")
    return replace(table, records=others)
