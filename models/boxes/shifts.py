"""Diagonals that enclose the loss matrix B, so that each unit's share of the error is its own."""

import numpy as np

from ceedopt.arrays import HIGH, LOW, Arrays
from ceedopt.schedule import Floats

# Beyond this many units, all get the same dip.
_MOST_UNITS = 300
_BARRIERS, _STEPS = 3.0 ** -np.arange(7), 3


def loss_shifts(arrays: Arrays, margin: float) -> tuple[Floats, Floats]:
    """The dip and the peak: B + diag(dip) and diag(peak) − B have no negative eigenvalue.

    The peak is Gershgorin's row sums. The dip is any guess, raised by whatever its least eigenvalue lacks.
    A unit with one allowed output never moves from the point of linearisation, so it is left out.
    """
    pieces, first = arrays.pieces, arrays.first_piece
    widths = pieces[first[1:] - 1, HIGH] - pieces[first[:-1], LOW]
    free, (dip, peak) = widths > 0, np.zeros((2, len(widths)))
    matrix = arrays.loss_b[np.ix_(free, free)]
    if not matrix.any():
        return dip, peak
    peak[free] = np.abs(matrix).sum(axis=1)
    lacking = -np.linalg.eigvalsh(matrix)[0]
    if lacking > 1e-6 * peak.max() and len(matrix) <= _MOST_UNITS:
        dip[free] = lacking * _small_dip(matrix / lacking, widths[free])
        lacking = -np.linalg.eigvalsh(matrix + np.diag(dip[free]))[0]
    dip[free] += max(0.0, lacking + margin * (peak + dip).max())
    return dip, peak * (1 + margin)


def _small_dip(matrix: Floats, widths: Floats) -> Floats:
    """For a least eigenvalue of −1, about the least Σ width·dip, by Newton's method on a barrier."""
    weights, dip = np.maximum(widths / widths.mean(), 0.1), np.full(len(matrix), 1.5)
    for barrier in np.repeat(_BARRIERS, _STEPS):
        inverse = np.linalg.inv(matrix + np.diag(dip))
        slope = weights / barrier - np.diag(inverse) - 1 / dip
        step = -np.linalg.solve(inverse**2 + np.diag(dip**-2), slope)
        dip += step / (1 + np.sqrt(abs(slope @ step)))
    return dip
