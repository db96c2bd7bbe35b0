"""Every table and note of a report, built once for the page, the documents and the workbook."""

from dataclasses import dataclass

from ..lab.results import Results
from .analysis import Analysis
from .dispatch import dispatch_tables
from .literature import published_tables
from .markup import Block, Notes, Table
from .notes import all_notes, case_notes, experiment_notes, run_notes
from .readable import case_tables, rank_tables, sign_tables
from .scores import detail_tables, front_tables, reference_table, score_table
from .sweeps import find_sweeps, sweep_table


@dataclass(frozen=True, kw_only=True, repr=False)
class CaseContents:
    """What a case may lack is in a list. `by_period` is keyed by algorithm, with None the reference."""

    label: str
    scores: Table
    fronts: list[Table]
    details: list[Table]
    dispatch: list[Table]
    by_period: dict[str | None, Table]
    published: list[Table]
    statistics: list[Table]
    run_notes: list[str]
    case_notes: list[str]


@dataclass(frozen=True, kw_only=True, repr=False)
class Contents:
    """`notes` are on the whole comparison; `closing` adds those of each case, for the end of a document."""

    references: Table
    signs: list[Table]
    ranks: list[Table]
    sweeps: list[Table]
    cases: list[CaseContents]
    notes: list[str]
    closing: list[Notes]

    def paper_sheets(self) -> dict[str, list[Block]]:
        """The tables that papers print, by kind."""
        return {
            "summary": [
                self.references,
                *(t for case in self.cases for t in (case.scores, *case.fronts, *case.details)),
            ],
            "tests": [*self.signs, *self.ranks],
            "dispatch": [table for case in self.cases for table in case.dispatch],
            "by period": [table for case in self.cases for table in case.by_period.values()],
            "published": [table for case in self.cases for table in case.published],
            "sweeps": [*self.sweeps],
            "notes": [*self.closing],
        }

    def statistics(self) -> list[Block]:
        tables = (table for case in self.cases for table in case.statistics)
        return [*self.ranks, *self.signs, *tables, *self.closing]


def gather_contents(results: Results, analysis: Analysis) -> Contents:
    return Contents(
        references=reference_table(results),
        signs=sign_tables(results, analysis),
        ranks=rank_tables(results, analysis),
        sweeps=[sweep_table(results, sweep) for sweep in find_sweeps(results)],
        cases=[_case_contents(results, analysis, label) for label in results.cases],
        notes=experiment_notes(results),
        closing=all_notes(results),
    )


def _case_contents(results: Results, analysis: Analysis, label: str) -> CaseContents:
    dispatch, by_period = dispatch_tables(results, label)
    return CaseContents(
        label=label,
        scores=score_table(results, label),
        fronts=front_tables(results, label),
        details=detail_tables(results, label),
        dispatch=dispatch,
        by_period=by_period,
        published=published_tables(results, label),
        statistics=case_tables(results, analysis, label),
        run_notes=run_notes(results, label),
        case_notes=case_notes(results.references[label].case),
    )
