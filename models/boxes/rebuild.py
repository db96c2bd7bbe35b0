"""Better schedules for many units, by building a few periods anew between their fixed neighbours.

At given prices each axis knows what every output costs it until the window's end. Each period is then a
knapsack over the axes' good outputs, which keeps the cheapest choice for each amount by which the balance is
missed. One axis takes what is left, and the best dispatches go on to the next period. It is no bound.
"""

import math
from typing import NamedTuple

import numpy as np

from ceedopt.jit import bare_kernel
from ceedopt.jit_calls import by_reference
from ceedopt.schedule import Floats, Ints

from .arcs import cost_at
from .balance import shortage, step_to_supply
from .model import TOLERATED, Model
from .reserve import reserve_missing
from .states import States

_BUCKETS, _KEPT, _OPTIONS = 1024, 24, 6
# The buckets span so many ranges of the widest axis.
_RANGES = 3.0
_EXTRA_STATES = 5
# Columns of an option, and of a bucket.
_OUTPUT, _EXTRA_COST = range(2)
_SCORE, _MISSING, _PARENT = range(3)


@by_reference
class _Work(NamedTuple):
    """Periods count from the window's first."""

    outputs: Floats  # [period, axis, state]
    to_go: Floats  # the net cost of the state and of the best way on
    used: Ints  # [period, axis]: how many states
    marginal: Floats  # [period, axis]
    options: Floats  # [dispatch, axis, option, column]; the first is the nearest to the present output
    choices: Ints  # [dispatch, axis]: how many options
    buckets: Floats  # [two by turns, bucket, column]
    trace: Ints  # [axis, bucket]: the bucket before, times _OPTIONS, plus the option
    kept: Floats  # [period, dispatch, axis]; period 0 holds the fixed neighbour
    totals: Floats  # [period, dispatch, net or true cost so far]
    parents: Ints  # [period, dispatch]
    least: Floats  # [axis]: the cost of its best option
    widest: Ints  # [axis]: the most options that any dispatch gives it
    promise: Floats  # [bucket]
    slopes: Floats  # [axis]: net MW per MW at the dispatch being balanced
    queue: Ints


def rebuild_window(
    model: Model, states: States, outputs: Floats, window: range, paid: Floats, order: Ints, budget: float
) -> bool:
    """Put other outputs into the window's periods, cheaper or not. False if it finds none.

    An axis is `paid` so much per net MWh. The axes in `order` may move, at up to `budget` over their best.
    """
    periods, axes, most = len(window), outputs.shape[1], states.outputs.shape[2] + _EXTRA_STATES
    work = _Work(
        np.empty((periods, axes, most)),
        np.empty((periods, axes, most)),
        np.empty((periods, axes), dtype=np.int64),
        np.empty((periods, axes)),
        np.empty((_KEPT, axes, _OPTIONS, 2)),
        np.empty((_KEPT, axes), dtype=np.int64),
        np.empty((2, _BUCKETS, 3)),
        np.empty((axes, _BUCKETS), dtype=np.int64),
        np.empty((periods + 1, _KEPT, axes)),
        np.zeros((periods + 1, _KEPT, 2)),
        np.empty((periods + 1, _KEPT), dtype=np.int64),
        np.empty(axes),
        np.empty(axes, dtype=np.int64),
        np.empty(_BUCKETS),
        np.empty(axes),
        np.empty(most, dtype=np.int64),
    )
    width = _RANGES * float((model.high_mw - model.low_mw)[:, order].max()) / _BUCKETS + model.slack_mw
    return _rebuild(model, states, outputs, window.start, paid, order, budget, width, work)


@bare_kernel
def _rebuild(
    model: Model,
    states: States,
    outputs: Floats,
    start: int,
    paid: Floats,
    order: Ints,
    budget: float,
    width: float,
    work: _Work,
) -> bool:
    periods, kept = len(paid), 1
    for step in range(periods - 1, -1, -1):
        shortage(model, start + step, outputs[start + step], work.marginal[step])
        for axis in order:
            _list_states(model, states, outputs, start, step, axis, work)
            _price_to_go(model, outputs, start, step, axis, paid[step, axis], work)
    for axis in range(outputs.shape[1]):
        work.kept[0, 0, axis] = outputs[max(start - 1, 0), axis]
    for step in range(periods):
        side = _pack(model, outputs[start + step], start + step, step, kept, order, budget, width, work)
        kept = _settle(model, outputs[start + step], start + step, step, paid[step], order, side, work)
        if kept == 0:
            return False
    best = 0
    for dispatch in range(kept):
        if work.totals[periods, dispatch, 1] < work.totals[periods, best, 1]:
            best = dispatch
    for step in range(periods, 0, -1):
        for axis in range(outputs.shape[1]):
            outputs[start + step - 1, axis] = work.kept[step, best, axis]
        best = work.parents[step, best]
    return True


