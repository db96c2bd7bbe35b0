"""`ceedopt verify`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ceedopt.cli.options import JsonFlag
from ceedopt.cli.output import print_json, print_line
from ceedopt.cli.progress import count_progress

if TYPE_CHECKING:
    from ceedopt.models.certificates.check import Finding


def verify(
    certificate: Annotated[Path, typer.Argument(metavar="FILE.zip", help="From `solve --certificate`.")],
    json: JsonFlag = False,
) -> None:
    """Check the proof of a lower bound, in exact and ball arithmetic."""
    from ceedopt.models.certificates.archive import verify_certificate

    with count_progress(certificate.name) as progress:
        finding = verify_certificate(certificate, progress=progress)
    if json:
        print_json(finding_document(certificate, finding))
    else:
        for name, text in finding.lines().items():
            print_line(text, label=f"{name:<11}", hang=0)
    raise typer.Exit(0 if finding.proved else 1)


def finding_document(path: Path, finding: "Finding") -> dict[str, Any]:
    return {"file": str(path), **finding._asdict(), "gap": finding.gap}


def print_written(path: Path, finding: "Finding") -> None:
    is_infeasible = finding.claimed_bound == "Infinity"
    proved = "that no schedule exists" if is_infeasible else f"the bound {finding.claimed_bound}"
    print_line(f"{path} proves {proved}; `ceedopt verify` checks it again.", hang=0)
