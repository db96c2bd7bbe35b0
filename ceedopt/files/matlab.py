"""Matrices in MATLAB's notation. Nothing is evaluated: what is not a plain literal is refused."""

import re
from decimal import Decimal

from ceedopt import limits
from ceedopt.errors import InputError
from ceedopt.files.grid import Cell, Grid, quoted
from ceedopt.files.numerals import MINUS_SIGNS, readings

_OPENING = re.compile(r"\s*(?:[A-Za-z][\w.]*\s*=\s*)?(?:([-+.^()0-9eE]{1,30})\s*\*\s*)?\[")
_CLOSING = re.compile(r"(?:\.?([*/])([-+.^()0-9eE]{1,30}))?;?")
_TOKEN = re.compile(r"\.\.\.[^\n]*\n?|[;\n]|(?:(?!\.\.\.)[^\s,;])+")


def without_comments(text: str) -> str:
    """Every line keeps its number."""
    lines, depth = [], 0
    for line in text.split("\n"):
        depth += line.strip() == "%{"
        lines.append("" if depth else line.partition("%")[0])
        depth -= bool(depth) and line.strip() == "%}"
    return "\n".join(lines)


def looks_like_matrix(text: str) -> bool:
    if "[" not in text:
        return False
    code = without_comments(text[:100_000])
    opening = _OPENING.match(code)
    return bool(opening and re.match(r"[\s.]*[-−+.0-9]", code[opening.end() :]))


def pasted_matrix(text: str, origin: str) -> Grid:
    """One matrix, with an optional name and factor: `B = 1e-4 * [ ... ];`."""
    code = without_comments(text).translate(MINUS_SIGNS)
    opening = _OPENING.match(code)
    assert opening is not None
    factor = _factor(opening[1], origin) if opening[1] else Decimal(1)
    end = matrix_end(code, opening.end(), origin)
    closing = _CLOSING.fullmatch("".join(code[end + 1 :].split()))
    if not closing:
        raise InputError(
            f"{origin}: {quoted(code[end + 1 :].strip())} follows the matrix; "
            "keep one matrix in the file and no code"
        )
    if closing[1]:
        factor *= _factor(closing[2], origin) ** (1 if closing[1] == "*" else -1)
    return matrix_grid(code, opening.end(), origin, factor)


def matrix_end(code: str, start: int, origin: str) -> int:
    end = code.find("]", start)
    if end < 0:
        line = code.count("\n", 0, start) + 1
        raise InputError(f"{origin}, row {line}: the matrix that opens here is never closed")
    return end


def matrix_grid(code: str, start: int, origin: str, factor: Decimal = Decimal(1)) -> Grid:
    """The rectangular matrix whose bracket opens just before `start`."""
    line = code.count("\n", 0, start) + 1
    rows: list[list[Cell]] = [[]]
    for count, found in enumerate(_TOKEN.finditer(code, start, matrix_end(code, start, origin))):
        limits.require_within(origin, count, limits.TABLE_CELLS, "or more cells")
        token = found[0]
        if token in (";", "\n"):
            rows += [[]] if rows[-1] else []
        elif not token.startswith("..."):
            notation = readings(token).get(".")
            exact = float(Decimal(notation) * factor) if notation else None
            rows[-1].append(Cell(token, line, len(rows[-1]) + 1, exact))
        line += token.endswith("\n")
    grid = Grid(origin, [row for row in rows if row])
    for row in grid.rows:
        if len(row) != len(grid.rows[0]):
            raise grid.error(
                row[-1], f"the row has {len(row)} entries, but the first has {len(grid.rows[0])}"
            )
    return grid


def _factor(text: str, origin: str) -> Decimal:
    notation = readings("1*" + text if text.startswith("10^") else text.removesuffix(".")).get(".")
    if not notation or not float(notation):
        raise InputError(f"{origin}: cannot read the factor {quoted(text)}; write a number such as 1e-4")
    return Decimal(notation)
