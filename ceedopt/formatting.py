"""How numbers are shown to people, the same in every table."""

import math


def format_value(value: float | None) -> str:
    """Four decimals, and more for small values such as emissions in tons."""
    if value is None or not math.isfinite(value):
        return "-"
    if abs(value) >= 1e12:
        return f"{value:.8e}"
    return f"{value:.4f}" if abs(value) >= 100 else f"{value:.7g}"


def format_gap(gap: float | None) -> str:
    """A fraction as a percentage. A tiny gap keeps its size instead of rounding to zero."""
    if gap is None or not math.isfinite(gap):
        return "-"
    percent = 100 * gap
    return f"{percent:.1e}%" if 0 < abs(percent) < 1e-4 else f"{percent:.4f}%"