@bare_kernel
def _list_states(
    model: Model, states: States, outputs: Floats, start: int, step: int, axis: int, work: _Work
) -> None:
    """The usual states, the present output, and those at full ramp from the window's two neighbours."""
    period, group, last = start + step, states.group[axis], min(start + len(work.used), len(outputs) - 1)
    own, costs, used = work.outputs[step, axis], work.to_go[step, axis], states.used[period, group]
    for state in range(used):
        own[state], costs[state] = states.outputs[period, group, state], states.costs[period, group, state]
    risen = fallen = outputs[max(start - 1, 0), axis]
    for link in range(start, period + 1):
        risen, fallen = risen + model.rise_mw[link, axis], fallen - model.fall_mw[link, axis]
    to_rise = to_fall = outputs[last, axis]
    for link in range(period + 1, last + 1):
        to_rise, to_fall = to_rise - model.rise_mw[link, axis], to_fall + model.fall_mw[link, axis]
    first, end = model.first_arc[period, states.leaders[group]], model.end_arc[period, states.leaders[group]]
    for output in (outputs[period, axis], risen, fallen, to_rise, to_fall):
        place = _place(own, used, output - model.slack_mw)
        is_new = place == used or own[place] > output + model.slack_mw
        if is_new and model.low_mw[period, axis] <= output <= model.high_mw[period, axis]:
            for state in range(used, place, -1):
                own[state], costs[state] = own[state - 1], costs[state - 1]
            own[place], costs[place] = output, model.hours[period] * cost_at(model.arcs, first, end, output)
            used += 1
    work.used[step, axis] = used


@bare_kernel
def _price_to_go(
    model: Model, outputs: Floats, start: int, step: int, axis: int, paid: float, work: _Work
) -> None:
    """The states in reach only move up, so a queue of rising totals holds their minimum."""
    period, end, hours = start + step, start + len(work.used), model.hours[start + step]
    own, to_go, count = work.outputs[step, axis], work.to_go[step, axis], work.used[step, axis]
    link = min(period + 1, len(outputs) - 1)
    rise, fall = (
        model.rise_mw[link, axis] + 2 * model.slack_mw,
        model.fall_mw[link, axis] + 2 * model.slack_mw,
    )
    head = tail = entering = 0
    for state in range(count):
        if period + 1 == end:
            reaches = end == len(outputs) or -fall <= outputs[link, axis] - own[state] <= rise
            beyond = 0.0 if reaches else math.inf
        else:
            later, totals, queue = work.outputs[step + 1, axis], work.to_go[step + 1, axis], work.queue
            while entering < work.used[step + 1, axis] and later[entering] <= own[state] + rise:
                while tail > head and totals[queue[tail - 1]] >= totals[entering]:
                    tail -= 1
                queue[tail] = entering
                tail, entering = tail + 1, entering + 1
            while head < tail and later[queue[head]] < own[state] - fall:
                head += 1
            beyond = totals[queue[head]] if head < tail else math.inf
        supply = _supplied(model, axis, work.marginal[step, axis], own[state] - outputs[period, axis])
        to_go[state] += beyond - hours * paid * supply


@bare_kernel
def _supplied(model: Model, axis: int, marginal: float, move: float) -> float:
    """The net MW of a move from the present output, if the other axes stayed."""
    return float((marginal - (model.loss_b[axis, axis] * move if model.has_losses else 0.0)) * move)


@bare_kernel
def _place(outputs: Floats, count: int, output: float) -> int:
    """The first state at or above the output, or else the count."""
    first = 0
    while first < count:
        middle = (first + count) // 2
        if outputs[middle] < output:
            first = middle + 1
        else:
            count = middle
    return first


