"""What an enclosure and an emission cap share: the two ends, and the search between them."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ceedopt.arrays import select_periods
from ceedopt.schedule import Floats

from ..boxes.search import load_box_kernels
from .archive import Archive, Found
from .blends import parting_cut
from .cell_search import CellSearch
from .filling import Filler
from .probes import Probes, is_rounding
from .regions import RegionSearch
from .splice import load_splice_kernels
from .tradeoff import Tradeoff


def sound(
    tradeoff: Tradeoff,
    archive: Archive,
    least: Floats,
    *,
    precision: float,
    seconds_left: Callable[[], float],
    spare_bytes: float,
) -> Iterator[Floats]:
    """Yield ever better bounds on the depth of each ray, until time is up or nothing more can be done.

    `least` bounds each objective. The caller stops once it has what it needs, at about `precision`.
    Raises OutOfRoomError at the memory limit.
    """
    probes = archive.probes
    depths = np.maximum(probes.line_depths(0.0, least[0]), probes.line_depths(1.0, probes.price * least[1]))
    search: CellSearch | RegionSearch
    if len(tradeoff.case.periods) == 1:
        search = CellSearch(tradeoff, archive, least, spare_bytes=spare_bytes)
    else:
        search = RegionSearch(
            tradeoff, archive, depths, precision=precision, seconds_left=seconds_left, spare_bytes=spare_bytes
        )
    tolerance = float((archive.depths - depths).max())
    yield np.minimum(depths, archive.depths)
    while seconds_left() > 0 and tolerance > precision / 64:
        if not search.advance(tolerance):
            tolerance = max(tolerance / 2, precision) if tolerance > precision else 0.7 * tolerance
        yield search.depths()


def load_kernels(tradeoff: Tradeoff) -> None:
    """Compile or load what a search of this case will call, which is no part of its time."""
    arrays, curves = tradeoff.problem.arrays, tradeoff.curves
    # A part of a linked horizon may be free of its ramps.
    load_box_kernels(select_periods(arrays, 0, 1))
    load_box_kernels(arrays)
    probes, limits = Probes(np.zeros(1), 1.0, 1.0), (tradeoff.model.low_mw, tradeoff.model.high_mw)
    pair = Found([limit.copy() for limit in limits], np.array([[0.0, 1.0], [1.0, 0.0]]))
    archive = Archive(probes, pair)
    tradeoff.price(pair.outputs[0])
    probes.line_depths(0.0, 0.0)
    is_rounding(probes, 0.0, 0.0, 0.0, 0.0)
    if len(arrays.hours) == 1:
        search = CellSearch(tradeoff, archive, np.zeros(2), spare_bytes=0.0)
        search.advance(math.inf)
        search.depths()
    else:
        Filler(tradeoff, archive, lambda: 0.0).mix(pair, 0, 0.5)
        load_splice_kernels()
        parting_cut(curves, (0.5, 0.5), 0, (pair.outputs[0][0], pair.outputs[0][0]), 0.5)
