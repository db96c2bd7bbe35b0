"""What an experiment's runs are held against: a case's reference or, for two objectives, its enclosure."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

from ceedopt.errors import InfeasibleError
from ceedopt.models.fronts.library import find_enclosure
from ceedopt.models.library import find_reference

from .competition import function_reference
from .experiment import Entry
from .store import Store
from .yardsticks import Yardstick, entry_of

OpenBar = Callable[[str], AbstractContextManager[Any]]


@dataclass(frozen=True)
class Effort:
    """The options of `find_reference` and `find_enclosure`."""

    gap: float
    time_limit: float
    fresh: bool


def find_missing_references(
    store: Store, entries: Sequence[Entry], effort: Effort, open_bar: OpenBar
) -> dict[str, Yardstick]:
    """Those that the store lacks. It keeps its own, so that a resumed experiment has the same gaps."""
    stored, found = store.references(), dict[str, Yardstick]()
    for entry in entries:
        if entry.function:
            found[entry.label] = function_reference(entry.function)
            continue
        old = stored.get(entry.label)
        if (
            old
            and not effort.fresh
            and _still_serves(old, entry, effort, *store.reference_effort(entry.label))
        ):
            continue
        with open_bar(f"reference for {entry.label}") as callback:
            found[entry.label] = _find(entry, {**vars(effort), "progress": callback})
    return found


def _find(entry: Entry, options: dict[str, Any]) -> Yardstick:
    if entry.is_front:
        return find_enclosure(entry.case, **options)
    reference = find_reference(entry.case, entry.objective, **options)
    if reference.status == "infeasible":
        raise InfeasibleError(f"{entry.label} is infeasible: {reference.message}")
    return reference


def _still_serves(old: Yardstick, entry: Entry, effort: Effort, asked_gap: float, asked_time: float) -> bool:
    if entry_of(entry.label, old).fingerprint != entry.fingerprint:
        return False
    is_close_enough = old.gap is not None and old.gap <= effort.gap
    return is_close_enough or (effort.gap >= asked_gap and effort.time_limit <= asked_time)