@bare_kernel
def _between(work: _Work, step: int, axis: int, output: float, slack_mw: float) -> float:
    """The cost to go at any output, from the states on either side."""
    own, count = work.outputs[step, axis], work.used[step, axis]
    place = _place(own, count, output - slack_mw)
    if place < count and own[place] <= output + slack_mw:
        return float(work.to_go[step, axis, place])
    if place == 0 or place == count:
        return math.inf
    share = (output - own[place - 1]) / (own[place] - own[place - 1])
    return float((1 - share) * work.to_go[step, axis, place - 1] + share * work.to_go[step, axis, place])


@bare_kernel
def _list_options(
    model: Model, period: int, step: int, dispatch: int, axis: int, present: float, budget: float, work: _Work
) -> float:
    """The dips of the cost within reach of a dispatch, and the ends of that reach. Returns the least cost."""
    own, to_go, options = work.outputs[step, axis], work.to_go[step, axis], work.options[dispatch, axis]
    before, slack = work.kept[step, dispatch, axis], model.slack_mw
    low, high = before - model.fall_mw[period, axis], before + model.rise_mw[period, axis]
    first, end = (
        _place(own, work.used[step, axis], low + slack),
        _place(own, work.used[step, axis], high - slack),
    )
    at_high = _between(work, step, axis, high, slack)
    left, cost = math.inf, _between(work, step, axis, low, slack)
    count, least = 0, math.inf
    for state in range(first - 1, max(first, end) + 1):
        right = math.inf if state >= end else at_high if state + 1 == end else to_go[state + 1]
        if cost < left and cost <= right and cost < least + budget:
            place = min(count, _OPTIONS - 1)
            while place > 0 and options[place - 1, _EXTRA_COST] > cost:
                options[place, _OUTPUT] = options[place - 1, _OUTPUT]
                options[place, _EXTRA_COST] = options[place - 1, _EXTRA_COST]
                place -= 1
            options[place, _OUTPUT] = low if state < first else high if state >= end else own[state]
            options[place, _EXTRA_COST] = cost
            count, least = min(count + 1, _OPTIONS), min(least, cost)
        left, cost = cost, right
    while count > 1 and options[count - 1, _EXTRA_COST] >= least + budget:
        count -= 1
    for option in range(count):
        options[option, _EXTRA_COST] -= least
        if abs(options[option, _OUTPUT] - present) < abs(options[0, _OUTPUT] - present):
            for column in range(2):
                options[0, column], options[option, column] = options[option, column], options[0, column]
    work.choices[dispatch, axis] = count
    return least


@bare_kernel
def _pack(
    model: Model,
    present: Floats,
    period: int,
    step: int,
    kept: int,
    order: Ints,
    budget: float,
    width: float,
    work: _Work,
) -> int:
    """Fill the buckets from the dispatches kept, and return which of the two tables holds them."""
    buckets, options, marginal, side, best = work.buckets, work.options, work.marginal[step], 0, math.inf
    for bucket in range(_BUCKETS):
        buckets[0, bucket, _SCORE] = math.inf
    for dispatch in range(kept):
        score, missing = work.totals[step, dispatch, 0], 0.0
        for axis in order:
            if dispatch > 0 and work.kept[step, dispatch, axis] == work.kept[step, dispatch - 1, axis]:
                work.choices[dispatch, axis] = work.choices[dispatch - 1, axis]
                for option in range(work.choices[dispatch, axis]):
                    for column in range(2):
                        options[dispatch, axis, option, column] = options[dispatch - 1, axis, option, column]
            else:
                work.least[axis] = _list_options(
                    model, period, step, dispatch, axis, present[axis], budget, work
                )
            score += work.least[axis]
            missing -= _supplied(
                model, axis, marginal[axis], options[dispatch, axis, 0, _OUTPUT] - present[axis]
            )
        if score < math.inf:
            bucket, best = min(max(int(missing / width + _BUCKETS / 2), 0), _BUCKETS - 1), min(best, score)
            if score < buckets[0, bucket, _SCORE]:
                buckets[0, bucket, _SCORE], buckets[0, bucket, _MISSING] = score, missing
                buckets[0, bucket, _PARENT] = dispatch
    for axis in order:
        most = 0
        for dispatch in range(kept):
            most = max(most, work.choices[dispatch, axis])
        work.widest[axis] = most
        if most < 2:
            continue
        for bucket in range(_BUCKETS):
            buckets[1 - side, bucket, _SCORE] = math.inf
        for bucket in range(_BUCKETS):
            if buckets[side, bucket, _SCORE] < math.inf:
                dispatch = int(buckets[side, bucket, _PARENT])
                move = options[dispatch, axis, 0, _OUTPUT] - present[axis]
                without = buckets[side, bucket, _MISSING] + _supplied(model, axis, marginal[axis], move)
                for option in range(work.choices[dispatch, axis]):
                    move = options[dispatch, axis, option, _OUTPUT] - present[axis]
                    missing = without - _supplied(model, axis, marginal[axis], move)
                    score = buckets[side, bucket, _SCORE] + options[dispatch, axis, option, _EXTRA_COST]
                    goal = int(missing * (1 / width) + _BUCKETS / 2)
                    if 0 <= goal < _BUCKETS and score < min(
                        buckets[1 - side, goal, _SCORE], best + 2 * budget
                    ):
                        buckets[1 - side, goal, _SCORE], buckets[1 - side, goal, _MISSING] = score, missing
                        buckets[1 - side, goal, _PARENT] = dispatch
                        work.trace[axis, goal] = bucket * _OPTIONS + option
        side = 1 - side
    return side


