"""`ceedopt check`."""

import warnings
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ceedopt.case import Case
from ceedopt.cli.options import CaseArgument, CaseOptions, JsonFlag, with_case_options
from ceedopt.cli.output import print_json, print_line
from ceedopt.cli.verify import finding_document, print_written
from ceedopt.errors import InputError
from ceedopt.formatting import format_total, total_unit

if TYPE_CHECKING:
    from collections.abc import Callable

    from ceedopt.benchmarks.papers.verdicts import Verdict
    from ceedopt.models.certificates.check import Finding
    from ceedopt.models.tracker import Progress

_VIOLATIONS_SHOWN = 30


@with_case_options
def check(
    source: CaseArgument,
    options: CaseOptions,
    schedule: Annotated[Path | None, typer.Argument(help="A schedule file.", show_default=False)] = None,
    claimed: Annotated[
        str | None, typer.Option(metavar="VALUE", help="A claimed value, with the digits as printed.")
    ] = None,
    tolerance: Annotated[
        float | None,
        typer.Option(
            metavar="MW",
            help="How far a schedule may miss a constraint: by default 0.005, or with --claimed what its "
            "rounding explains.",
        ),
    ] = None,
    time_limit: Annotated[
        float,
        typer.Option(metavar="S", help="Seconds to find a bound for a bare claim, and again for its proof."),
    ] = 60.0,
    certificate: Annotated[
        Path | None, typer.Option(metavar="FILE.zip", help="Write the proof that refutes the claimed value.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Validate and re-price a schedule, or set a claimed value against the proven bound."""
    case = options.load(source)
    if certificate is not None and (schedule is not None or claimed is None):
        raise InputError(
            "--certificate proves a value impossible, so it takes --claimed VALUE and no schedule"
        )
    if schedule is not None:
        passed = _check_schedule(case, options, schedule, claimed, tolerance, as_json)
    elif claimed is not None:
        if tolerance is not None:
            warnings.warn(
                "--tolerance applies to a schedule; a bare value is judged with the usual 0.005 MW",
                stacklevel=1,
            )
        passed = _check_value(case, options, claimed, time_limit, certificate, as_json)
    else:
        raise InputError("give a schedule file, --claimed VALUE, or both")
    raise typer.Exit(0 if passed else 1)


def _check_schedule(
    case: Case, options: CaseOptions, path: Path, claimed: str | None, tolerance: float | None, as_json: bool
) -> bool:
    from ceedopt import claims
    from ceedopt.files.schedules import read_schedule
    from ceedopt.validator import PRINTED_TOLERANCE_MW

    schedule = read_schedule(
        case, path, encoding=options.encoding, decimal=options.decimal, coefficients=options.coefficients
    )
    result = claims.check(case, schedule, options.objective, claimed=claimed, tolerance_mw=tolerance)
    if as_json:
        keys = ("feasible", "value", "cost", "emission", "claimed", "allowance", "claim_holds")
        document = {"case": case.label, "objective": options.objective.name}
        violations = [asdict(violation) for violation in result.violations]
        extras = {"level_mwh": result.level_mwh.tolist()} if case.stores else {}
        extras |= {"reserve_mw": result.reserve_mw.tolist()} if any(case.reserve_mw) else {}
        print_json(
            {**document, **{key: getattr(result, key) for key in keys}, **extras, "violations": violations}
        )
        return result.passed
    allowed = f"{PRINTED_TOLERANCE_MW if tolerance is None else tolerance:g} MW"
    allowed += " or the rounding of its outputs" if tolerance is None and claimed is not None else ""
    print_line(
        f"{case.label}: the schedule is {'feasible' if result.feasible else 'infeasible'} to {allowed}"
    )
    for violation in result.violations[:_VIOLATIONS_SHOWN]:
        print_line(str(violation), label="  ")
    if len(result.violations) > _VIOLATIONS_SHOWN:
        print(f"  and {len(result.violations) - _VIOLATIONS_SHOWN} more, which --json lists")
    totals = {options.objective.label: format_total(result.value, case, options.objective)}
    totals["cost"] = format_total(result.cost, case)
    if case.has_emission:
        totals["emission"] = format_total(result.emission, case, "emission")
    for name, total in totals.items():
        print_line(f"{name}: {total}")
    for store, level in zip(case.stores, result.level_mwh.T, strict=True):
        print_line(
            f"store {store.name}: from {level.min():.4f} to {level.max():.4f} MWh, ending at {level[-1]:.4f}"
        )
    if any(case.reserve_mw):
        index = int((result.reserve_mw - case.reserve_mw).argmin())
        print_line(
            f"the reserve is tightest in period {case.periods[index].name}: "
            f"{result.reserve_mw[index]:.4f} MW kept, {case.reserve_mw[index]:.4f} MW required"
        )
    if result.claimed is not None:
        finding = "holds" if result.claim_holds else "is not the value of this schedule"
        print_line(
            f"the claim of {claimed} {finding}: it differs by {result.claimed - result.value:+.6g}, "
            f"and rounding explains {result.allowance:.3g}"
        )
    return result.passed


def _check_value(
    case: Case, options: CaseOptions, claimed: str, time_limit: float, certificate: Path | None, as_json: bool
) -> bool:
    from ceedopt.benchmarks.papers.verdicts import judge_value
    from ceedopt.claims import claimed_value
    from ceedopt.cli.progress import search_progress

    value, finding = claimed_value(claimed), None
    if certificate is not None:
        from ceedopt.models.certificates.archive import require_certifiable

        require_certifiable(case, options.objective, certificate)
    with search_progress(case.label) as progress:
        verdict = judge_value(case, claimed, options.objective, time_limit=time_limit, progress=progress)
        if certificate is not None:
            finding = _refute(verdict, claimed, certificate, time_limit, progress)
    if as_json:
        reference = verdict.reference
        proof = finding_document(certificate, finding) if certificate and finding else None
        print_json(
            {
                "case": case.label,
                "objective": options.objective.name,
                "feasible": None,
                "value": None,
                "violations": [],
                "claimed": value,
                "claim_holds": not verdict.refuted,
                "verdict": verdict.verdict,
                "reason": verdict.reason,
                "best_known": reference.value if reference else None,
                "lower_bound": reference.lower_bound if reference else None,
                **({"certificate": proof} if certificate else {}),
            }
        )
    else:
        amount = f"{claimed} {total_unit(case, options.objective)}".rstrip()
        print_line(f"{case.label}, {options.objective.label} {amount}: {verdict.verdict}")
        print_line(verdict.reason, hang=0)
        if certificate and finding:
            print_written(certificate, finding)
    return not verdict.refuted


def _refute(
    verdict: "Verdict", claimed: str, path: Path, time_limit: float, progress: "Callable[[Progress], None]"
) -> "Finding | None":
    """Prove a bound just above all that rounds to the claim. With assumed data it holds for those data."""
    from ceedopt.benchmarks.papers.published import Printed
    from ceedopt.benchmarks.papers.verdicts import BELOW, NOT_COMPARABLE
    from ceedopt.models.certificates.archive import write_certificate

    if verdict.verdict not in (BELOW, NOT_COMPARABLE) or (reference := verdict.reference) is None:
        warnings.warn(f"{path} was not written, since the bound does not refute the value", stacklevel=1)
        return None
    above = None
    if reference.lower_bound is not None:
        printed = Printed(claimed)
        step = max(printed.precision / 5, 1e-13 * abs(printed.high))
        above = min(float(f"{printed.high + step:.15g}"), reference.lower_bound)
    return write_certificate(reference, path, lower_bound=above, time_limit=time_limit, progress=progress)
