"""A function file as an algorithm: its parameters, its rehearsal and its runs."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np

from ceedopt.errors import InputError
from ceedopt.files.matlab_problem import data_lines
from ceedopt.objective import resolve_objective
from ceedopt.schedule import Floats

from ...harness.meter import BudgetSpent
from ...harness.problem import Problem
from ...parameters import Range, fill_parameters
from ...space.handling import MISSES
from ..code import Code
from ..code_hash import hash_files, hash_text
from ..program import ProgramError
from ..requests import MEASURE, REPAIR, answer, layout
from .interpreter import DATA, FILES, Interpreter, find_interpreter
from .shape import Shape, find_shape, literal
from .source import Source, read_source

_SETTINGS = {"population": {"population"}, "iterations": {"iterations"}, "bounds": {"lower", "upper"}}
_REHEARSED_ITERATIONS = (10, 20)
_MOST_CALLS_PER_MEMBER = 50
_ENDLESS = 10**9


class _Plan(NamedTuple):
    """What rehearsals have shown of a function: the bounds that it takes, and what its iterations cost."""

    bounds: str
    first_calls: float
    calls_per_iteration: float
    seconds_per_call: float


# The interpreter of the latest function in this process, under its source, with its plans.
_started: dict[Source, tuple[Interpreter, dict[str, _Plan]]] = {}


def _settings(
    problem: Problem,
    *,
    population: Annotated[int, Range(1, 100_000)] = 30,
    iterations: Annotated[int, Range(0)] = 0,
    bounds: Literal["auto", "vectors", "scalars"] = "auto",
    **own: Any,
) -> None:
    """The parameters that ceedopt reads itself. With 0, the iterations follow the budget."""


@dataclass(frozen=True)
class MatlabPlugin(Code):
    name: str
    source: Source
    shape: Shape
    is_users = True

    def digest(self) -> str:
        bridge = hash_files(sorted([*FILES.rglob("*.m"), *FILES.glob("*.py")]))
        return hash_text(bridge, *(f"{name}\n{content.hex()}" for name, content in self.source.files))

    def fill(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        shape, given = self.shape, {}
        settings = [name for name, roles in _SETTINGS.items() if roles & shape.roles]
        for key, value in parameters.items():
            role = shape.role_of(key)
            is_own = key in shape.arguments or (shape.structs and self.source.mentions(key))
            if (
                role in ("population", "iterations")
                or key in settings
                or (is_own and role in (None, "silence"))
            ):
                given[role if role in settings else key] = value
            else:
                known = ", ".join([*settings, *shape.required]) or "none"
                raise InputError(f"{self.name} has no parameter {key!r}; it takes {known}")
        if missing := [name for name in shape.required if name not in given]:
            raise InputError(
                f"{self.source.path.name} needs a value for {', '.join(missing)}; "
                f"give each as in --param {self.name}.{missing[0]}=VALUE"
            )
        filled = fill_parameters(self.name, _settings, given)
        return {
            key: value
            for key, value in filled.items()
            if key in given or (key == "population" and key in settings)
        }

    def start(self) -> dict[str, str]:
        name, _, version = self._session()[0].version.partition(" ")
        return {name: version}

    @contextmanager
    def opened(self, parameters: Mapping[str, Any]) -> Iterator[Callable[..., Any]]:
        yield partial(self._search, parameters)

    def _session(self) -> tuple[Interpreter, dict[str, _Plan]]:
        key = self.source
        if key not in _started or not _started[key][0].is_alive:
            plans = _started[key][1] if key in _started else {}
            while _started:
                _started.popitem()[1][0].close()
            _started[key] = Interpreter(self.source), plans
        return _started[key]

    def _search(self, parameters: Mapping[str, Any], problem: Problem) -> None:
        with problem._meter.paused() as show_life:
            plans, key = self._session()[1], repr((problem.dimension, problem.objectives, parameters))
            if key not in plans:
                plans[key] = self._rehearse(parameters, problem, show_life)
            interpreter, plan = self._session()[0], plans[key]
        seconds = problem._meter.seconds or math.inf
        calls = min(problem.budget or _ENDLESS, seconds / plan.seconds_per_call)
        iterations = parameters.get("iterations") or math.ceil(
            (calls - plan.first_calls) / plan.calls_per_iteration
        )
        call = self._call(parameters, problem, plan.bounds, max(iterations, 1), problem.budget or int(calls))

        def reply(request: str, points: Floats) -> tuple[float, Floats]:
            table = _data(problem) if request == DATA else answer(problem, request, points)
            return problem.progress, table

        interpreter.run(call, int(problem.rng.integers(2**31)), problem.dimension, reply)

    def _rehearse(
        self, parameters: Mapping[str, Any], problem: Problem, show_life: Callable[[], None]
    ) -> _Plan:
        """Run it briefly on a bowl, which tells it nothing about the problem.

        Much code takes only scalar bounds or only vectors, and much makes several calls for each member in
        an iteration. If its iterations were counted at one call each, the budget would end it half cooled.
        """
        population = parameters.get("population", 30)
        orders = ("scalars", "vectors") if self.shape.structs else ("vectors", "scalars")
        choices = orders if parameters.get("bounds", "auto") == "auto" else (parameters["bounds"],)
        if not self.shape.roles & {"iterations", "lower", "upper"}:
            return _Plan(choices[0], 0, population, 1 / _ENDLESS)
        failures: list[tuple[int, int, ProgramError]] = []
        for bounds in choices:
            started, counts = perf_counter(), []
            try:
                for iterations in _REHEARSED_ITERATIONS if "iterations" in self.shape.roles else (1,):
                    most = _MOST_CALLS_PER_MEMBER * population * iterations
                    counts.append(bowl := _Bowl(problem, most, show_life))
                    call = self._call(parameters, problem, bounds, iterations, most)
                    with suppress(BudgetSpent):
                        self._session()[0].run(call, 0, problem.dimension, bowl.answer)
            except ProgramError as error:
                failures.append((-sum(bowl.calls for bowl in counts), len(failures), error))
                continue
            pace = (perf_counter() - started) / max(1, sum(bowl.calls for bowl in counts))
            few, many = _REHEARSED_ITERATIONS
            each = (counts[-1].calls - counts[0].calls) / (many - few)
            if each <= 0 or counts[-1].calls >= counts[-1].most:
                return _Plan(bounds, 0, population, pace)
            return _Plan(bounds, counts[0].calls - few * each, each, pace)
        raise min(failures)[-1]

    def _call(
        self, parameters: Mapping[str, Any], problem: Problem, bounds: str, iterations: int, budget: int
    ) -> str:
        sizes, pipes = f"{problem.dimension}, {problem.objectives}", "to, from, is_octave"
        handle = f"@(x) ceedopt_evaluate(x, {sizes}, {{}}, {pipes})"
        kinds = ", ".join(f"'{kind}'" for kind in MISSES)
        switches = literal((np.flatnonzero(problem.binary) + 1).tolist())
        lower, upper = f"zeros(1, {problem.dimension})", f"ones(1, {problem.dimension})"
        values = {
            "population": str(parameters.get("population", 30)),
            "iterations": str(iterations),
            "budget": str(budget),
            "lower": "0" if bounds == "scalars" else lower,
            "upper": "1" if bounds == "scalars" else upper,
            "lower_vector": lower,
            "upper_vector": upper,
            "dimension": str(problem.dimension),
            "objectives": str(problem.objectives),
            "binary": f"ismember(1:{problem.dimension}, {switches})",
            # Two objectives of one point are a column from a CostFunction, by the custom of such code.
            "objective": handle.format(int(bool(self.shape.structs))),
            "population_objective": handle.format(0),
            "measure": f"@(x) ceedopt_measure(x, {sizes}, {{{kinds}}}, {pipes})",
            "repair": f"@(x) ceedopt_repair(x, {sizes}, {pipes})",
            "data": f"@() ceedopt_data({pipes})",
            "silence": "false",
        }
        own = {key: value for key, value in parameters.items() if key not in _SETTINGS}
        return self.shape.call(values, own)


@dataclass
class _Bowl:
    """Every point of it is feasible."""

    problem: Problem
    most: int
    show_life: Callable[[], None]
    calls: int = 0

    def answer(self, request: str, points: Floats) -> tuple[float, Floats]:
        if request == DATA:
            return 0.0, _data(self.problem)
        if self.calls >= self.most:
            raise BudgetSpent
        self.calls += len(points)
        self.show_life()
        centres = np.array([0.4, 0.6])[: self.problem.objectives, None]
        inside = np.nan_to_num(points).clip(0, 1)
        values = 1 + ((inside[:, None] - centres) ** 2).sum(axis=2)
        more = [inside] if request == REPAIR else []
        if request == MEASURE:
            more = [values, np.zeros((len(points), len(MISSES) + len(self.problem.periods)))]
        return min(1.0, self.calls / self.most), np.hstack([values, *more])


def _data(problem: Problem) -> Floats:
    """The bytes of code that sets the fields of p, which are those of the problem that `export` writes."""
    lines = [f"p.{name} = {literal(value)};" for name, value in layout(problem).items()]
    if gauge := problem._meter.gauge:
        lines += data_lines(problem.case, resolve_objective(problem.case, gauge.job.objectives[0]))
    return np.array([list("\n".join(lines).encode())], dtype=np.float64)


def read_matlab(path: Path) -> MatlabPlugin:
    source = read_source(path)
    shape = find_shape(source)
    find_interpreter()
    return MatlabPlugin(source.path.stem, source, shape)
