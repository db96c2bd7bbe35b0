"""The report as one HTML page that loads nothing and runs nothing."""

import base64
import json
from collections import defaultdict
from collections.abc import Sequence
from importlib.resources import files

import jinja2

from ceedopt import __version__

from ..lab.results import Results
from .contents import Contents
from .escaping import plain
from .estimates import RESAMPLES
from .gallery import Plot
from .markup import Cell, Table, is_bold
from .ranks import TIE


def render_page(results: Results, contents: Contents, pictures: Sequence[tuple[Plot, bytes]]) -> str:
    """`pictures` pairs each plot with its SVG."""
    galleries = defaultdict(list)
    for plot, svg in pictures:
        address = "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
        galleries[plot.label].append({"caption": plot.caption, "address": address})
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: plain(value) if type(value) in (str, Cell) else value,
    )
    environment.tests["bold"] = is_bold
    source = files("ceedopt.benchmarks.reports").joinpath("page.html.jinja").read_text(encoding="utf-8")
    return environment.from_string(source).render(
        runs=len(results.runs),
        feasible=int(results.runs["feasible"].sum()),
        failed=int(results.runs["error"].notna().sum()),
        contents=contents,
        is_front=results.is_front,
        is_function=results.is_function,
        scored_word=results.scored_word,
        galleries=galleries,
        settings=_settings(results),
        tie=f"{TIE:g}",
        resamples=f"{RESAMPLES:,}",
        version=__version__,
    )


def _settings(results: Results) -> list[Table]:
    settings = results.settings
    labels = {"runs": "runs", "budget": "evaluations per run", "seconds": "seconds per run", "seed": "seed"}
    rows = [[label, str(settings[key])] for key, label in labels.items() if settings.get(key) is not None]
    rows += [["search", "hour by hour"]] if settings.get("hourly") else []
    rows += [[f"version of {name}", version] for name, version in settings.get("versions", {}).items()]
    rows += [
        [f"fingerprint of {label}", digest] for label, digest in settings.get("fingerprints", {}).items()
    ]
    algorithms = [
        [
            *(name, entry["source"], json.dumps(entry["parameters"], ensure_ascii=False)),
            *(results.handlings[name].label if name in results.handlings else "-", entry["code_hash"][:12]),
        ]
        for name, entry in settings.get("algorithms", {}).items()
    ]
    return [
        Table(
            "Algorithms",
            ["algorithm", "source", "parameters", "handling", "code"],
            algorithms,
            text_columns=5,
        ),
        Table("Settings", ["setting", "value"], rows, text_columns=2),
    ]
