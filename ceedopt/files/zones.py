"""Prohibited zones in one cell: `210-240;350-380`, or `[210, 240] [350, 380]` as papers print them."""

import re

from ceedopt.files.grid import Cell, NumberReader, quoted
from ceedopt.files.numerals import MINUS_SIGNS
from ceedopt.files.workbook import shortest

Zones = tuple[tuple[float, float], ...]
NOTHING = ("", "-", "--", "none", "nil", "[]")
_NUMBER = r"-?[0-9.]+(?:,[0-9]+)?(?:e[-+]?[0-9]+)?"
_BRACKETED = re.compile(
    rf"[(\[] ?(-?[0-9.]+),(-?[0-9.]+) ?[])]|[(\[] ?({_NUMBER})(?: ?- ?|[,;]? |;)({_NUMBER}) ?[])]"
)
_DASHED = re.compile(rf"({_NUMBER}) ?(?:-|to) ?({_NUMBER})(?=$|[;,| ])")
_BETWEEN = re.compile("[;,| ]*(?:and )?")
_DATE = re.compile(
    r"jan|feb|mar|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz]|^\d+([-./])\d+\1\d+|^\d{5}$|^\d+/\d+$"
)


def holds_nothing(cell: Cell) -> bool:
    return cell.text.translate(MINUS_SIGNS).casefold() in NOTHING and not cell.fault


def read_zones(cell: Cell, number: NumberReader) -> Zones:
    text = " ".join(cell.text.translate(MINUS_SIGNS).casefold().split()).removeprefix("'")
    if text in (*NOTHING, "n/a", "na"):
        return ()
    if cell.fault:
        raise number.grid.error(cell, cell.fault, "zones")
    zones, position = [], 0
    while position < len(text):
        found = _BRACKETED.match(text, position) or _DASHED.match(text, position)
        if not found:
            cure = "write zones as 210-240;350-380"
            if _DATE.search(text):
                cure = "a spreadsheet may have turned it into a date; type it as [10, 20], which stays text"
            raise number.grid.error(cell, f"{quoted(cell.text)} is not a list of zones; {cure}", "zones")
        low, high = (number(Cell(end, cell.row, cell.column), "zones") for end in found.groups() if end)
        zones.append((low, high))
        between = _BETWEEN.match(text, found.end())
        position = between.end() if between else found.end()
    return tuple(zones)


def zones_text(zones: Zones) -> str:
    """Brackets where a spreadsheet would see a date or a formula."""
    ends = [(shortest(low), shortest(high)) for low, high in zones]
    risky = (len(zones) == 1 and zones[0][0] <= 31) or any("-" in low + high for low, high in ends)
    return ";".join(f"[{low} {high}]" if risky else f"{low}-{high}" for low, high in ends)
