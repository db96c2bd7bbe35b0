"""Live progress on stderr. Nothing is drawn unless stderr is a terminal."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich import progress as bars
from rich.console import Console

from ceedopt.formatting import format_gap, format_value

if TYPE_CHECKING:
    from ceedopt.models.tracker import Progress


@contextmanager
def search_progress(label: str) -> Iterator[Callable[["Progress"], None]]:
    """Yield the `progress` callback of a solve, which shows its value, bound and gap."""
    with _display(bars.TextColumn("{task.fields[standing]}", markup=False)) as display:
        task = display.add_task(label, total=None, standing="")

        def show(now: "Progress") -> None:
            value, bound = format_value(now.value), format_value(now.lower_bound)
            display.update(task, standing=f"value {value}  bound {bound}  gap {format_gap(now.gap)}")

        yield show


@contextmanager
def count_progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a callback(done, total) that moves a bar."""
    with _display(bars.BarColumn(), bars.MofNCompleteColumn()) as display:
        task = display.add_task(label, total=None)
        yield lambda done, total: display.update(task, completed=done, total=total)


@contextmanager
def _display(*columns: bars.ProgressColumn) -> Iterator[bars.Progress]:
    if not sys.stderr.isatty():
        yield bars.Progress(*columns, disable=True)
        return
    # Pyomo redirects file descriptor 2 while a solver runs, so the display draws on a copy of it.
    with (
        os.fdopen(os.dup(sys.stderr.fileno()), "w", encoding=sys.stderr.encoding, errors="replace") as stream,
        bars.Progress(
            bars.SpinnerColumn(),
            bars.TextColumn("{task.description}", markup=False),
            *columns,
            bars.TimeElapsedColumn(),
            console=Console(file=stream),
            transient=True,
            redirect_stdout=False,
        ) as display,
    ):
        yield display
