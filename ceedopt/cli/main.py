"""The entry point, which turns errors into messages and exit statuses."""

import io
import sys
import warnings
from functools import partial
from importlib import import_module
from typing import Annotated, Any

import typer

from ceedopt import __version__
from ceedopt.errors import BoundError, CeedoptError, InfeasibleError

_COMMANDS = (
    *("cases", "show", "solve", "check", "verify", "bench", "report", "pareto"),
    *("audit", "study", "plot", "export", "references", "speed"),
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"ceedopt {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Certified references and a metaheuristic benchmark for economic and emission dispatch."""


def _show_once(shown: set[str], message: Warning | str, *_: Any, **__: Any) -> None:
    if str(message) not in shown:
        shown.add(str(message))
        print(f"warning: {message}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_root)
    for name in _COMMANDS:
        app.command(name)(getattr(import_module(f"ceedopt.cli.{name}"), name))
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A Windows pipe cannot encode every name or formula.
        sys.stdout.reconfigure(errors="replace")
    with warnings.catch_warnings():
        warnings.showwarning = partial(_show_once, set())
        try:
            app(arguments, prog_name="ceedopt")
        except CeedoptError as error:
            print(f"error: {error}", file=sys.stderr)
            sys.exit(1 if isinstance(error, InfeasibleError | BoundError) else 2)
        except KeyboardInterrupt:
            sys.exit(130)
