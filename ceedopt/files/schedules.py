"""Schedule files."""

import csv
from pathlib import Path
from typing import Any

import numpy as np

from ceedopt.case import Case
from ceedopt.files.atomic import write_text
from ceedopt.schedule import Schedule


def read_schedule(case: Case, path: Any) -> Schedule:
    rows = list(csv.DictReader(Path(path).read_text(encoding="utf-8").splitlines()))
    table = np.array([[float(row[name]) for name in case.source_names] for row in rows])
    return Schedule(*np.hsplit(table, np.cumsum([len(case.units), len(case.pv_plants)])))


def write_schedule(case: Case, schedule: Schedule, path: str | Path) -> None:
    write_text(Path(path), schedule.to_frame(case).to_csv(lineterminator="\n"))
