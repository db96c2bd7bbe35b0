"""Experiments, reports, fronts and audits."""

from typing import TYPE_CHECKING

from ceedopt.lazy import lazy_names

if TYPE_CHECKING:
    from .cec.problems import cec2011 as cec2011
    from .fronts.periods import split_periods as split_periods
    from .fronts.plot import plot_front as plot_front
    from .fronts.rivals import score_algorithm as score_algorithm
    from .fronts.scores import score_front as score_front
    from .lab.experiment_file import read_experiment as read_experiment
    from .papers.plots import plot_curves as plot_curves
    from .papers.plots import plot_dispatch as plot_dispatch
    from .papers.verdicts import judge_value as judge_value
    from .reports.analysis import analyse as analyse
    from .reports.report import write_report as write_report

_HOMES = {
    "analyse": "reports.analysis",
    "cec2011": "cec.problems",
    "judge_value": "papers.verdicts",
    "plot_curves": "papers.plots",
    "plot_dispatch": "papers.plots",
    "plot_front": "fronts.plot",
    "read_experiment": "lab.experiment_file",
    "score_algorithm": "fronts.rivals",
    "score_front": "fronts.scores",
    "split_periods": "fronts.periods",
    "write_report": "reports.report",
}
__all__ = list(_HOMES)
__getattr__ = lazy_names(__name__, _HOMES)
