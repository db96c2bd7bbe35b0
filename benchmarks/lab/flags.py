"""The command line's short forms for algorithms, parameters, handlings and folders, for `benchmark`."""

import re
import tomllib
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from ceedopt.errors import InputError
from ceedopt.heuristics.space.handling import MISSES, PENALTY, SLACK, Handling
from ceedopt.heuristics.specs import EXEC

from .experiment import default_name, require_distinct
from .handlings import OTHERS
from .run_files import source_name


def parse_algorithms(texts: Sequence[str], defined: Mapping[str, Any]) -> dict[str, Any]:
    """`pso,big=pso,mine.py:search`. A name that an experiment file has `defined` keeps its meaning."""
    pairs = []
    for item in (part.strip() for text in texts for part in text.split(",")):
        name, spec = _split_name(item)
        if spec and item != "none":
            pairs.append((name or default_name(spec), defined.get(spec, spec)))
    require_distinct([name for name, _ in pairs], "algorithms", "give each a name, as in other=pso")
    return dict(pairs)


def parse_parameters(texts: Sequence[str], defined: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """`pso.population=40`, on top of those `defined`. A value is TOML, or else plain text."""
    parameters = {name: dict(table) for name, table in defined.items()}
    for text in texts:
        name, key, written = _split_parameter(text, "--param", "pso.population=40")
        parameters.setdefault(name, {})[key] = _value(written)
    return parameters


def expand_sweeps(
    texts: Sequence[str], algorithms: Mapping[str, Any], parameters: Mapping[str, Mapping[str, Any]]
) -> tuple[dict[str, Any], dict[str, Mapping[str, Any]]]:
    """`pso.population=20,40` puts `pso population=20` and `pso population=40` in the place of `pso`."""
    variants: dict[str, dict[str, Mapping[str, Any]]] = {
        name: {name: parameters.get(name, {})} for name in algorithms
    }
    for text in texts:
        name, key, written = _split_parameter(text, "--sweep", "pso.population=20,40,80")
        if name not in variants:
            raise InputError(
                f"--sweep {text} names {name}, but the algorithms are: {', '.join(variants) or 'none'}"
            )
        variants[name] = {
            f"{label} {key}={value}": {**table, key: _value(value)}
            for label, table in variants[name].items()
            for value in map(str.strip, written.split(","))
        }
    unknown = {name: table for name, table in parameters.items() if name not in algorithms}
    specs = {label: algorithms[name] for name, own in variants.items() for label in own}
    return specs, {label: table for own in variants.values() for label, table in own.items()} | unknown


def parse_handlings(
    texts: Sequence[str], weights: Sequence[str], squared: bool, slack_unit: str | None
) -> list[Handling]:
    """`repair,penalty`. Each of the other flags goes to the handlings that have a use for it."""
    names = [Handling(name.strip()).name for text in texts for name in text.split(",")]
    for flag, is_given, users in (
        ("--miss-weight", bool(weights), (PENALTY, SLACK)),
        ("--squared", squared, (PENALTY, SLACK)),
        ("--slack-unit", slack_unit is not None, (SLACK,)),
    ):
        if is_given and not set(users) & set(names):
            raise InputError(f"{flag} needs --handling {' or '.join(users)}")
    return [
        Handling(name, _weights(weights), squared, slack_unit if name == SLACK else None)
        if name in (PENALTY, SLACK)
        else Handling(name)
        for name in names
    ]


def handlings_of(names: Collection[str], defined: Mapping[str, Any]) -> dict[str, Any]:
    """An experiment file's handlings, for the algorithms that flags have picked from it or swept."""
    kept = {name: own for name, own in defined.items() if name in (*names, OTHERS)}
    for name, own in defined.items():
        swept = re.compile(rf"{re.escape(name)} \w+=.*")
        kept |= {label: own for label in names if label not in defined and swept.fullmatch(label)}
    return kept


def _weights(texts: Sequence[str]) -> dict[str, float]:
    """`100,ramps=1e5`: a lone number is for every kind that is not named."""
    given: dict[str, float] = {}
    for item in (part for text in texts for part in text.split(",")):
        kind, _, number = map(str.strip, item.rpartition("="))
        if kind in given:
            raise InputError(
                f"--miss-weight gives {kind or 'the general weight'} twice; write 1000, not 1,000"
            )
        try:
            given[kind] = float(number)
        except ValueError:
            raise InputError(f"cannot read --miss-weight {item}; write as in 100 or 100,ramps=1e5") from None
    return (dict.fromkeys(MISSES, given.pop("")) if "" in given else {}) | given


def _split_parameter(text: str, flag: str, example: str) -> tuple[str, str, str]:
    target, equals, written = text.partition("=")
    name, _, key = target.strip().rpartition(".")
    if not (name and key and equals):
        raise InputError(f"cannot read {flag} {text}; write ALGORITHM.NAME=VALUE, as in {example}")
    return name, key, written.strip()


def parse_folders(texts: Sequence[str]) -> dict[str, Path]:
    """`name=source`, or a folder or file that gives its own name."""
    pairs = [(name or source_name(Path(place)), Path(place)) for name, place in map(_split_name, texts)]
    require_distinct([name for name, _ in pairs], "folders of schedules", "name each, as in ga=FOLDER")
    return dict(pairs)


def _split_name(text: str) -> tuple[str, str]:
    name, equals, rest = text.partition("=")
    is_path = "/" in name or "\\" in name or EXEC in name
    return (name.strip(), rest.strip()) if equals and not is_path else ("", text)


def _value(text: str) -> Any:
    # Python's False and .5 are taken too: as text, both would be misread.
    for spelling in (text, text.lower(), f"0{text}" if text.startswith(".") else text):
        try:
            return tomllib.loads(f"value = {spelling}")["value"]
        except tomllib.TOMLDecodeError:
            continue
    return text
