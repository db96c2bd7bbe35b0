"""`ceedopt show`."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ceedopt.case import Case
from ceedopt.cli.options import CaseArgument, CaseOptions, JsonFlag, named_functions, with_case_options
from ceedopt.cli.output import print_json, print_line, print_table
from ceedopt.formatting import format_gap, format_value, total_unit

if TYPE_CHECKING:
    from ceedopt.benchmarks.cec.function import CecFunction


@with_case_options
def show(source: CaseArgument, options: CaseOptions, as_json: JsonFlag = False) -> None:
    """Print a case as it was read: formulas, tables, source and caveats."""
    from ceedopt.files import describe
    from ceedopt.files.document import case_to_document

    if functions := named_functions(source):
        _show_functions(functions, options, as_json)
        return
    case = options.load(source)
    formula = describe.objective_formula(case, options.objective)
    factors = describe.penalty_factors(case, options.objective)
    if as_json:
        extras = {"case": case.label, "objective": formula, "penalty_factors": factors}
        print_json({**extras, **case_to_document(case)})
        return
    others = "".join(f"{len(case.sources(kind))} {kind.plural[:-1]}(s), " for kind in case.kinds[1:])
    print_line(f"{case.label}: {len(case.units)} thermal units, {others}{len(case.periods)} period(s)")
    _section("Source", filter(None, [case.source]))
    _section("Notes", case.notes)
    _section("Assumed, not in the source", (f"[A{i}] {text}" for i, text in enumerate(case.assumed, 1)))
    _section("Corrected from the source", (f"[C{i}] {text}" for i, text in enumerate(case.corrected, 1)))
    unit = total_unit(case, options.objective)
    _section(f"Minimise, in {unit}" if unit else "Minimise", [formula])
    _section("Subject to", describe.constraint_formulas(case))
    curves = [
        (unit.name + (f", {curve.p_min:g} to {curve.p_max:g} MW" if len(unit.curves) > 1 else ""), curve)
        for unit in case.units
        for curve in unit.curves
    ]
    _section("Fuel cost in $/h, at P MW", (f"{name}: {describe.fuel_formula(c)}" for name, c in curves))
    if case.has_emission:
        title = f"Emission ({case.emission_unit or 'unit not stated'})"
        _section(title, (f"{name}: {describe.emission_formula(c)}" for name, c in curves))
    _section("Penalty factors h", (f"{name}: {factor:.8g}" for name, factor in factors.items()))
    _print_tables(case)


def _show_functions(functions: "list[CecFunction]", options: CaseOptions, as_json: bool) -> None:
    from ceedopt.benchmarks.lab.competition import function_reference, refuse_options
    from ceedopt.files.document import case_to_document

    refuse_options(options.given)
    references = [function_reference(function) for function in functions]
    if as_json:
        documents = [
            each.to_dict(prices=False) | {"data": case_to_document(each.case)} for each in references
        ]
        print_json(documents if len(documents) > 1 else documents[0])
        return
    rows = (
        [
            *(each.case.name, each.function.label, str(len(each.case.units)), str(len(each.case.periods))),
            *(format_value(each.value), format_value(each.lower_bound), format_gap(each.gap)),
        ]
        for each in references
    )
    print_table(
        ["function", "problem", "units", "hours", "best value", "proven bound", "gap"], rows, text_columns=2
    )
    if len(functions) == 1:
        _show_function(functions[0])


def _show_function(function: "CecFunction") -> None:
    case, weights = function.case, function.penalties
    _section("Source", [case.source])
    _section("Notes", case.notes)
    misses = {
        "by which supply misses demand plus losses": weights.balance,
        "beyond a ramp limit": weights.ramp,
        "from the nearer edge of a prohibited zone": weights.zones,
        "under p_min": weights.below,
        "over p_max": weights.above,
    }
    terms = [f"{weight:g} for each MW {miss}" for miss, weight in misses.items() if weight]
    _section("Minimise, between p_min and p_max, the fuel cost plus", terms)
    if weights.loss_decimals is not None:
        print_line(f"The loss is rounded to {weights.loss_decimals} decimals.", label="  ")
    _print_tables(case)
    hours = function.best_point.reshape(len(case.periods), -1).tolist()
    _section("The best point, in MW, hour by hour", (" ".join(map(repr, hour)) for hour in hours))


def _section(title: str, lines: Iterable[str]) -> None:
    for number, line in enumerate(lines):
        if number == 0:
            print(f"\n{title}")
        print_line(line, label="  ")


def _print_tables(case: Case) -> None:
    from ceedopt.files.describe import data_marks
    from ceedopt.files.export import case_tables
    from ceedopt.files.names import plain_name
    from ceedopt.files.workbook import shortest

    for title, rows in case_tables(case).items():
        texts = [[plain_name(shortest(value)) for value in row] for row in rows]
        print(f"\n{title}{data_marks(case, title) if title.startswith('loss_') else ''}")
        if title.startswith("loss_"):
            _print_losses(title, texts, [plain_name(unit.name) for unit in case.units])
        else:
            marks = [data_marks(case, column) if index else "" for index, column in enumerate(texts[0])]
            print_table([column + mark for column, mark in zip(texts[0], marks, strict=True)], texts[1:])


def _print_losses(title: str, rows: list[list[str]], units: list[str]) -> None:
    if title == "loss_b00":
        print(rows[0][0])
    else:
        labels = units if title == "loss_b" else ["B0"]
        print_table(["unit", *units], ([label, *row] for label, row in zip(labels, rows, strict=True)))
