"""A tree over a layer, to find the cheapest box that a ramp can reach.

A node holds the hull of the boxes below it as (bottoms, −tops), in single precision and rounded
outward. It may only say "look further" in vain: a box is accepted on the exact numbers.
"""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceedopt.jit import bare_kernel
from ceedopt.jit_calls import by_reference
from ceedopt.schedule import Floats, Ints

from .balance import BOTTOM, TOP
from .bound import COST
from .crew import each, slices
from .layer import BEFORE, Indices, Layer
from .tolls import Tolls, fill_shares

Singles = NDArray[np.float32]

# Twice the relative rounding error of single precision.
_SINGLE = 2.0**-22
# Compiled code does not see Ctrl-C or the clock, so it gets short tasks.
_BOXES_PER_CALL = 384


@by_reference
class Tree(NamedTuple):
    """Nodes in post-order: the root is last, and a node's right child is just before it."""

    hull: Singles
    left: Indices  # a node's left child, or −1 − box at a leaf


@by_reference
class Step(NamedTuple):
    """The ramp limits into one period, on the axes where they can bind, and their tolls."""

    axes: Ints
    rise_mw: Floats
    fall_mw: Floats
    slack_mw: float
    tolls: Tolls


@by_reference
class _Offers(NamedTuple):
    """What the boxes of a layer cost to a neighbour: their value, and their shares of the tolls."""

    boxes: Floats
    value: Floats
    shares: Floats  # [box, toll]
    least: Floats  # [node]: the least value below it
    least_shares: Floats  # [node, toll]


