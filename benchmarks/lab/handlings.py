"""Which handling of the constraints each of an experiment's algorithms runs under."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from ceedopt.errors import InputError
from ceedopt.heuristics.registry import Algorithm, require_black_box, resolve_algorithm
from ceedopt.heuristics.space.handling import Handling, as_handling

from .competition import refuse_options
from .experiment import require_distinct

Handlings = Handling | str | Sequence[Handling | str]
# In a mapping of handlings, the key for every algorithm that is not named.
OTHERS = "*"


def under_handlings(
    algorithms: Sequence[Algorithm],
    handling: Handlings | Mapping[str, Handlings] | None,
    *,
    on_functions: bool,
    were_named: bool,
    notice: Callable[[str], None],
) -> Iterator[Algorithm]:
    """An algorithm with several handlings enters once under each, as `de repair` and `de penalty`.

    One that needs the repair is left out where it cannot run, or refused if it was named and never can.
    """
    chosen = dict(handling) if isinstance(handling, Mapping) else {OTHERS: handling}
    names = [algorithm.name for algorithm in algorithms]
    if handling is not None and not names:
        raise InputError("--handling (handling) applies to algorithms that run here, and there are none")
    for name in chosen.keys() - {OTHERS, *names}:
        raise InputError(f"there is a handling for {name!r}, but the algorithms are: {', '.join(names)}")
    for algorithm in algorithms:
        own = chosen.get(algorithm.name, chosen.get(OTHERS))
        variants = _variants(algorithm.name, algorithm.handling if own is None else own)
        if on_functions:
            refuse_options({"--handling": handling is not None or not algorithm.handling.repairs})
        repaired = [name for name, each in variants.items() if each.repairs and not on_functions]
        for name, each in variants.items():
            if algorithm.code.needs_repair and name not in repaired:
                if were_named and not repaired:
                    setting = "a plain function" if on_functions else f"the handling {each.name}"
                    require_black_box(algorithm.code, setting)
                notice(f"{name} is left out, since {algorithm.name} needs the repair")
            else:
                yield resolve_algorithm(algorithm, name=name, handling=each)


def _variants(name: str, given: Handlings) -> dict[str, Handling]:
    handlings = [as_handling(each) for each in (given if isinstance(given, list | tuple) else [given])]
    if not handlings:
        raise InputError(f"the list of handlings for {name} is empty")
    if len(handlings) == 1:
        return {name: handlings[0]}
    require_distinct([each.label for each in handlings], "handlings", "give each once")
    kinds = [each.name for each in handlings]
    return {f"{name} {each.label if kinds.count(each.name) > 1 else each.name}": each for each in handlings}
