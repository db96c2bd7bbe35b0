"""Which stored runs an experiment would contradict. Such runs are never mixed with new ones."""

from collections.abc import Iterator, Sequence
from itertools import product

from ceedopt.errors import InputError
from ceedopt.heuristics.registry import Algorithm, only_ceedopt_changed, source_of

from .experiment import Experiment, require_one_kind
from .records import AlgorithmRecord, RunKey
from .store import Store
from .yardsticks import entry_of


def finished_earlier(store: Store, experiment: Experiment) -> set[str]:
    """Those that another ceedopt ran as far as is asked. With nothing to add, nothing is mixed."""
    stored, results = store.algorithms(), store.run_keys(with_failed=False)
    asked = list(product((entry.label for entry in experiment.entries), range(1, experiment.runs + 1)))
    return {
        algorithm.name
        for algorithm in experiment.algorithms
        if (old := stored.get(algorithm.name))
        and old.source in (source_of(algorithm), algorithm.code.name)
        and only_ceedopt_changed(algorithm, old.code_hash)
        and old.handling == algorithm.handling
        and _has_same_parameters(algorithm, old)
        and all((label, algorithm.name, run) in results for label, run in asked)
    }


def _has_same_parameters(algorithm: Algorithm, old: AlgorithmRecord) -> bool:
    """One that was added since counts as the same while it keeps its default."""
    try:
        return algorithm.code.fill(old.parameters) == algorithm.parameters
    except InputError:
        return False


def outdated_runs(
    store: Store, experiment: Experiment, algorithms: Sequence[AlgorithmRecord], *, replace: bool
) -> set[RunKey]:
    """The runs to delete. Without `replace`, refuses unless they all failed and so hold no result."""
    changes = list(_changes(store, experiment, algorithms))
    results = store.run_keys(with_failed=False)
    at_risk = {key for _, keys in changes for key in keys & results}
    if at_risk and not replace:
        reasons = "; ".join(reason for reason, keys in changes if keys & results)
        raise InputError(
            f"the folder holds {len(at_risk)} runs that cannot be mixed with these: {reasons}. "
            "Choose another folder or another name, or delete those runs with --replace (replace=True)"
        )
    return {key for _, keys in changes for key in keys}


def _changes(
    store: Store, experiment: Experiment, algorithms: Sequence[AlgorithmRecord]
) -> Iterator[tuple[str, set[RunKey]]]:
    keys, stored = store.run_keys(), store.algorithms()
    # The oldest folders do not say that they were not searched hour by hour.
    for name, before in ({"hourly": False} | store.settings()).items():
        if experiment.algorithms and before != (now := experiment.settings[name]):
            computed = {key for key in keys if stored[key[1]].code_hash}
            yield f"{name} was {_shown(before)} and is now {_shown(now)}", computed

    entries = {label: entry_of(label, yardstick) for label, yardstick in store.references().items()}
    require_one_kind([*entries.values(), *experiment.entries])
    for entry in experiment.entries:
        old = entries.get(entry.label, entry)
        if old.fingerprint != entry.fingerprint:
            reason = f"the numbers of {entry.label} have changed"
            if old.objective_label != entry.objective_label:
                was, now = old.objective_label, entry.objective_label
                reason = f"the objective of {entry.label} was {was} and is now {now}"
            yield reason, {key for key in keys if key[0] == entry.label}

    for algorithm in algorithms:
        if reason := _algorithm_change(stored.get(algorithm.name, algorithm), algorithm):
            yield reason, {key for key in keys if key[1] == algorithm.name}


def _algorithm_change(old: AlgorithmRecord, new: AlgorithmRecord) -> str:
    if old.handling != new.handling:
        return f"the handling of {new.name} was {old.handling.label} and is now {new.handling.label}"
    if old.code_hash != new.code_hash:
        return f"the code of {new.name} has changed, or that of ceedopt's harness"
    return ", ".join(
        f"{new.name}.{name} was {_shown(before)} and is now {_shown(now)}"
        for name in old.parameters | new.parameters
        if (before := old.parameters.get(name)) != (now := new.parameters.get(name))
    )


def _shown(value: object) -> str:
    return "unset" if value is None else repr(value)
