"""A tree over a layer, to find the cheapest box that a ramp can reach.

A node holds the hull of the boxes below it as (bottoms, −tops), in single precision and rounded
outward. It may only say "look further" in vain: a box is accepted on the exact numbers.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceedopt.jit import bare_kernel
from ceedopt.jit_calls import by_reference
from ceedopt.schedule import Floats, Ints

from .balance import BOTTOM, TOP
from .bound import COST
from .layer import BEFORE, Indices, Layer

Singles = NDArray[np.float32]

# Twice the relative rounding error of single precision.
_SINGLE = 2.0**-22
# A smaller weight only prunes less. Outside this range its products could overflow or lose their digits.
_LEAST_WEIGHT, _MOST_WEIGHT = 1e-18, 1e18
# Compiled code does not see Ctrl-C or the clock, so it gets short tasks.
_BOXES_PER_CALL = 4096


@by_reference
class Tree(NamedTuple):
    """Nodes in post-order: the root is last, and a node's right child is just before it."""

    hull: Singles
    left: Indices  # a node's left child, or −1 − box at a leaf


@by_reference
class Step(NamedTuple):
    """The ramp limits into one period, on the axes where they can bind, and their multipliers."""

    axes: Ints
    rise_mw: Floats
    fall_mw: Floats
    multiplier: Floats  # above 0 on the rise limit, below 0 on the fall limit
    slack_mw: float


def hull_width(linked_axes: int) -> int:
    """Padded to whole vector registers."""
    return -(-2 * linked_axes // 8) * 8


def build_tree(layer: Layer, axes: Ints) -> Tree:
    nodes = 2 * len(layer.boxes) - 1
    tree = Tree(np.empty((nodes, hull_width(len(axes))), dtype=np.float32), np.empty(nodes, dtype=np.int32))
    _build(layer.boxes, layer.parted, axes, tree, np.empty((2, int(layer.parted.max()) + 3), dtype=np.int32))
    return tree


def relax(
    direction: int,
    step: Step,
    source: Layer,
    tree: Tree,
    target: Layer,
    ceiling: Floats,
    must_stop: Callable[[], bool],
) -> None:
    """Raise each box's bound on one side to the cheapest way into the adjacent layer.

    Nothing at or above a box's ceiling is sought. If nothing lies under it the bound becomes inf,
    since no schedule through the box then beats the incumbent.
    """
    with np.errstate(invalid="ignore"):
        value = np.fmin(source.rest[direction] + source.records[:, COST], math.inf)
    least = np.empty(len(tree.left))
    _least_below(tree.left, value, least)
    query = np.zeros((3, tree.hull.shape[1]), dtype=np.float32)
    stack = np.empty(int(source.parted.max()) + 4, dtype=np.int32)
    for start in range(0, len(ceiling), _BOXES_PER_CALL):
        if must_stop():
            return
        span = (start, min(start + _BOXES_PER_CALL, len(ceiling)))
        _relax(direction, step, source.boxes, value, tree, least, target, span, ceiling, query, stack)


@bare_kernel
def link_cost(step: Step, earlier: Floats, later: Floats) -> float:
    """Inf if no ramp joins the boxes; otherwise the multipliers times the least slack they can leave."""
    cost = 0.0
    for index in range(len(step.axes)):
        axis, rise, fall = step.axes[index], step.rise_mw[index], step.fall_mw[index]
        least, most = later[BOTTOM, axis] - earlier[TOP, axis], later[TOP, axis] - earlier[BOTTOM, axis]
        if least > rise + step.slack_mw or -most > fall + step.slack_mw:
            return math.inf
        multiplier = step.multiplier[index]
        if multiplier > 0:
            cost += multiplier * max(0.0, rise - most)
        elif multiplier < 0:
            cost -= multiplier * max(0.0, fall + least)
    return cost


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
def _least_below(left: Indices, value: Floats, least: Floats) -> None:
    for node in range(len(left)):
        least[node] = value[-1 - left[node]] if left[node] < 0 else min(least[left[node]], least[node - 1])


@bare_kernel
def _write_query(direction: int, step: Step, box: Floats, query: Singles) -> bool:
    """Rows: the most that each hull column may be, where its link cost starts, and that cost's slope."""
    tilted = False
    for index in range(len(step.axes)):
        bottom, top = box[BOTTOM, step.axes[index]], box[TOP, step.axes[index]]
        down, up, weight = step.fall_mw[index], step.rise_mw[index], -step.multiplier[index]
        if direction == BEFORE:
            down, up, weight = up, down, -weight
        for side, limit, knee in ((0, top + up, top - down), (1, down - bottom, -bottom - up)):
            query[0, 2 * index + side] = limit + _SINGLE * abs(limit) + 2 * step.slack_mw
            if (weight if side == 0 else -weight) > _LEAST_WEIGHT:
                query[1, 2 * index + side] = knee + _SINGLE * abs(knee)
                query[2, 2 * index + side], tilted = min(abs(weight), _MOST_WEIGHT) * (1 - 1e-4), True
    return tilted


@bare_kernel
def _relax(
    direction: int,
    step: Step,
    source: Floats,
    value: Floats,
    tree: Tree,
    least: Floats,
    target: Layer,
    span: tuple[int, int],
    ceiling: Floats,
    query: Singles,
    stack: Indices,
) -> None:
    hull, left, latest = tree.hull, tree.left, -1
    for box in range(span[0], span[1]):
        own, known = target.boxes[box], target.rest[direction, box]
        best, found = ceiling[box], -1
        # The last round's answer, its other half and the last box's answer usually leave little to search.
        hint = target.neighbour[direction, box]
        for other in (hint + 0, hint + 1, latest):
            if 0 <= other < len(value) and value[other] < best:
                offer = value[other] + _link_toward(direction, step, own, source[other])
                if offer < best:
                    best, found = offer, other
        tilted = _write_query(direction, step, own, query)
        stack[0], height = len(left) - 1, 1
        while height > 0 and best > known:
            height -= 1
            node = stack[height]
            while least[node] < best and _in_reach(hull, node, query):
                if tilted and least[node] + _least_link(hull, node, query) >= best:
                    break
                if left[node] < 0:
                    other = -1 - left[node]
                    offer = value[other] + _link_toward(direction, step, own, source[other])
                    if offer < best:
                        best, found = offer, other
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
def _link_toward(direction: int, step: Step, own: Floats, other: Floats) -> float:
    return link_cost(step, other, own) if direction == BEFORE else link_cost(step, own, other)


@bare_kernel
def _in_reach(hull: Singles, node: int, query: Singles) -> bool:
    beyond = False
    for column in range(hull.shape[1]):
        beyond |= hull[node, column] > query[0, column]
    return not beyond


@bare_kernel
def _least_link(hull: Singles, node: int, query: Singles) -> float:
    cost = 0.0
    for column in range(hull.shape[1]):
        cost += query[2, column] * max(np.float32(0), hull[node, column] - query[1, column])
    return cost
