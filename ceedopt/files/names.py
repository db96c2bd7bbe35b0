"""Names in cells. An apostrophe, as in a spreadsheet, protects one that would pass for something else."""

import re
import unicodedata

from ceedopt.files.grid import Cell, Grid, quoted

TOTAL = re.compile(r"(?:grand )?(?:totals?|sum|[σ∑])(?:[ :(].*)?", re.IGNORECASE)
COMMENT = re.compile(r"[#%*]|//|(?:sources?|notes?) ?:", re.IGNORECASE)


def protect_name(name: str) -> str:
    return f"'{name}" if _needs_protection(name) else name


def plain_name(text: str) -> str:
    text = unicodedata.normalize("NFC", text)
    return text[1:] if text.startswith("'") and _needs_protection(text[1:]) else text


def read_name(grid: Grid, cell: Cell, label: str) -> str:
    if not cell.text:
        raise grid.error(cell, "the name is empty", label)
    if any(unicodedata.category(character) == "Cc" for character in cell.text):
        raise grid.error(cell, f"{quoted(cell.text)} holds a line break or a control character", label)
    if cell.fault and cell.text.startswith("="):
        raise grid.error(cell, cell.fault, label)
    # A program that takes the whole table for floats writes period 1 as 1.0.
    whole = re.fullmatch(r"([0-9]+)[.,]0", cell.text) if label == "period" else None
    return whole[1] if whole else plain_name(cell.text)


def _needs_protection(name: str) -> bool:
    bare = name.lstrip("'")
    return bool(bare.startswith(("=", "+", "-", "@", "[")) or TOTAL.fullmatch(bare) or COMMENT.match(bare))
