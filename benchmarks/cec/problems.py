"""The seven problems, by number."""

from dataclasses import replace
from functools import cache
from numbers import Integral
from pathlib import Path

from ceedopt.errors import InputError
from ceedopt.models.soft import Penalties

from ..papers.setups import read_data, take_setup
from .function import CecFunction

NUMBERS = range(1, 8)
_HYDRO = (8, 9, 10)


def cec2011(n: int, *, round_inputs: bool = False) -> CecFunction:
    """Problem 11.n of the CEC 2011 competition, for n from 1 to 7, as its code defines it.

    The result is callable on one vector of MW or on rows of them. It has the box `lower` to `upper`, a proven
    `lower_bound` over that box, and the `best_value` at `best_point`. `round_inputs` rounds each input to
    four decimals first, as the competition's wrapper does and its inner functions do not.
    """
    is_whole = isinstance(n, Integral) and not isinstance(n, bool)
    if is_whole and n in _HYDRO:
        raise InputError(f"problem 11.{n} schedules hydro plants, and is not covered; give 1 to 7")
    if not (is_whole and n in NUMBERS):
        raise InputError(f"the problem is {n!r}; give a whole number from 1 to 7, such as 4 for problem 11.4")
    return _build(int(n), bool(round_inputs))


@cache
def _build(number: int, round_inputs: bool) -> CecFunction:
    data = read_data(Path(__file__).with_name("problems.toml"))
    entry = data["problems"][str(number)]
    case = replace(
        take_setup(entry).build(),
        name=f"cec2011_{number}",
        source=f"{data['source']}, problem 11.{number}",
        notes=tuple(entry.get("notes", ())),
        variant=(),
    )
    penalties = Penalties(**entry["penalties"])
    return CecFunction(number=number, case=case, penalties=penalties, round_inputs=round_inputs)
