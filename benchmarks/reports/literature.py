"""An experiment's results beside the values that the audit holds for the same problem."""

import math
from functools import cache

from ceedopt.fingerprint import fingerprint
from ceedopt.formatting import format_gap, format_value
from ceedopt.models.reference import Reference
from ceedopt.objective import relative_gap

from ..lab.results import Results
from ..papers.judging import judge_claim
from ..papers.published import Claim, claimed_cases, read_claims
from ..papers.verdicts import NOT_COMPARABLE, References
from .markup import Cell, Table, number_cell
from .notes import conditions, marked, score_title
from .scores import case_records

_REFUTED_MARK = "‡"
# The audit's references are stored, or are of one period and close at once.
_SEARCH_SECONDS = 10.0


def published_tables(results: Results, label: str) -> list[Table]:
    """A problem is known by its numbers and objective: a renamed copy matches, and a changed one not."""
    reference = results.references[label]
    if not isinstance(reference, Reference):
        return []  # `experiment_notes` says so
    if results.is_function:
        return []  # the audit's values are of the hard problems
    claims = _claims().get(fingerprint(reference.case, reference.objective), [])
    if not claims:
        return []

    def gap(value: float | None) -> str:
        bound = reference.lower_bound
        return number_cell(
            math.nan if value is None or bound is None else relative_gap(value, bound), format_gap
        )

    references = References(_SEARCH_SECONDS)
    sources = list(dict.fromkeys(claim.source for claim in claims))
    rows, reasons = [], []
    for claim in claims:
        assert claim.printed is not None
        verdict, value = judge_claim(claim, references), claim.printed.value
        text = claim.printed.text if claim.printed.scale == 1 else format_value(value)
        source = f"({sources.index(claim.source) + 1})" + ", quoted" * claim.second_hand
        finding = f"refuted: {verdict.verdict}" if verdict.refuted else verdict.verdict
        shown = Cell("≥ " * (claim.kind == "bound") + text + _REFUTED_MARK * verdict.refuted, value)
        is_comparable = verdict.verdict != NOT_COMPARABLE
        rows.append([claim.method, source, finding, shown, gap(value if is_comparable else None)])
        printed = f" (printed as {claim.printed.text}, times {claim.printed.scale:g} here)"
        if verdict.refuted or not is_comparable or claim.printed.scale != 1:
            reasons.append(f"{claim.method}{printed * (claim.printed.scale != 1)}: {verdict.reason}")

    ours: list[tuple[str, str, float | None]] = [("reference", reference.status, reference.value)]
    ours += [
        (marked(results, row["algorithm"]), "best run", row["best"]) for row in case_records(results, label)
    ]
    rows += [
        [name, "this work", f"{what}, validated", number_cell(value, format_value), gap(value)]
        for name, what, value in ours
        if value is not None and not math.isnan(value)
    ]
    notes = [conditions(results, label), "The published values had budgets of their own."]
    notes += [f"{_REFUTED_MARK} marks a refuted value."] * any(_REFUTED_MARK in row[3] for row in rows)
    notes += ["≥ marks a published lower bound."] * any(claim.kind == "bound" for claim in claims)
    notes += ["A quoted value was taken at second hand."] * any(claim.second_hand for claim in claims)
    notes += [*reasons, "Sources:", *(f"({number}) {source}." for number, source in enumerate(sources, 1))]
    headers = ["method", "source", "verdict", "value", "gap to bound"]
    title = f"{label}: published values of {score_title(reference)}"
    return [Table(title, headers, rows, " ".join(notes), text_columns=3, rules=[len(claims)])]


@cache
def _claims() -> dict[str, list[Claim]]:
    """By fingerprint, highest first. A figure of a schedule found under another objective is no rival."""
    claims = [claim for name in claimed_cases() for claim in read_claims(name) if claim.kind != "figure"]
    valued = [(claim.printed.value, claim) for claim in claims if claim.printed is not None]
    problems: dict[str, str] = {}
    found: dict[str, list[Claim]] = {}
    for _, claim in sorted(valued, key=lambda pair: -pair[0]):
        setup = claim.setup
        if repr(setup) not in problems:
            problems[repr(setup)] = fingerprint(setup.build(), setup.objective)
        found.setdefault(problems[repr(setup)], []).append(claim)
    return found
