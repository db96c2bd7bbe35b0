"""`ceedopt solve`."""

import math
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ceedopt.cli.options import CaseArgument, CaseOptions, JsonFlag, with_case_options
from ceedopt.cli.output import print_json, print_line, print_table
from ceedopt.cli.progress import search_progress
from ceedopt.cli.verify import finding_document, print_written
from ceedopt.files.atomic import require_writable
from ceedopt.formatting import format_gap, format_total, format_value

if TYPE_CHECKING:
    from ceedopt.models.certificates.check import Finding
    from ceedopt.models.reference import Reference

_SAME_PRICE = 1e-3
# In time limits. The proof is of a bound that may have taken the first search all its time.
_PROOF_TIME = 3


@with_case_options
def solve(
    case: CaseArgument,
    options: CaseOptions,
    method: Annotated[str, typer.Option(help="auto, boxes, piecewise, miqp, minlp or smoothed.")] = "auto",
    solver: Annotated[
        str | None, typer.Option(help="highs, scip, cbc, glpk, gurobi, cplex or xpress.")
    ] = None,
    gap: Annotated[float, typer.Option(help="Stop at this relative gap.")] = 1e-6,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="Stop after this long.")] = 60.0,
    memory_limit: Annotated[float, typer.Option(metavar="GB", help="Memory for boxes and SCIP.")] = 4.0,
    emission_cap: Annotated[float | None, typer.Option(help="The most emission over the horizon.")] = None,
    threads: Annotated[
        int | None, typer.Option(metavar="N", help="Threads for boxes. By default, one for each core.")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="Write the schedule to this file.")] = None,
    certificate: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.zip", help="Write a proof of the bound, by a second search, and check it."
        ),
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Compute a reference afresh: a validated schedule and a proven lower bound."""
    from ceedopt.models.solver import solve as solve_case

    loaded = options.load(case)
    if out is not None:
        require_writable(out)
    if certificate is not None:
        from ceedopt.models.certificates.archive import require_certifiable

        choice: dict[str, Any] = {"method": method, "solver": solver, "emission_cap": emission_cap}
        require_certifiable(loaded, options.objective, certificate, **choice)
    with search_progress(loaded.label) as progress:
        reference = solve_case(
            loaded,
            options.objective,
            method=method,
            solver=solver,
            gap=gap,
            time_limit=time_limit,
            memory_limit_gb=memory_limit,
            emission_cap=emission_cap,
            threads=threads,
            progress=progress,
        )
    if not json:
        _print_summary(reference)
        _print_schedule(reference)
    if out is not None and reference.schedule is not None:
        from ceedopt.files.schedules import write_schedule

        write_schedule(loaded, reference.schedule, out)
    finding = None
    try:
        if certificate is not None:
            limits = {"gap": gap, "time_limit": _PROOF_TIME * time_limit, "memory_limit_gb": memory_limit}
            finding = _certify(reference, certificate, threads=threads, **limits)
    finally:
        # A proof that fails or is interrupted must not cost the result.
        if json:
            proof = finding_document(certificate, finding) if certificate and finding else None
            print_json(reference.to_dict() | ({"certificate": proof} if certificate else {}))
    if certificate and finding and not json:
        print_written(certificate, finding)
    if reference.interrupted or reference.schedule is None:
        raise typer.Exit(130 if reference.interrupted else 1)


def _certify(reference: "Reference", path: Path, **limits: Any) -> "Finding | None":
    from ceedopt.models.certificates.archive import write_certificate

    if reference.interrupted or (reference.lower_bound is None and reference.status != "infeasible"):
        cause = "was interrupted" if reference.interrupted else "proved no bound"
        warnings.warn(f"{path} was not written, since the search {cause}", stacklevel=1)
        return None
    with search_progress(f"proving {reference.case.label}") as progress:
        return write_certificate(reference, path, progress=progress, **limits)


def _print_summary(reference: "Reference") -> None:
    lines = {
        "case": reference.case.label,
        "objective": reference.objective.label,
        "status": f"{reference.status}: {reference.message}" if reference.message else reference.status,
        "value": format_total(reference.value, reference.case, reference.objective),
        "lower bound": format_total(reference.lower_bound, reference.case, reference.objective),
        "gap": format_gap(reference.gap),
        "method": f"{reference.method}, {reference.seconds:.3g} s",
    }
    for name, text in lines.items():
        if text != "-":
            print_line(text, label=f"{name:<13}", hang=0)


def _print_schedule(reference: "Reference") -> None:
    from ceedopt.stacks import as_table
    from ceedopt.validator import validate

    case, schedule = reference.case, reference.schedule
    if schedule is None:
        return
    check = validate(case, schedule, reference.objective)
    if case.has_emission:
        print(f"{'cost':<12} {format_total(check.cost, case)}")
        print(f"{'emission':<12} {format_total(check.emission, case, 'emission')}")
    print()
    columns = {
        name: [
            ("on" if value else "off") if kind.is_switched else f"{value + 0:.4f}"
            for value in column.round(4)
        ]
        for name, kind, column in zip(case.source_names, case.source_kinds, as_table(schedule).T, strict=True)
    }
    totals: dict[str, Any] = {
        f"{store.name} level (MWh)": level
        for store, level in zip(case.stores, check.level_mwh.T, strict=True)
    }
    totals["demand"] = [period.demand_mw for period in case.periods]
    totals |= {"loss": check.loss_mw} if case.losses else {}
    totals |= {"reserve": check.reserve_mw} if any(case.reserve_mw) else {}
    table = [
        *columns.items(),
        *((name, [f"{value:.4f}" for value in column]) for name, column in totals.items()),
    ]
    prices, notes = _prices(reference)
    if len(case.periods) == 1:
        print_table(["unit", "MW"], ((name, column[0]) for name, column in table))
        print()
        for name, column in prices.items():
            print_line(f"marginal {name}: {column[0]}")
    else:
        names, cells = zip(*table, *prices.items(), strict=True)
        print_table(["period", *names], zip([period.name for period in case.periods], *cells, strict=True))
        print()
    print_line(" ".join(notes), hang=0)


def _prices(reference: "Reference") -> tuple[dict[str, list[str]], list[str]]:
    """The columns of prices, and what they mean here."""
    from ceedopt.models.prices import is_plainly_convex

    above, below = reference.marginal_price or (), reference.marginal_saving or ()
    columns = {"price": [format_value(price) for price in above]}
    unit = "emission" if reference.objective.name == "emission" else "$"
    notes = [f"The price is what a little more demand adds, in {unit} per MWh."]
    if any(
        a is None or b is None or not math.isclose(a, b, rel_tol=_SAME_PRICE)
        for a, b in zip(above, below, strict=True)
    ):
        columns["saving"] = [format_value(price) for price in below]
        notes.append(
            "At a kink, such as a limit or a valve point, a little less demand saves another amount."
        )
    if None in (*above, *below):
        notes.append("A dash means that no small move can follow the demand that way.")
    if not is_plainly_convex(reference.case, reference.objective):
        notes.append(
            "The problem need not be convex, so this is the slope at this schedule only: "
            "for a finite change, a quite different schedule may be cheaper."
        )
    return columns, notes
