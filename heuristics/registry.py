"""From a name, a file, an adapter or a callable to an algorithm that can be run, sent and told apart."""

import copy
import importlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from ceedopt.errors import InputError
from ceedopt.heuristics.adapters import LIBRARIES, Adapter
from ceedopt.heuristics.code_hash import hash_files, hash_text
from ceedopt.heuristics.parameters import fill_parameters
from ceedopt.heuristics.plugins import CallablePlugin, read_plugin

# The first module of each holds a function of its own name; the others count as its code too.
_MODULES = {
    "pso": ("pso",),
    "bat": ("bat",),
    "firefly": ("firefly",),
    "fpa": ("fpa", "de"),
    "hpsba": ("hpsba", "pso"),
    "de": ("de",),
    "memetic": ("memetic", "annealing", "moves"),
    "random": ("random_search",),
}
_SHARED = ("encoding", "repair", "evaluation", "meter", "problem", "harness")
BUILT_IN = tuple(_MODULES)


class Code(Protocol):
    """Where an algorithm's function comes from."""

    @property
    def name(self) -> str: ...

    @property
    def warms_up(self) -> bool:
        """Whether a throwaway run may precede the first real one."""

    def digest(self) -> str: ...

    def fill(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """The parameters, checked and with their defaults."""

    def opened(self, parameters: Mapping[str, Any]) -> AbstractContextManager[Callable[..., Any]]:
        """The function, imported and left with the problem as its only argument."""


@dataclass(frozen=True)
class Algorithm:
    """`code_hash` changes with the algorithm's code, and with the harness and repair that all share."""

    name: str
    parameters: dict[str, Any] = field(hash=False)
    code_hash: str
    code: Code = field(repr=False, compare=False)


@dataclass(frozen=True)
class _BuiltIn:
    name: str
    warms_up = True

    def digest(self) -> str:
        return _hash_modules(_MODULES[self.name])

    def fill(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        return fill_parameters(self.name, self._function(), parameters)

    @contextmanager
    def opened(self, parameters: Mapping[str, Any]) -> Iterator[Callable[..., Any]]:
        yield partial(self._function(), **parameters)

    def _function(self) -> Any:
        module = _MODULES[self.name][0]
        return getattr(importlib.import_module(f"ceedopt.heuristics.{module}"), module)


def resolve_algorithm(
    spec: str | Callable[..., Any] | Algorithm,
    parameters: Mapping[str, Any] | None = None,
    name: str | None = None,
) -> Algorithm:
    """`spec` is a built-in's name, `file.py:function`, an adapter such as `pymoo:PSO`, or a callable."""
    if parameters is not None and not isinstance(parameters, Mapping):
        raise InputError(f"the parameters are {parameters!r}; give a table of names and values")
    if name is not None and not (isinstance(name, str) and name.strip()):
        raise InputError(f"an algorithm's name must be some text, not {name!r}")
    if isinstance(spec, Algorithm):
        filled = spec.code.fill({**spec.parameters, **parameters}) if parameters else spec.parameters
        return Algorithm(name or spec.name, copy.deepcopy(filled), spec.code_hash, spec.code)
    code = _find_code(spec)
    code_hash = hash_text(code.digest(), _hash_modules(_SHARED))
    return Algorithm(name or code.name, code.fill(parameters or {}), code_hash, code)


def _find_code(spec: object) -> Code:
    if callable(spec):
        return CallablePlugin(spec)
    if isinstance(spec, str):
        if spec in BUILT_IN:
            return _BuiltIn(spec)
        # The last colon, because a Windows path has one of its own.
        source, _, member = spec.rpartition(":")
        if source in LIBRARIES:
            return Adapter(source, member)
        if source.endswith(".py"):
            return read_plugin(Path(source), member)
        if spec.endswith(".py"):
            raise InputError(f"name the function too: {spec}:function")
    raise InputError(
        f"unknown algorithm {spec!r}; choose from {', '.join(BUILT_IN)}, or give file.py:function, "
        "scipy:de, pymoo:CLASS or mealpy:MODULE.CLASS"
    )


def _hash_modules(names: tuple[str, ...]) -> str:
    return hash_files(Path(__file__).with_name(f"{name}.py") for name in names)
