"""Stored references: the library that ships with the package, then the user's cache."""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from ceedopt.case import Case
from ceedopt.errors import InputError
from ceedopt.files.load import as_case
from ceedopt.objective import Objective, resolve_objective
from ceedopt.user_cache import user_cache

from .records import Record, Result, read_record, write_record
from .reference import Origin, Reference
from .solver import require_limits, solve
from .tracker import Progress, Tracker

# Resolved, so that a rebuild writes into the checkout and not into an editable install's links.
LIBRARY = Path(__file__).resolve().parent / "stored"


def cache_folder() -> Path:
    return user_cache() / "references"


def find_reference(
    case: Case | str | Path,
    objective: Objective | str = "cost",
    *,
    gap: float = 1e-6,
    time_limit: float = 60.0,
    fresh: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> Reference:
    """A stored reference, re-validated, or else a new one, which is cached. `origin` tells which.

    A stored one that misses the gap is reused unless `time_limit` is more than it had; then the
    better schedule and the better bound of the two are kept. `fresh` returns a new one as it is.
    """
    require_limits(gap, time_limit)
    case = as_case(case)
    objective = resolve_objective(case, objective)
    reference = look_up(
        partial(read_record, case, objective),
        partial(solve, case, objective, gap=gap, time_limit=time_limit, progress=progress),
        _best_of,
        write_record,
        gap=gap,
        time_limit=time_limit,
        fresh=fresh,
    )
    if reference.interrupted:
        raise KeyboardInterrupt
    return reference


def look_up(
    read: Callable[[Path, Origin], Record[Result] | None],
    compute: Callable[[], Result],
    best_of: Callable[[Record[Result], Record[Result] | None, float], Record[Result]],
    write: Callable[[Record[Result], Path], Path],
    *,
    gap: float,
    time_limit: float,
    fresh: bool,
) -> Result:
    """The library, then the cache, then a new search. An interrupted one is returned, but not cached."""
    stored = None
    if not fresh:
        for folder, bundled in ((LIBRARY, True), (cache_folder(), False)):
            record = read(folder, "bundled" if bundled else "cached")
            if record is not None:
                stored = best_of(record, stored, gap)
            if stored and (stored.reference.status == "optimal" or time_limit <= stored.seconds_searched):
                return stored.reference

    result = compute()
    if result.interrupted:
        return result
    record = best_of(Record(result, gap, time_limit), stored, gap)
    if record.reference.gap is not None:
        try:
            write(best_of(record, read(cache_folder(), "cached"), gap) if fresh else record, cache_folder())
        except InputError as error:
            warnings.warn(f"the reference was not cached: {error}", stacklevel=3)
    return record.reference


def _best_of(new: Record[Reference], old: Record[Reference] | None, gap: float) -> Record[Reference]:
    """The better schedule and the better bound, checked against each other and judged by `gap`."""
    if new.reference.status == "infeasible" and old is None:
        return new
    records = [new] if old is None else [new, old]
    tracker = Tracker(new.reference.case, new.reference.objective, gap=gap, time_limit=math.inf)
    for record in records:
        if record.reference.schedule is not None:
            tracker.offer(record.reference.schedule)
        if record.reference.lower_bound is not None:
            tracker.raise_bound(record.reference.lower_bound)
    bounds = [-math.inf if r.reference.lower_bound is None else r.reference.lower_bound for r in records]
    prover = records[bounds.index(max(bounds))].reference
    message = "" if tracker.closed else prover.message
    reference = replace(
        tracker.result(prover.method), seconds=prover.seconds, message=message, origin=new.reference.origin
    )
    longest = max(records, key=lambda record: record.seconds_searched)
    return Record(reference, longest.gap, longest.time_limit)
