"""The outputs that a good schedule is likely to use, for the parts of the search that prove nothing."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ceedopt.arrays import VALVE_AMP, VALVE_ORIGIN
from ceedopt.jit import bare_kernel
from ceedopt.jit_calls import by_reference
from ceedopt.schedule import Floats, Ints

from .arcs import PIECE_HIGH, PIECE_LOW, cost_at
from .model import Model

_EVEN_STEPS, _MOST_MARKS = 48, 200
_SAME_MW = 1e-6


@by_reference
class States(NamedTuple):
    """For each period and group of twins, rising outputs. Only the first `used` count."""

    outputs: Floats  # [period, group, state]
    costs: Floats  # for the whole period; inf where the output is not allowed
    used: Ints  # [period, group]
    leaders: Ints  # [group]: its first axis
    group: Ints  # [axis]


def list_states(model: Model) -> States:
    leaders, group = group_twins(model)
    known: dict[tuple[int, int], Floats] = {}
    lists: list[Floats] = []
    for period, axis in itertools.product(range(len(model.hours)), leaders):
        first, end = int(model.first_arc[period, axis]), int(model.end_arc[period, axis])
        if (first, end) not in known:
            known[first, end] = _outputs_of(model, axis, model.arcs[first:end])
        lists.append(known[first, end])
    count = np.array([len(own) for own in lists]).reshape(-1, len(leaders))
    outputs = np.zeros((*count.shape, count.max()))
    outputs[np.arange(count.max()) < count[..., None]] = np.concatenate(lists)
    states = States(outputs, np.full(outputs.shape, math.inf), count, leaders, group)
    _price(model, states)
    return states


def group_twins(model: Model) -> tuple[Ints, Ints]:
    """Each group's first axis, and each axis's group."""
    leader = np.arange(len(model.twin))
    for axis in np.flatnonzero(model.twin >= 0):
        leader[axis] = leader[model.twin[axis]]
    return np.unique(leader, return_inverse=True)


def _outputs_of(model: Model, axis: int, arcs: Floats) -> Floats:
    """Edges and valve points, whole ramps away from those, and an even grid that also steps by the ramp."""
    low, high = model.low_mw[:, axis].min(), model.high_mw[:, axis].max()
    valves = arcs[arcs[:, VALVE_AMP] > 0, VALVE_ORIGIN]
    marks = np.unique(np.concatenate([arcs[:, [PIECE_LOW, PIECE_HIGH]].ravel(), valves, [low, high]]))
    marks = marks[:: math.ceil(len(marks) / _MOST_MARKS)]
    gaps = (arcs[:-1, PIECE_HIGH] + arcs[1:, PIECE_LOW])[arcs[:-1, PIECE_HIGH] < arcs[1:, PIECE_LOW]] / 2
    step, found = (high - low) / _EVEN_STEPS or 1.0, [marks, gaps[:_MOST_MARKS]]
    ramps = {model.rise_mw[-1, axis], model.fall_mw[-1, axis]} - {0.0, math.inf}
    for ramp in sorted(ramps):
        most = min(math.ceil((high - low) / ramp), _MOST_MARKS // (len(ramps) * len(marks)))
        found.append((marks[:, None] + ramp * np.arange(-most, most + 1)).ravel())
    if ramps and min(ramps) > step / 4:
        step = min(ramps) / math.ceil(min(ramps) / step)
    outputs = np.sort(np.concatenate([*found, np.arange(low, high, step)]))
    outputs = outputs[(low <= outputs) & (outputs <= high)]
    # Of outputs that only rounding parts, the mark is kept: its neighbour may lie in a zone.
    nearest = marks[np.abs(outputs[:, None] - marks).argmin(axis=1)]
    outputs = np.where(np.abs(outputs - nearest) <= _SAME_MW, nearest, outputs)
    return np.asarray(outputs[np.diff(outputs, prepend=-np.inf) > _SAME_MW])


@bare_kernel
def _price(model: Model, states: States) -> None:
    for period in range(len(model.hours)):
        for group in range(len(states.leaders)):
            axis = states.leaders[group]
            first, end = model.first_arc[period, axis], model.end_arc[period, axis]
            for state in range(states.used[period, group]):
                output = states.outputs[period, group, state]
                if model.low_mw[period, axis] <= output <= model.high_mw[period, axis]:
                    cost = cost_at(model.arcs, first, end, output)
                    states.costs[period, group, state] = cost * model.hours[period]
