"""How a search meets the constraints: by the repair, by a slack unit, or by a penalty alone."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from ceedopt.case import Case
from ceedopt.errors import InputError, UnsupportedError

REPAIR, SLACK, PENALTY = HANDLINGS = ("repair", "slack", "penalty")
# The kinds of violation, named as in the problem that `export` writes for MATLAB.
MISSES = ("balance", "limits", "ramps", "zones", "pv_cap", "levels", "reserve")
DEFAULT_WEIGHT = 1000.0
_MOST_WEIGHT = 1e30


@dataclass(frozen=True)
class Handling:
    """`repair`, `slack` or `penalty`. Under the last two a point is worth its objective plus a penalty.

    The penalty is Σ weight·MW over the constraints that the point misses, or Σ weight·MW² if `squared`.
    `weights` is one number, or maps kinds of violation to numbers; the default is 1000. `slack_unit` is a
    unit's name or its number from 1, and by default the unit with the widest range.
    """

    name: str = REPAIR
    weights: float | Mapping[str, float] | None = field(default=None, hash=False)
    squared: bool = False
    slack_unit: str | int | None = None

    def __post_init__(self) -> None:
        if self.name not in HANDLINGS:
            raise InputError(f"unknown handling {self.name!r}; choose from {', '.join(HANDLINGS)}")
        if not isinstance(self.squared, bool):
            raise InputError(f"squared is {self.squared!r}; it must be true or false")
        if self.name == REPAIR and (self.weights is not None or self.squared):
            raise InputError("weights and squares belong to the handlings penalty and slack, not to repair")
        if self.slack_unit is not None:
            if self.name != SLACK:
                raise InputError(f"a slack unit belongs to the handling slack, not to {self.name}")
            object.__setattr__(self, "slack_unit", str(self.slack_unit))
        if self.name != REPAIR:
            object.__setattr__(self, "weights", _every_weight(self.weights))

    @property
    def repairs(self) -> bool:
        return self.name == REPAIR

    @property
    def by_kind(self) -> dict[str, float]:
        """The weight of each of `MISSES`."""
        return dict(self.weights) if isinstance(self.weights, Mapping) else dict.fromkeys(MISSES, 0.0)

    @property
    def weights_text(self) -> str:
        """As in `1000`, or `1000, ramps 100000`: the commonest weight, then those that differ."""
        weights = self.by_kind
        usual = max(weights.values(), key=list(weights.values()).count)
        return ", ".join([f"{usual:.12g}", *(f"{k} {w:.12g}" for k, w in weights.items() if w != usual)])

    @property
    def label(self) -> str:
        """It differs between any two handlings that differ."""
        if self.repairs:
            return self.name
        details = [f"weight {self.weights_text}", *["squared"] * self.squared]
        details += [] if self.slack_unit is None else [f"unit {self.slack_unit}"]
        return f"{self.name} ({', '.join(details)})"

    def to_dict(self) -> dict[str, Any]:
        """`Handling(**handling.to_dict())` restores it."""
        return {"name": self.name} if self.repairs else dict(vars(self))

    def slack_index(self, case: Case) -> int | None:
        """The place of the slack unit among a case's units, if there is one."""
        if self.name != SLACK:
            return None
        if len(case.source_names) == 1:
            raise UnsupportedError(
                f"{case.label} has one source, so the handling slack leaves nothing to search"
            )
        if self.slack_unit is None:
            ranges = [unit.p_max - unit.p_min for unit in case.units]
            return ranges.index(max(ranges))
        names = [unit.name for unit in case.units]
        for choices in (names, [str(number) for number in range(1, len(names) + 1)]):
            if self.slack_unit in choices:
                return choices.index(str(self.slack_unit))
        raise InputError(
            f"{case.label} has no thermal unit {self.slack_unit!r} to take the balance; "
            f"give a name such as {names[0]}, or a number from 1 to {len(names)}"
        )


def as_handling(handling: object) -> Handling:
    if not isinstance(handling, Handling | str):
        raise InputError(f"{handling!r} is no handling; give {', '.join(HANDLINGS)} or a Handling")
    return Handling(handling) if isinstance(handling, str) else handling


def _every_weight(given: object) -> dict[str, float]:
    own: Mapping[str, Any] = (
        given if isinstance(given, Mapping) else {} if given is None else dict.fromkeys(MISSES, given)
    )
    for kind, weight in own.items():
        if kind not in MISSES:
            raise InputError(f"there is no violation {kind!r} to weigh; the kinds are {', '.join(MISSES)}")
        is_number = isinstance(weight, Real) and not isinstance(weight, bool) and math.isfinite(weight)
        if not (is_number and 0 <= weight <= _MOST_WEIGHT):
            raise InputError(f"a miss has the weight {weight!r}; give a number from 0 to {_MOST_WEIGHT:g}")
    return {kind: float(own.get(kind, DEFAULT_WEIGHT)) for kind in MISSES}
