"""The options that every command with a CASE takes."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Annotated, Any, get_args

import typer

from ceedopt.case import Case
from ceedopt.errors import InputError
from ceedopt.heuristics import FRONT
from ceedopt.objective import Objective

if TYPE_CHECKING:
    from ceedopt.benchmarks.cec.function import CecFunction

CaseArgument = Annotated[str, typer.Argument(metavar="CASE", help="A bundled name or a path.")]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
_FILES = "Reading your files"


def _option(flag: str, text: str, panel: str, metavar: str | None = None) -> Any:
    return typer.Option(flag, help=text, rich_help_panel=panel, metavar=metavar, show_default=False)


@dataclass(frozen=True)
class CaseOptions:
    objective_name: Annotated[
        str | None,
        _option("--objective", "cost (default), emission, combined; front in bench.", "Objective", "NAME"),
    ] = None
    weight: Annotated[
        float | None, _option("--weight", "Weight on cost in combined, 0 to 1.", "Objective", "W")
    ] = None
    penalty: Annotated[
        str | None,
        _option(
            "--penalty",
            "max-max (default), min-max, max-min, min-min, unit-prices or a price.",
            "Objective",
            "RULE",
        ),
    ] = None
    demand: Annotated[float | None, _option("--demand", "One period at this demand.", "Variant", "MW")] = None
    copies: Annotated[int, _option("--copies", "K times the units and demand; lossless.", "Variant", "K")] = 1
    repeat: Annotated[int, _option("--repeat", "The periods K times in a row.", "Variant", "K")] = 1
    no_losses: Annotated[bool, _option("--no-losses", "Drop the losses.", "Variant")] = False
    no_ramps: Annotated[bool, _option("--no-ramps", "Drop the ramp limits.", "Variant")] = False
    no_valve: Annotated[bool, _option("--no-valve", "Drop the valve points.", "Variant")] = False
    no_renewables: Annotated[
        bool, _option("--no-renewables", "Drop PV and wind, curtailable too.", "Variant")
    ] = False
    reserve: Annotated[
        float | None, _option("--reserve", "Spinning reserve as a fraction of demand: 0.05.", "Variant", "F")
    ] = None
    coefficients: Annotated[
        str | None, _option("--coefficients", 'What headers mean: "a=cost_quad,b=cost_lin".', _FILES, "MAP")
    ] = None
    columns: Annotated[
        str | None, _option("--columns", "The columns of a units table without a header.", _FILES, "NAMES")
    ] = None
    base_mva: Annotated[
        float | None, _option("--base-mva", "The loss coefficients are per unit on this base.", _FILES, "MVA")
    ] = None
    encoding: Annotated[
        str | None, _option("--encoding", "Code page of files that are not Unicode.", _FILES, "NAME")
    ] = None
    decimal: Annotated[
        str | None, _option("--decimal", "point or comma, for numbers such as 1,234.", _FILES, "MARK")
    ] = None

    def load(self, source: str) -> Case:
        from ceedopt.files.load import load_case

        if named_functions(source):
            raise InputError(
                f"{source} names a penalised function of the CEC 2011 competition, not a case. `ceedopt show "
                f"{source}` gives its definition, proven bound and best point, and `ceedopt bench {source}` "
                "runs algorithms on it. In Python, `ceedopt.benchmarks.cec2011(n).case` is its data as a case"
            )
        return load_case(
            source,
            demand_mw=self.demand,
            copies=self.copies,
            repeat=self.repeat,
            losses=not self.no_losses,
            ramps=not self.no_ramps,
            valve_points=not self.no_valve,
            renewables=not self.no_renewables,
            reserve_fraction=self.reserve,
            coefficients=self.coefficients,
            columns=self.columns,
            base_mva=self.base_mva,
            encoding=self.encoding,
            decimal=self.decimal,
        )

    @property
    def given(self) -> dict[str, bool]:
        """For each flag, whether it was used."""
        return {
            get_args(each.type)[1].default: getattr(self, each.name) != each.default for each in fields(self)
        }

    @property
    def is_front(self) -> bool:
        if self.objective_name == FRONT and (self.weight is not None or self.penalty is not None):
            raise InputError("a weight or a penalty belongs to the combined objective, not to front")
        return self.objective_name == FRONT

    @property
    def objective(self) -> Objective:
        """A weight or a penalty alone means the combined objective."""
        if self.is_front:
            raise InputError("only bench takes the objective front; `ceedopt pareto` computes one")
        implied = "cost" if self.weight is None and self.penalty is None else "combined"
        try:
            penalty: str | float | None = None if self.penalty is None else float(self.penalty)
        except ValueError:
            penalty = self.penalty
        return Objective(self.objective_name or implied, self.weight, penalty)


def named_functions(source: str) -> "list[CecFunction]":
    """The competition's functions that a CASE stands for. Other names do not wait for that import."""
    if not source.startswith("cec"):
        return []
    from ceedopt.benchmarks.lab.competition import functions_named

    return functions_named(source)


def with_case_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of CaseOptions in place of the command's `options` parameter."""
    shared = inspect.signature(CaseOptions).parameters
    own = [p for p in inspect.signature(command).parameters.values() if p.name != "options"]
    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *shared.values())]

    @functools.wraps(command)
    def gathered(**arguments: Any) -> None:
        options = CaseOptions(**{name: arguments.pop(name) for name in shared})
        command(options=options, **arguments)

    vars(gathered)["__signature__"] = inspect.Signature(parameters)
    gathered.__annotations__ = {p.name: p.annotation for p in parameters}
    return gathered
