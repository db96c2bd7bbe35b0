"""Proving the bounds of the stored references, one file for each."""

import hashlib
import json
import re
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ceedopt.errors import InputError, UnsupportedError
from ceedopt.files.atomic import write_text
from ceedopt.fingerprint import fingerprint
from ceedopt.objective import resolve_objective

from ..manifest import Entry
from ..records import DAMAGE, read_record
from ..tracker import Progress
from .archive import require_certifiable, write_certificate

PROVED, WEAKER, NOT_COVERED = "proved", "weaker bound proved", "not covered"


def prove_entry(
    entry: Entry,
    library: Path,
    folder: Path,
    *,
    gap: float | None = None,
    time_limit: float,
    progress: Callable[[Progress], None] | None = None,
) -> dict[str, Any]:
    """Write and check the certificate of a stored bound, or with `gap` of one that far under the value.

    The result is kept beside it. A later call returns that, if the file is unchanged and proves as much.
    """
    assert entry.objective is not None
    case, objective = entry.case, resolve_objective(entry.case, entry.objective)
    label = f"{case.label}, {objective.label}"
    path = folder / f"{re.sub('[^a-z0-9_]+', '-', label.lower()).strip('-')}.zip"
    record = read_record(case, objective, library, "bundled")
    if record is None or (reference := record.reference).value is None or reference.lower_bound is None:
        raise InputError(f"{library} has no reference for {label}; --rebuild computes one")
    stored = reference.lower_bound
    wanted = stored if gap is None else min(stored, reference.value - gap * abs(stored))
    about: dict[str, Any] = {"case": case.name, "variant": list(case.variant), "objective": objective.label}
    about |= {"fingerprint": fingerprint(case, objective), "lower_bound": stored}
    with suppress(*DAMAGE):
        earlier = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
        is_same = all(earlier[key] == about[key] for key in about) and earlier["sha256"] == _digest(path)
        if is_same and float(earlier["proved_bound"]) >= wanted:
            return dict(earlier, reached=True)
    try:
        require_certifiable(case, objective, path, method=reference.method)
    except UnsupportedError as error:
        return about | {"status": NOT_COVERED, "reason": str(error)}
    started = time.process_time()
    finding = write_certificate(reference, path, lower_bound=wanted, time_limit=time_limit, progress=progress)
    about |= {
        "status": PROVED if float(finding.proved_bound or "-inf") >= stored else WEAKER,
        "proved_bound": finding.proved_bound,
        "gap": finding.gap,
        "reached": float(finding.claimed_bound) >= wanted,
        "leaves": finding.leaves,
        "file": path.name,
        "bytes": path.stat().st_size,
        "sha256": _digest(path),
        "write_seconds": time.process_time() - started - finding.seconds,
        "check_seconds": finding.seconds,
    }
    write_text(path.with_suffix(".json"), json.dumps(about, indent=2) + "\n")
    return about


def _digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
