"""`python -m ceedopt.benchmarks.cec.prove [N...]` computes the stored bounds and points afresh."""

import sys
import time
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ceedopt.errors import CeedoptError
from ceedopt.files.atomic import require_writable
from ceedopt.models.soft import bound_soft
from ceedopt.objective import relative_gap

from .polish import polish_point
from .problems import NUMBERS, cec2011
from .stored import OPTIMA, Optimum, identity, write_optimum

# The last digits are free in one period, and dear in 24.
_STATIC_GAP, _DYNAMIC_GAP = 1e-9, 1e-6
_TIME_LIMIT = 3600.0


def prove(number: int) -> Optimum:
    """Nothing stored is used."""
    function = cec2011(number)
    case, penalties = function.case, function.penalties
    gap = _STATIC_GAP if len(case.periods) == 1 else _DYNAMIC_GAP
    found = bound_soft(case, penalties, partial(polish_point, function), gap=gap, time_limit=_TIME_LIMIT)
    rounded_value, rounded = polish_point(cec2011(number, round_inputs=True), found.outputs)
    value, outputs = (rounded_value, rounded) if rounded_value < found.value else (found.value, found.outputs)
    return Optimum(
        problem=identity(case, penalties),
        lower_bound=found.lower_bound,
        value=value,
        rounded_value=rounded_value,
        point=outputs.tolist(),
        rounded_point=rounded.tolist(),
    )


def rebuild(
    numbers: Annotated[list[int] | None, typer.Argument(metavar="[N...]", help="Only problems 11.N.")] = None,
    folder: Annotated[
        Path, typer.Option(help="In place of the bundled folder.", show_default=False)
    ] = OPTIMA,
) -> None:
    """Prove the optima of the CEC 2011 problems 11.1 to 11.7, and write a JSON file for each."""
    try:
        paths = {number: folder / f"{cec2011(number).name}.json" for number in numbers or NUMBERS}
        for path in paths.values():
            require_writable(path)
        for number, path in paths.items():
            started = time.process_time()
            optimum = prove(number)
            write_optimum(optimum, path)
            print(
                f"11.{number}: value {optimum.value:.7f}, lower bound {optimum.lower_bound:.7f}, "
                f"gap {relative_gap(optimum.value, optimum.lower_bound):.1e}, "
                f"{time.process_time() - started:.1f} s of CPU",
                flush=True,
            )
    except CeedoptError as error:
        print(f"error: {error}", file=sys.stderr)
        raise typer.Exit(2) from error


if __name__ == "__main__":
    typer.run(rebuild)
