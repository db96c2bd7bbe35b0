"""What a program in another language may ask of a problem, as tables of numbers with a row for each point."""

import numpy as np

from ceedopt.schedule import Floats

from ..harness.problem import Problem

EVALUATE, MEASURE, REPAIR = REQUESTS = ("evaluate", "measure", "repair")


def answer(problem: Problem, request: str, points: Floats) -> Floats:
    """Each row starts with the point's value, or with its two.

    `measure` adds the objective or the two, each kind of violation and each period's surplus. `repair` adds
    the genes of the repaired point.
    """
    if request == EVALUATE:
        return np.asarray(problem.evaluate(points).reshape(len(points), problem.objectives))
    if request == REPAIR:
        return np.column_stack(problem.repair(points)[::-1])
    found = problem.measure(points)
    return np.column_stack([found.value, found.objective, *found.violations.values(), found.surplus_mw])


def layout(problem: Problem) -> dict[str, object]:
    """What the genes stand for. Periods and units are counted from 1, and a `slack` of 0 is none."""
    facts: dict[str, object] = {"lower_mw": problem.lower_mw.tolist(), "upper_mw": problem.upper_mw.tolist()}
    if problem._meter.gauge:
        facts["periods"] = [period + 1 for period in problem.periods]
        facts["slack"] = 0 if problem.slack is None else problem.slack + 1
    return facts