@bare_kernel
def _settle(
    model: Model, present: Floats, period: int, step: int, paid: Floats, order: Ints, side: int, work: _Work
) -> int:
    """Balance the most promising buckets on one axis each, and return how many dispatches that gives."""
    buckets, promise, marginal = work.buckets[side], work.promise, work.slopes
    slack, hours, kept = model.slack_mw, model.hours[period], 0
    per_mw = 0.3 * model.price_scale * hours
    for bucket in range(_BUCKETS):
        promise[bucket] = math.inf
        if buckets[bucket, _SCORE] < math.inf:
            promise[bucket] = buckets[bucket, _SCORE] + per_mw * abs(buckets[bucket, _MISSING])
    for _ in range(_KEPT):
        bucket = 0
        for other in range(_BUCKETS):
            if promise[other] < promise[bucket]:
                bucket = other
        if promise[bucket] == math.inf:
            break
        promise[bucket], parent, dispatch = math.inf, int(buckets[bucket, _PARENT]), work.kept[step + 1, kept]
        for axis in range(len(present)):
            dispatch[axis] = present[axis]
        for index in range(len(order) - 1, -1, -1):
            axis, option = order[index], 0
            if work.widest[axis] > 1:
                bucket, option = divmod(work.trace[axis, bucket], _OPTIONS)
            dispatch[axis] = work.options[parent, axis, option, _OUTPUT]
        missing, least, taker, taken = shortage(model, period, dispatch, marginal), math.inf, 0, 0.0
        for axis in order:
            output = dispatch[axis] + step_to_supply(model, axis, marginal[axis], missing)
            change = output - work.kept[step, parent, axis]
            if -model.fall_mw[period, axis] - slack <= change <= model.rise_mw[period, axis] + slack:
                extra = _between(work, step, axis, output, slack)
                extra -= _between(work, step, axis, dispatch[axis], slack) if extra < math.inf else 0.0
                if extra < least:
                    least, taker, taken = extra, axis, output
        dispatch[taker], net, true = taken, work.totals[step, parent, 0], work.totals[step, parent, 1]
        if least == math.inf or reserve_missing(model, period, dispatch) > TOLERATED * slack:
            continue
        for axis in order:
            first, end = model.first_arc[period, axis], model.end_arc[period, axis]
            cost = hours * cost_at(model.arcs, first, end, dispatch[axis])
            # Every dispatch is balanced, so only the differences between the axes' pay tell them apart.
            pay = hours * (paid[axis] - paid[order[0]]) * work.marginal[step, axis] * dispatch[axis]
            net, true = net + cost - pay, true + cost
        if true < math.inf:
            work.totals[step + 1, kept, 0], work.totals[step + 1, kept, 1] = net, true
            work.parents[step + 1, kept] = parent
            kept += 1
    return kept
