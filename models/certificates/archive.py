"""Writing a certificate, and verifying one with this package's own copy of the checker."""

import json
import math
import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Callable
from decimal import ROUND_FLOOR, Context
from pathlib import Path
from typing import Any

from ceedopt.case import Case
from ceedopt.errors import BoundError, InputError, UnsupportedError
from ceedopt.files.atomic import output_kind, replacing, require_writable
from ceedopt.files.schedules import write_schedule
from ceedopt.files.workbook import shortest
from ceedopt.fingerprint import fingerprint
from ceedopt.objective import Objective, resolve_objective

from ..library import LIBRARY
from ..records import summarise_records
from ..reference import OWN_CONSTRAINTS, Reference
from ..solver import require_limits
from ..tracker import Progress, Tracker
from . import check
from .cases import Files, certified_case, read_alike

Counter = Callable[[int, int], None]


def require_certifiable(
    case: Case,
    objective: Objective | str,
    path: str | Path,
    *,
    method: str = "boxes",
    solver: str | None = None,
    emission_cap: float | None = None,
) -> tuple[Case, Files, check.Problem]:
    """Refuse by name what no certificate covers. Returns the case as one holds it, and as it is checked."""
    uncovered = {
        "stores": bool(case.stores),
        "uncertain plants": any(p.form != "known" for plants in case.plants_by_period for p in plants),
        "an emission cap": emission_cap is not None,
        "own constraints": OWN_CONSTRAINTS in case.variant,
        f"the method {method}": method not in ("auto", "boxes"),
        f"the solver {solver}": solver is not None,
    }
    if lacking := [name for name, is_used in uncovered.items() if is_used]:
        raise UnsupportedError(f"{case.label}: a certificate cannot cover {' or '.join(lacking)}")
    output_kind(path, (".zip",))
    require_writable(Path(path))
    try:
        plain, files = certified_case(case)
        exact, claim = check.Case(files), _claim(case, resolve_objective(case, objective), "0")
        return plain, files, check.Problem(exact, check.Objective(exact, claim))
    except check.Unreadable as error:
        raise UnsupportedError(f"{case.label} cannot have a certificate: {error}") from error


def write_certificate(
    reference: Reference,
    path: str | Path,
    *,
    lower_bound: float | None = None,
    gap: float = 1e-6,
    time_limit: float = 600.0,
    memory_limit_gb: float = 4.0,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> check.Finding:
    """Write a proof of the reference's bound, or of its infeasibility, as a zip, and check it.

    A weaker `lower_bound` has a smaller proof. The search for the proof tries only briefly to get nearer the
    schedule than `gap`, and stops after `time_limit` seconds. The file claims no more than was checked, with
    a warning if that is less than was wanted.
    """
    from .search import Goal, search_proof

    require_limits(gap, time_limit, memory_limit_gb)
    case, objective, path = reference.case, resolve_objective(reference.case, reference.objective), Path(path)
    plain, files, exact = require_certifiable(
        case, objective, path, method=reference.method, emission_cap=reference.emission_cap
    )
    known = math.inf if reference.status == "infeasible" else reference.lower_bound
    if known is None:
        raise InputError(f"{case.label} has no lower bound to prove; give its search more time")
    aim = known if lower_bound is None else lower_bound
    if not -math.inf < aim <= known:
        raise InputError(
            f"the bound to prove is {aim:.12g}; it must be at most the reference's, {known:.12g}"
        )
    enough = aim
    if lower_bound is None and reference.value is not None:
        enough = min(aim, reference.value - gap * min(abs(aim), abs(reference.value)))
    tracker = Tracker(case, objective, gap=0.0, time_limit=time_limit, progress=progress)
    tracker.threads = threads or tracker.threads
    with tempfile.TemporaryDirectory() as scratch, replacing(path) as target:
        folder = Path(scratch)
        if reference.schedule is not None:
            tracker.offer(reference.schedule)
            write_schedule(plain, reference.schedule, folder / "schedule.csv")
        with (folder / "proof.txt").open("w", encoding="ascii", newline="") as stream:
            stream.writelines(search_proof(tracker, exact, Goal(aim, enough), memory_limit_gb))
        cause = "reached its time limit" if tracker.seconds_left == 0 else "could get no further"
        shutil.copyfile(check.__file__, folder / "check.py")
        _pack(target, files, _claim(case, objective, "Infinity" if aim == math.inf else repr(aim)), folder)
        finding = _checked(target)
        if finding.proved_bound is None:
            raise BoundError(
                f"{case.label}: the checker rejects the proof, as {finding.reason}; please report this"
            )
        if not finding.proved:
            # Fewer digits leave room for another checker's rounding.
            claimed = str(Context(12, ROUND_FLOOR).create_decimal(finding.proved_bound)).replace("E", "e")
            _pack(target, files, _claim(case, objective, claimed), folder)
            finding = finding._replace(proved=True, claimed_bound=claimed, reason="")
    if float(finding.claimed_bound) < enough:
        wanted = "infeasibility" if aim == math.inf else f"{aim:.12g}"
        proved = f"the certificate proves the bound {float(finding.claimed_bound):.12g}, and not {wanted}"
        warnings.warn(f"{proved}: the search for the proof {cause}", stacklevel=2)
    return finding


def verify_certificate(path: str | Path, *, progress: Counter = lambda done, total: None) -> check.Finding:
    """Check a certificate, never with the checker in it. An unreadable one raises InputError.

    ceedopt must read the same numbers from its case as the checker does, and says if it knows that case.
    """
    try:
        with check.opened(path) as (files, _):
            key = fingerprint(read_alike(files))
        finding = check.check(path, progress)
    except (check.Unreadable, InputError) as error:
        raise InputError(f"{path}: {error}") from error
    labels = [
        record["case"] + f" ({', '.join(record['variant'])})" * bool(record["variant"])
        for record in summarise_records(LIBRARY)
        if record["fingerprint"] == key
    ]
    known = f"the numbers of the bundled {labels[0]}" if labels else "not a case of the bundled library"
    return finding._replace(case=f"{known}; {finding.case}")


def _checked(path: Path) -> check.Finding:
    try:
        return check.check(path)
    except check.Unreadable as error:
        raise UnsupportedError(f"the certificate is outside the format's limits: {error}") from error


def _claim(case: Case, objective: Objective, lower_bound: str) -> dict[str, Any]:
    options = {"weight": objective.weight, "penalty": objective.penalty}
    return {
        "format": check.FORMAT,
        "case": case.label,
        "objective": objective.name,
        **{key: None if value is None else shortest(value) for key, value in options.items()},
        "lower_bound": lower_bound,
    }


def _pack(path: Path, files: Files, claim: dict[str, Any], folder: Path) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for name, text in {"claim.json": json.dumps(claim, indent=2) + "\n", **files}.items():
            (folder / "member").write_text(text, encoding="utf-8", newline="")
            archive.write(folder / "member", name)
        (folder / "member").unlink()
        for member in sorted(folder.iterdir()):
            archive.write(member, member.name)
