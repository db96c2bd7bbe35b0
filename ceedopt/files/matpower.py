"""A MATPOWER case as one period of dispatch. Column numbers follow MATPOWER's case format."""

import math
import re

from ceedopt.case import Case, Curve, Period, Unit
from ceedopt.errors import InputError
from ceedopt.files.grid import Grid, NumberReader, Row
from ceedopt.files.matlab import matrix_end, matrix_grid, without_comments
from ceedopt.files.reading import warn

_BUS_ID, _BUS_TYPE, _PD = 0, 1, 2
_GEN_BUS, _GEN_STATUS, _PMAX, _PMIN = 0, 7, 8, 9
_MODEL, _NCOST, _COST = 0, 3, 4
_ISOLATED, _POLYNOMIAL = 4, 2
_LEFT_OUT = (
    "The network is left out: no line limits, losses, shunts or reactive power, so the optimum is not "
    "that of an optimal power flow. Ramp rates and start-up costs are not read."
)


def is_matpower(text: str) -> bool:
    return bool(re.search(r"^[ \t]*(?:\w+\.(?:gen|bus)|gencost)[ \t]*=", text, re.MULTILINE))


def read_matpower(text: str, origin: str, name: str) -> Case:
    """Generators in service, named by their row, with polynomial costs, against the total load."""
    code = without_comments(text)
    buses, generators, costs = (
        _matrix(code, origin, table, width)
        for table, width in (("bus", _PD + 1), ("gen", _PMIN + 1), ("gencost", _COST + 1))
    )
    number = NumberReader(buses, frozenset())
    isolated = {number(bus[_BUS_ID]) for bus in buses.rows if number(bus[_BUS_TYPE]) == _ISOLATED}
    load = math.fsum(number(bus[_PD], "Pd") for bus in buses.rows if number(bus[_BUS_ID]) not in isolated)
    # A second block of rows prices reactive power.
    if len(costs.rows) not in (len(generators.rows), 2 * len(generators.rows)):
        raise InputError(
            f"{origin}: gencost has {len(costs.rows)} rows for {len(generators.rows)} generators"
        )
    units = tuple(
        _unit(number, f"G{index}", generator, cost)
        for index, (generator, cost) in enumerate(zip(generators.rows, costs.rows, strict=False), 1)
        if number(generator[_GEN_STATUS], "status") > 0 and number(generator[_GEN_BUS]) not in isolated
    )
    if not units:
        raise InputError(f"{origin}: no generator is in service")
    warn(f"{origin}: {_LEFT_OUT}")
    periods = (Period(name="1", demand_mw=load),)
    return Case(name=name, units=units, periods=periods, source=f"MATPOWER case {name}", notes=(_LEFT_OUT,))


def _matrix(code: str, origin: str, table: str, width: int) -> Grid:
    target = rf"(?:^|[;,])[ \t]*(?:\w+\.)?{table}[ \t]*"
    assignments = list(re.finditer(target + r"(\([^=\n]*\)[ \t]*)?=(?!=)[ \t]*(\[)?", code, re.MULTILINE))
    if not assignments:
        raise InputError(f"{origin}: the MATPOWER case has no {table} matrix")
    last = assignments[-1]
    literal = len(assignments) == 1 and last[2] and not last[1]
    if not literal or not re.match(r"\][ \t]*(;|\n|$)", code[matrix_end(code, last.end(), origin) :]):
        line = code.count("\n", 0, last.end()) + 1
        raise InputError(
            f"{origin}, row {line}: code computes or changes {table}, and ceedopt runs no code; "
            "write the result with MATPOWER's savecase and load that"
        )
    grid = matrix_grid(code, last.end(), origin)
    if not grid.rows or len(grid.rows[0]) < width:
        raise InputError(f"{origin}: the {table} matrix needs at least one row of {width} columns")
    return grid


def _unit(number: NumberReader, name: str, generator: Row, cost: Row) -> Unit:
    error = number.grid.error
    if number(cost[_MODEL]) != _POLYNOMIAL:
        raise error(
            cost[_MODEL], f"{name} has no polynomial cost (model 2); piecewise linear costs are not read"
        )
    count = number(cost[_NCOST])
    if count not in range(1, len(cost) - _COST + 1):
        raise error(cost[_NCOST], f"{name} claims {count:g} cost coefficients, but has {len(cost) - _COST}")
    const, lin, quad, *higher = [*map(number, reversed(cost[_COST : _COST + int(count)])), 0.0, 0.0]
    if any(higher):
        raise error(cost[_COST], f"{name} has a cubic or higher cost term; costs are at most quadratic")
    p_min, p_max = number(generator[_PMIN], "Pmin"), number(generator[_PMAX], "Pmax")
    if p_min < 0:
        raise error(generator[_PMIN], f"{name} can consume power; dispatchable loads are not read", "Pmin")
    curve = Curve(p_min=p_min, p_max=p_max, cost_const=const, cost_lin=lin, cost_quad=quad)
    try:
        return Unit(name=name, curves=(curve,))
    except InputError as cause:
        raise error(generator[_PMIN], str(cause)) from cause
