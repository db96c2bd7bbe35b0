"""The algorithms that come with ceedopt, and the sweep that gives any one-objective algorithm two."""

import importlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from ceedopt.sources import source_digest

from .algorithms.sweep import sweep
from .parameters import fill_parameters
from .plugins.code import Code
from .plugins.code_hash import hash_text
from .specs import SWEEP

_ALGORITHMS = "ceedopt.heuristics.algorithms"


class _Home(NamedTuple):
    module: str
    function: str
    objectives: int = 1
    caveat: str = ""
    needs_repair: bool = False


_HOMES = {
    "pso": _Home("pso", "pso"),
    "bat": _Home("bat", "bat"),
    "firefly": _Home("firefly", "firefly"),
    "fpa": _Home("fpa", "fpa"),
    "hpsba": _Home("hpsba", "hpsba"),
    "de": _Home("de", "de"),
    "lshade": _Home("lshade", "lshade"),
    "memetic": _Home(
        "memetic.search",
        "memetic",
        caveat="counts a move that changes part of a schedule as that fraction of an evaluation, so it tries "
        "many more schedules than the others on one budget; it uses the structure of the costs, and was "
        "developed on the bundled systems",
        needs_repair=True,
    ),
    "random": _Home("random_search", "random_search"),
    "nsga2": _Home("nsga2", "nsga2", objectives=2),
    "mopso": _Home("mopso", "mopso", objectives=2),
}
BUILT_IN = tuple(name for name, home in _HOMES.items() if home.objectives == 1)
FOR_FRONTS = (*(name for name in _HOMES if name not in BUILT_IN), *BUILT_IN)


@dataclass(frozen=True)
class BuiltIn(Code):
    name: str

    @property
    def objectives(self) -> int:
        return _HOMES[self.name].objectives

    @property
    def needs_repair(self) -> bool:
        return _HOMES[self.name].needs_repair

    @property
    def caveat(self) -> str:
        return _HOMES[self.name].caveat

    def digest(self) -> str:
        return source_digest(f"{_ALGORITHMS}.{_HOMES[self.name].module}", _ALGORITHMS)

    def fill(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        return fill_parameters(self.name, self._function(), parameters)

    @contextmanager
    def opened(self, parameters: Mapping[str, Any]) -> Iterator[Callable[..., Any]]:
        yield partial(self._function(), **parameters)

    def _function(self) -> Any:
        home = _HOMES[self.name]
        return getattr(importlib.import_module(f"{_ALGORITHMS}.{home.module}"), home.function)


class Sweep(Code):
    def __init__(self, code: Code) -> None:
        self.name, self.is_users, self.code = SWEEP + code.name, code.is_users, code

    @property
    def objectives(self) -> int:
        return 2

    @property
    def needs_repair(self) -> bool:
        return self.code.needs_repair

    def digest(self) -> str:
        return hash_text(self.code.digest(), source_digest(sweep.__module__, _ALGORITHMS))

    def fill(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        own, others = _split(parameters)
        return self.code.fill(others) | fill_parameters(self.name, partial(sweep, lambda _: None), own)

    def start(self) -> dict[str, str]:
        return self.code.start()

    @contextmanager
    def opened(self, parameters: Mapping[str, Any]) -> Iterator[Callable[..., Any]]:
        own, others = _split(parameters)
        with self.code.opened(others) as search:
            yield partial(sweep, search, **own)


def _split(parameters: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    others = dict(parameters)
    return {"weights": others.pop("weights")} if "weights" in others else {}, others
