"""What a function's arguments stand for, and the call that fills them in.

It takes either a list, as in `F(N, MaxIter, lb, ub, dim, fobj)`, or the structs `problem` and `params`.
An argument or a field is known by its name, or else by its place in that usual list.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ceedopt.errors import InputError

from .source import Source

_SPELLINGS = {
    "population": (
        "n np npop pop popsize population populationsize sizepop searchagents searchagentsno agents "
        "nagents numagents nop nparticles numparticles swarmsize"
    ),
    "iterations": (
        "t tmax maxit maxiter maxiters maxiteration maxiterations itermax iter iterations niter maxgen "
        "maxgeneration maxgenerations generations ngen gmax"
    ),
    "budget": "budget maxfe maxfes femax fesmax maxnfe maxnfes maxeval maxevals maxevaluations maxfunevals",
    "lower": "lb lower low lowerbound lowerbounds lowerlimit varmin xmin",
    "upper": "ub upper up upperbound upperbounds upperlimit varmax xmax",
    "dimension": "dim dims dimension dimensions d nd ndim nvar nvars numvars",
    "objective": (
        "fobj objf obj f fun func fcn objfun objfunc objective objectivefunction fitness fitnessfunction "
        "fitnessfcn fitfun cost costfun costfunc costfunction"
    ),
}
_ROLES = {spelling: role for role, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_USUAL_LIST = ("population", "iterations", "lower", "upper", "dimension", "objective")
# Always in the structs, since they may be handed on under another name.
_PROBLEM = {
    **{"CostFunction": "objective", "nVar": "dimension", "VarMin": "lower", "VarMax": "upper"},
    **{"evaluate": "population_objective", "lower": "lower_vector", "upper": "upper_vector"},
    **{name: name for name in ("dimension", "binary", "budget", "objectives", "measure", "repair", "data")},
}
_PARAMS = {"MaxIt": "iterations", "nPop": "population", "ShowIterInfo": "silence"}


@dataclass(frozen=True)
class Shape:
    """Each slot, an argument or a field, maps to its role, or to None if the user gives its value."""

    function: str
    arguments: dict[str, str | None]
    structs: tuple[dict[str, str | None], ...]
    roles: frozenset[str]  # those that the code uses
    required: tuple[str, ...]

    def role_of(self, name: str) -> str | None:
        return next((slots[name] for slots in (self.arguments, *self.structs) if name in slots), None)

    def call(self, values: Mapping[str, str], given: Mapping[str, Any]) -> str:
        """`values` has the text of each role. What the user has `given` takes the place of any slot."""

        def text(name: str, role: str | None) -> str:
            return literal(given[name]) if name in given else values[role or ""]

        if not self.structs:
            return f"{self.function}({', '.join(text(*slot) for slot in self.arguments.items())});"
        *first, last = self.structs
        structs = (
            ", ".join(
                f"'{name}', {{{text(name, role)}}}" for name, role in slots.items() if role or name in given
            )
            for slots in (*first, dict.fromkeys(given) | last)
        )
        return f"{self.function}({', '.join(f'struct({fields})' for fields in structs)});"


def find_shape(source: Source) -> Shape:
    names, function = source.arguments, source.path.stem
    if 1 <= len(names) <= 2 and source.fields(names[0]):
        return _struct_shape(source)
    roles = [_role(name) for name in names]
    # In the usual list a lone letter may mean anything: d is as often the upper bound as the dimension.
    places = [None if len(name) == 1 else role for name, role in zip(names, roles, strict=True)]
    places = ["iterations" if role == "budget" else role for role in places]
    is_all_named = len(set(roles[:6]) - {None}) == 6
    if (
        len(names) >= 6
        and not is_all_named
        and all(role in (None, usual) for role, usual in zip(places, _USUAL_LIST, strict=False))
    ):
        roles = [*_USUAL_LIST, *[None] * (len(names) - 6)]
        roles[1] = "budget" if _role(names[1]) == "budget" else "iterations"
    if "objective" not in roles and 1 <= len(names) <= 2:
        return _struct_shape(source)
    if "objective" not in roles:
        raise InputError(
            f"{source.path}: none of the arguments ({', '.join(names)}) is the objective. It must take "
            "(N, MaxIter, lb, ub, dim, fobj), (problem, params) or (problem). If its problem is written "
            "into it, use `ceedopt export CASE problem.m` and score what it saves with --schedules"
        )
    # Two names for one role, such as n beside N, leave the second to the user.
    roles = [None if role in roles[:place] else role for place, role in enumerate(roles)]
    slots = {
        f"argument{place + 1}" if name == "~" else name: role
        for place, (name, role) in enumerate(zip(names, roles, strict=True))
    }
    required = tuple(name for name, role in slots.items() if role is None)
    return Shape(function, slots, (), frozenset(filter(None, roles)), required)


def _struct_shape(source: Source) -> Shape:
    structs, required = [], []
    for name, usual in zip(source.arguments, (_PROBLEM, _PARAMS), strict=False):
        fields = source.fields(name)
        # In params, one letter is more often a constant of the algorithm's own: a temperature, a weight.
        guessed = {field: _role(field) if usual is _PROBLEM or len(field) > 1 else None for field in fields}
        structs.append(guessed | usual)
        required += [field for field, is_needed in fields.items() if is_needed and not structs[-1][field]]
    roles = {role for slots in structs for name, role in slots.items() if role and source.mentions(name)}
    return Shape(source.path.stem, {}, tuple(structs), frozenset(roles), tuple(required))


def _role(name: str) -> str | None:
    return _ROLES.get(name.lower().replace("_", ""))


def literal(value: Any) -> str:
    """A value that JSON holds, as MATLAB code in ASCII."""
    match value:
        case None:
            return "[]"
        case bool():
            return str(value).lower()
        case int() | float():
            return repr(value)
        case str():
            return f"ceedopt_text({literal(list(value.encode()))})"
        case dict():
            return (
                f"struct({', '.join(f'{literal(key)}, {{{literal(item)}}}' for key, item in value.items())})"
            )
        case [list(), *_] if all(isinstance(row, list) and len(row) == len(value[0]) for row in value):
            return f"[{'; '.join(map(literal, value))}]"
    items = ", ".join(map(literal, value))
    return f"[{items}]" if all(isinstance(item, int | float) for item in value) else f"{{{items}}}"
