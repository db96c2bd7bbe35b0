"""`exec:COMMAND`: any program that speaks the line protocol of docs/other-languages.md."""

import hashlib
import json
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from ceedopt.errors import InputError
from ceedopt.files.document import case_to_document
from ceedopt.schedule import Floats

from ..harness.meter import BudgetSpent
from ..harness.problem import Problem
from ..parameters import fill_parameters
from .code import Code
from .code_hash import hash_text
from .program import Program, ProgramError, is_verbose
from .requests import REQUESTS, answer, layout

PROTOCOL = 1
_SECONDS_TO_LEAVE = 1.0


@dataclass(frozen=True)
class Executable(Code):
    name: str
    words: tuple[str, ...]  # those that name files are absolute
    files_hash: str
    is_users = True

    def digest(self) -> str:
        return self.files_hash

    def fill(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        for key in parameters:
            if not str(key).isidentifier():
                raise InputError(f"{self.name}: the parameter {key!r} must be one word of letters and digits")
        return fill_parameters(self.name, lambda problem, **_: None, parameters)

    @contextmanager
    def opened(self, parameters: Mapping[str, Any]) -> Iterator[Callable[..., Any]]:
        if _hash_command(self.words) != self.files_hash:
            raise ProgramError(f"a file in `{shlex.join(self.words)}` has changed, or is not on this machine")
        yield partial(self._search, parameters)

    def _search(self, parameters: Mapping[str, Any], problem: Problem) -> None:
        with problem._meter.paused():
            program = Program(self.name, self.words, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        with closing(program):
            try:
                _Conversation(program, problem).hold(parameters)
            except BudgetSpent:
                with problem._meter.paused(), suppress(subprocess.TimeoutExpired):
                    program.process.communicate(b"stop\n", _SECONDS_TO_LEAVE)
                raise
            if program.process.wait():
                raise program.failure()


class _Conversation:
    def __init__(self, program: Program, problem: Problem) -> None:
        assert program.process.stdin is not None and program.process.stdout is not None
        self._program, self._problem = program, problem
        self._to: IO[bytes] = program.process.stdin
        self._from: IO[bytes] = program.process.stdout

    def hold(self, parameters: Mapping[str, Any]) -> None:
        problem = self._problem
        with problem._meter.paused():
            self._send(_opening(problem, parameters))
            request = self._next_request()
        while request is not None:
            values = answer(problem, request[0], self._read_points(request[1]))
            rows = (" ".join(map(repr, row)) for row in values.tolist())
            self._send([f"values {problem.progress!r}", *rows])
            request = self._next_request()

    def _send(self, lines: list[str]) -> None:
        # A program that has left is found out by the next read.
        with suppress(BrokenPipeError):
            self._to.write("\n".join([*lines, ""]).encode())
            self._to.flush()

    def _next_request(self) -> tuple[str, int] | None:
        """Its word and the number of points that follow, or None when the program has ended."""
        for line in self._from:
            match line.decode("ascii", errors="replace").split():
                case [word, count] if word in REQUESTS and count.isdigit():
                    return word, int(count)
                case ["data"]:
                    self._send([f"data {json.dumps(_data(self._problem))}"])
                    continue
                case ["evaluate", *_]:
                    raise self._fault(line, "write `evaluate` and the number of points, then a line for each")
            if is_verbose():
                sys.stderr.write(line.decode(errors="replace"))
        return None

    def _read_points(self, count: int) -> Floats:
        dimension = self._problem.dimension
        rows: list[Floats] = []
        for _ in range(count):
            if not (line := self._from.readline()):
                raise ProgramError(f"after {len(rows)} of {count} points, {self._program.failure()}")
            try:
                rows.append(np.array(line.split(), dtype=np.float64).reshape(dimension))
            except ValueError:
                raise self._fault(line, f"a point is {dimension} numbers, separated by spaces") from None
        return np.array(rows).reshape(count, dimension)

    def _fault(self, line: bytes, advice: str) -> ProgramError:
        return ProgramError(
            f"{self._program.name} wrote {line.decode(errors='replace').strip()[:60]!r}; {advice}"
        )


def _opening(problem: Problem, parameters: Mapping[str, Any]) -> list[str]:
    return [
        f"ceedopt {PROTOCOL}",
        f"dimension {problem.dimension}",
        f"objectives {problem.objectives}",
        f"budget {problem.budget or 0}",
        f"seed {problem.rng.integers(2**31)}",
        " ".join(["binary", *map(str, problem.binary.astype(int))]),
        *(f"parameter {key} {json.dumps(value)}" for key, value in parameters.items()),
        "start",
    ]


def _data(problem: Problem) -> dict[str, object]:
    return layout(problem) | ({"case": case_to_document(problem.case)} if problem._meter.gauge else {})


def split_command(command: str, folder: Path) -> tuple[str, ...]:
    """The words of a command, with those that name a file in `folder` made absolute."""
    try:
        words = [word.strip('"') for word in shlex.split(command, posix=os.name == "posix")]
    except ValueError as error:
        raise InputError(f"cannot read the command {command!r}: {error}") from error
    if not words:
        raise InputError("exec: needs a command, as in exec:./search")
    places = [folder / os.path.expanduser(word) for word in words]  # noqa: PTH111
    return tuple(
        str(place.absolute()) if _is_file(place) else word for word, place in zip(words, places, strict=True)
    )


def command_name(words: tuple[str, ...]) -> str:
    """The script's name where the program is an interpreter."""
    return Path(next(filter(_is_file, words[1:]), words[0])).stem


def read_command(command: str) -> Executable:
    words = split_command(command, Path())
    if shutil.which(words[0]) is None:
        fault = (
            "it is not executable; compile it, or put its interpreter first"
            if _is_file(words[0])
            else "no such program"
        )
        raise InputError(f"cannot run {words[0]}: {fault}")
    return Executable(command_name(words), words, _hash_command(words))


def _hash_command(words: tuple[str, ...]) -> str:
    """A file counts by its bytes and not by its place, so that a moved project still resumes."""
    return hash_text(
        *(_hash_bytes(word) if Path(word).is_absolute() and _is_file(word) else word for word in words)
    )


def _hash_bytes(path: str) -> str:
    try:
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error


def _is_file(word: str | Path) -> bool:
    # Unlike Path.is_file, this does not raise on a word that is too long for a name.
    return os.path.isfile(word)  # noqa: PTH113
