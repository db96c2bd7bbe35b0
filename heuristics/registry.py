"""From a name, a file, an adapter or a callable to an algorithm that can be run, sent and told apart."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ceedopt.errors import InputError, UnsupportedError
from ceedopt.sources import source_digest

from .built_in import BUILT_IN, FOR_FRONTS, BuiltIn, Sweep
from .plugins.adapters import LIBRARIES, Adapter
from .plugins.code import Code
from .plugins.code_hash import hash_text
from .plugins.executable import read_command
from .plugins.matlab.plugin import read_matlab
from .plugins.python import CallablePlugin, read_plugin
from .space.handling import Handling, as_handling
from .specs import EXEC, SWEEP

_PACKAGE = "ceedopt.heuristics"
_HALF = 32
# Version 0.1.0 hashed an algorithm's code together with this, the digest of its harness.
_FIRST_HARNESS = "7ad69d4e58a5d19d168481e03c4447f381b3c9bb2104fbcd529f92bf86de3367"


@dataclass(frozen=True)
class Algorithm:
    """Half of `code_hash` follows the algorithm's code, and half the harness and repair that all share."""

    name: str
    parameters: dict[str, Any] = field(hash=False)
    code_hash: str
    code: Code = field(repr=False, compare=False)
    handling: Handling = field(default_factory=Handling)


def resolve_algorithm(
    spec: str | Callable[..., Any] | Algorithm,
    parameters: Mapping[str, Any] | None = None,
    name: str | None = None,
    *,
    front: bool | None = None,
    handling: Handling | str | None = None,
) -> Algorithm:
    """`spec` is a built-in's name, a callable, or text such as `file.py:function` or `file.m`.

    With `front`, a one-objective built-in or adapter becomes a sweep of weights, and takes `weights` too.
    """
    if parameters is not None and not isinstance(parameters, Mapping):
        raise InputError(f"the parameters are {parameters!r}; give a table of names and values")
    if name is not None and not (isinstance(name, str) and name.strip()):
        raise InputError(f"an algorithm's name must be some text, not {name!r}")
    known = spec if isinstance(spec, Algorithm) else None
    code = known.code if known else _find_code(spec)
    name = name or (known.name if known else code.name.removeprefix(SWEEP))
    if front is False and code.objectives == 2:
        raise UnsupportedError(f"{code.name} seeks a front, so it needs --objective front, in bench")
    if front and code.objectives == 1:
        code = Sweep(code)
    chosen = as_handling(handling) if handling is not None else known.handling if known else Handling()
    if not chosen.repairs:
        require_black_box(code, f"the handling {chosen.name}")
    if known and code is known.code:
        filled = code.fill({**known.parameters, **parameters}) if parameters else known.parameters
        return Algorithm(name, copy.deepcopy(filled), known.code_hash, code, chosen)
    filled = code.fill({**(known.parameters if known else {}), **(parameters or {})})
    return Algorithm(name, filled, code.digest()[:_HALF] + _shared_code()[:_HALF], code, chosen)


def require_black_box(code: Code, setting: str) -> None:
    if code.needs_repair:
        raise UnsupportedError(
            f"{code.name.removeprefix(SWEEP)} moves only among a case's feasible schedules, so it needs the "
            f"repair and cannot run with {setting}; leave it out"
        )


def only_ceedopt_changed(algorithm: Algorithm, stored_hash: str) -> bool:
    """Whether a hash differs from its own by an upgrade alone, and by no edit of the user's."""
    digest = algorithm.code.digest()
    is_same_code = stored_hash[:_HALF] == digest[:_HALF] or stored_hash == hash_text(digest, _FIRST_HARNESS)
    return stored_hash != algorithm.code_hash and (is_same_code or not algorithm.code.is_users)


def source_of(algorithm: Algorithm) -> str:
    """The name of its code. A user's `pso` is marked, lest a report cite it as the built-in."""
    code = algorithm.code
    return (
        f"{code.name} (own)" if code.is_users and code.name.removeprefix(SWEEP) in FOR_FRONTS else code.name
    )


def caveat_of(source: str) -> str:
    """What a reader of its results must know about a built-in, as the rest of a sentence; or nothing."""
    name = source.removeprefix(SWEEP)
    return BuiltIn(name).caveat if name in FOR_FRONTS else ""


def _find_code(spec: object) -> Code:
    if callable(spec):
        return CallablePlugin(spec)
    if isinstance(spec, str):
        if spec in FOR_FRONTS:
            return BuiltIn(spec)
        if spec.startswith(SWEEP):
            if (code := _find_code(spec.removeprefix(SWEEP))).objectives == 2:
                raise InputError(f"{code.name} takes both objectives as they are; leave out {SWEEP}")
            return Sweep(code)
        if spec.startswith(EXEC):
            return read_command(spec.removeprefix(EXEC))
        if spec.endswith(".m"):
            return read_matlab(Path(spec))
        source, _, member = spec.rpartition(":")
        if source in LIBRARIES:
            return Adapter(spec, source, member)
        if source.endswith(".py"):
            return read_plugin(Path(source), member)
        if spec.endswith(".py"):
            raise InputError(f"name the function too: {spec}:function")
    names = ", ".join(dict.fromkeys([*BUILT_IN, *FOR_FRONTS]))
    raise InputError(
        f"unknown algorithm {spec!r}; choose from {names}, or give file.py:function, "
        "file.m, exec:COMMAND, scipy:de, pymoo:CLASS or mealpy:MODULE.CLASS"
    )


def _shared_code() -> str:
    """The harness and the space. Not the plug-in loading, on which no built-in's result depends."""
    harness = source_digest(f"{_PACKAGE}.harness.run", f"{_PACKAGE}.harness")
    space = (source_digest(f"{_PACKAGE}.space.{top}", f"{_PACKAGE}.space") for top in ("pairs", "misses"))
    return hash_text(harness, *space)