def hull_width(linked_axes: int) -> int:
    """Padded to whole vector registers."""
    return -(-2 * linked_axes // 8) * 8


def build_tree(layer: Layer, axes: Ints) -> Tree:
    nodes = 2 * len(layer.boxes) - 1
    tree = Tree(np.empty((nodes, hull_width(len(axes))), dtype=np.float32), np.empty(nodes, dtype=np.int32))
    _build(layer.boxes, layer.parted, axes, tree, np.empty((2, int(layer.parted.max()) + 3), dtype=np.int32))
    return tree


def toll_shares(step: Step, place: int, boxes: Floats) -> Floats:
    """[box, toll], for the earlier (0) or the later (1) boxes of a link."""
    shares = np.zeros((len(boxes), -(-len(step.tolls.ramps) // 4) * 4))
    if shares.size:
        fill_shares(step.tolls, place, boxes, shares)
    return shares


def relax(
    direction: int,
    step: Step,
    source: Layer,
    tree: Tree,
    target: Layer,
    ceiling: Floats,
    pool: Executor,
    must_stop: Callable[[], bool],
) -> None:
    """Raise each box's bound on one side to the cheapest way into the adjacent layer.

    Nothing at or above a box's ceiling is sought. If nothing lies under it the bound becomes inf,
    since no schedule through the box then beats the incumbent.
    """
    with np.errstate(invalid="ignore"):
        value = np.fmin(source.rest[direction] + source.records[:, COST], math.inf)
    shares, own = toll_shares(step, direction, source.boxes), toll_shares(step, 1 - direction, target.boxes)
    offers = _Offers(
        source.boxes, value, shares, np.empty(len(tree.left)), np.empty((len(tree.left), shares.shape[1]))
    )
    _least_below(tree.left, offers)
    depth = int(source.parted.max()) + 4

    def run(span: slice) -> None:
        if not must_stop():
            query = np.zeros(tree.hull.shape[1], dtype=np.float32)
            stack = np.empty(depth, dtype=np.int32)
            _relax(direction, step, offers, tree, target, own, (span.start, span.stop), ceiling, query, stack)

    each(pool, run, slices(len(ceiling), _BOXES_PER_CALL))


@bare_kernel
def _build(boxes: Floats, parted: Indices, axes: Ints, tree: Tree, stack: Indices) -> None:
    """Rebuild the tree of cuts: the later the cut between two neighbours, the sooner they are joined."""
    hull, node, height = tree.hull, 0, 0
    for box in range(len(boxes)):
        for index in range(len(axes)):
            bottom, top = boxes[box, BOTTOM, axes[index]], boxes[box, TOP, axes[index]]
            hull[node, 2 * index] = bottom - _SINGLE * abs(bottom)
            hull[node, 2 * index + 1] = -top - _SINGLE * abs(top)
        for column in range(2 * len(axes), hull.shape[1]):
            hull[node, column] = 0
        tree.left[node] = -1 - box
        node += 1
        next_cut = parted[box + 1] if box + 1 < len(boxes) else -1
        while height > 0 and stack[1, height - 1] >= next_cut:
            height -= 1
            left = tree.left[node] = stack[0, height]
            for column in range(hull.shape[1]):
                hull[node, column] = min(hull[left, column], hull[node - 1, column])
            node += 1
        stack[0, height], stack[1, height] = node - 1, next_cut
        height += 1


@bare_kernel
def _least_below(left: Indices, offers: _Offers) -> None:
    least, shares, of_boxes = offers.least, offers.least_shares, offers.shares
    for node in range(len(left)):
        child = left[node]
        if child < 0:
            least[node] = offers.value[-1 - child]
            for toll in range(shares.shape[1]):
                shares[node, toll] = of_boxes[-1 - child, toll]
        else:
            least[node] = min(least[child], least[node - 1])
            for toll in range(shares.shape[1]):
                shares[node, toll] = min(shares[child, toll], shares[node - 1, toll])


@bare_kernel
def _relax(
    direction: int,
    step: Step,
    offers: _Offers,
    tree: Tree,
    target: Layer,
    shares: Floats,
    span: tuple[int, int],
    ceiling: Floats,
    query: Singles,
    stack: Indices,
) -> None:
    hull, left, value, least, latest = tree.hull, tree.left, offers.value, offers.least, -1
    down, up = (step.rise_mw, step.fall_mw) if direction == BEFORE else (step.fall_mw, step.rise_mw)
    for box in range(span[0], span[1]):
        own, known = target.boxes[box], target.rest[direction, box]
        best, found = ceiling[box], -1
        # The last round's answer, its other half and the last box's answer usually leave little to search.
        hint = target.neighbour[direction, box]
        for other in (hint + 0, hint + 1, latest):
            if 0 <= other < len(value) and value[other] < best:
                offer = value[other] + _toll(offers.shares, other, shares, box)
                if offer < best and _joins(step, down, up, own, offers.boxes[other]):
                    best, found = offer, other
        for index in range(len(step.axes) if best > known else 0):
            top, bottom = own[TOP, step.axes[index]] + up[index], own[BOTTOM, step.axes[index]] - down[index]
            query[2 * index] = top + _SINGLE * abs(top) + 2 * step.slack_mw
            query[2 * index + 1] = -bottom + _SINGLE * abs(bottom) + 2 * step.slack_mw
        stack[0], height = len(left) - 1, 1
        while height > 0 and best > known:
            height -= 1
            node = stack[height]
            while least[node] < best and _in_reach(hull, node, query):
                offer = least[node] + _toll(offers.least_shares, node, shares, box)
                if offer >= best:
                    break
                if left[node] < 0:
                    if _joins(step, down, up, own, offers.boxes[-1 - left[node]]):
                        best, found = offer, -1 - left[node]
                    break
                near, far = left[node], node - 1
                if least[far] < least[near]:
                    near, far = far, near
                stack[height] = far
                height += least[far] < best
                node = near
        target.rest[direction, box] = max(best, known) if found >= 0 else math.inf
        target.neighbour[direction, box] = latest = found


@bare_kernel
def _joins(step: Step, down: Floats, up: Floats, own: Floats, other: Floats) -> bool:
    """Whether some output of the other box is within `down` and `up` of one of this box, on every axis."""
    for index in range(len(step.axes)):
        axis = step.axes[index]
        if other[BOTTOM, axis] - own[TOP, axis] > up[index] + step.slack_mw:
            return False
        if own[BOTTOM, axis] - other[TOP, axis] > down[index] + step.slack_mw:
            return False
    return True


@bare_kernel
def _in_reach(hull: Singles, node: int, query: Singles) -> bool:
    beyond = False
    for column in range(hull.shape[1]):
        beyond |= hull[node, column] > query[column]
    return not beyond


@bare_kernel
def _toll(theirs: Floats, row: int, ours: Floats, box: int) -> float:
    """Four sums run side by side, which fills a vector register."""
    a = b = c = d = 0.0
    for quad in range(theirs.shape[1] // 4):
        toll = 4 * quad
        a += max(0.0, theirs[row, toll] + ours[box, toll])
        b += max(0.0, theirs[row, toll + 1] + ours[box, toll + 1])
        c += max(0.0, theirs[row, toll + 2] + ours[box, toll + 2])
        d += max(0.0, theirs[row, toll + 3] + ours[box, toll + 3])
    return (a + b) + (c + d)
