"""One Octave or MATLAB process, which runs a function's code many times.

The two talk in doubles over a pair of named pipes, so the code may print what it likes. The interpreter
is sent a text to execute, and answers with a count of points and those points, as often as it needs
values, and then with a closing text. A text is its length and its character codes. Any other request puts
its negative code before the count, and is answered with a table's size before its numbers.
"""

import io
import os
import select
import shutil
import subprocess
import tempfile
import weakref
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import numpy as np

from ceedopt.errors import InputError
from ceedopt.schedule import Floats

from ...harness.meter import BudgetSpent
from ..program import SCRATCH_VARIABLE, Program, ProgramError, is_verbose
from ..requests import EVALUATE, MEASURE, REPAIR
from .shape import literal
from .source import Source

FILES = Path(__file__).parent
_STOP = _CLOSING = -1.0
DATA = "data"
_REQUESTS = {-2: MEASURE, -3: REPAIR, -4: DATA}
_POLL_SECONDS = 0.2
_MOST_IGNORED_STOPS = 100
# These do nothing, since there is no screen to draw on and nobody to wait for.
_MUTED = """
    annotation axes axis bar box cla clc clf close colorbar colormap contour drawnow figure gca gcf grid hold
    legend line loglog mesh pause plot plot3 saveas scatter scatter3 semilogx semilogy set sgtitle shg stairs
    subplot surf text title view waitbar xlabel xlim ylabel ylim zlabel zlim
"""
_BOOT = "warning('off', 'Octave:shadowed-function'); addpath(getenv('CEEDOPT_BRIDGE')); ceedopt_serve"
_NEEDED = "a .m file needs Octave or MATLAB on the PATH; install Octave, or set CEEDOPT_MATLAB to the program"

# From a request and its points to the progress and a table.
Answer = Callable[[str, Floats], tuple[float, Floats]]


def find_interpreter() -> list[str]:
    """The command that starts one, up to the code that it is to execute."""
    if not hasattr(os, "mkfifo"):
        raise InputError(
            "running a .m file needs Linux, macOS or WSL. On Windows, give your code its problem with "
            "`ceedopt export CASE problem.m`, and score what it saves with --schedules"
        )
    chosen = os.environ.get("CEEDOPT_MATLAB")
    for name in [chosen] if chosen else ["octave-cli", "octave", "matlab"]:
        if program := shutil.which(name):
            is_octave = "octave" in Path(program).name.lower()
            return (
                [program, "--quiet", "--no-history", "--no-window-system", "--eval"]
                if is_octave
                else [program, "-batch"]
            )
    raise InputError(f"CEEDOPT_MATLAB is {chosen}, which is no program" if chosen else _NEEDED)


class Interpreter:
    """It works on copies of the code, so that editing the originals changes no run."""

    def __init__(self, source: Source) -> None:
        resources = ExitStack()
        self.close = weakref.finalize(self, resources.close)
        scratch = tempfile.TemporaryDirectory(prefix="ceedopt-", dir=os.environ.get(SCRATCH_VARIABLE))
        root = Path(resources.enter_context(scratch)).resolve()
        self._folder = root / "code"
        _lay_out(source, root)
        command = find_interpreter()
        program = Program(
            Path(command[0]).name,
            [
                *command,
                _BOOT,
            ],
            stdin=subprocess.DEVNULL,
            stdout=2 if is_verbose() else subprocess.DEVNULL,
            cwd=self._folder,
            env={
                **os.environ,
                "CEEDOPT_BRIDGE": str(root / "bridge"),
                "CEEDOPT_HOME": str(source.path.parent),
            },
        )
        self._program = resources.enter_context(closing(program))
        self._to, self._from = self._connect(root)
        resources.push(self._to)
        resources.push(self._from)
        self._functions = literal([Path(name).stem for name, _ in source.files])
        self._read(1)
        self.version = self._read_text()

    @property
    def is_alive(self) -> bool:
        return self.close.alive and self._program.process.poll() is None

    def run(self, call: str, seed: int, genes: int, answer: Answer) -> None:
        try:
            self._write_text(f"ceedopt_reset({seed}, {self._functions}); {call}")
            failure = self._serve(genes, answer)
        except BaseException:
            self.close()
            raise
        if failure is not None:
            raise failure

    def _connect(self, root: Path) -> tuple[io.FileIO, io.BufferedReader]:
        """Opening a pipe waits for its other end, so stand-ins hold both open until the first word comes."""
        with (root / "in").open("r+b", 0), (root / "out").open("r+b", 0) as first_word:
            while not select.select([first_word], [], [], _POLL_SECONDS)[0]:
                if self._program.process.poll() is not None:
                    raise self._program.failure()
            return (root / "in").open("wb", 0), (root / "out").open("rb")

    def _serve(self, genes: int, answer: Answer) -> BaseException | None:
        stops = 0
        while (count := int(self._read(1)[0])) != _CLOSING:
            request, count = (EVALUATE, count) if count >= 0 else (_REQUESTS[count], int(self._read(1)[0]))
            points = self._read(count * genes).reshape(genes, count).T
            try:
                progress, table = answer(request, points)
                head = [progress] if request == EVALUATE else [progress, *table.shape]
                self._write(np.concatenate((head, table.ravel("F"))))
            except BudgetSpent:
                # Code that catches every error would never end.
                if (stops := stops + 1) > _MOST_IGNORED_STOPS:
                    raise
                self._write(np.array([_STOP]))
        complaint = self._read_text().replace(f"{self._folder}{os.sep}", "")
        return BudgetSpent() if stops else ProgramError(" ".join(complaint.split())) if complaint else None

    def _read(self, count: int) -> Floats:
        numbers = np.empty(count)
        if self._from.readinto(numbers.data) < numbers.nbytes:
            raise self._program.failure()
        return numbers

    def _write(self, numbers: Floats) -> None:
        rest = numbers.data.cast("B")
        # An interpreter that has ended is found out by the next read.
        with suppress(BrokenPipeError):
            while rest := rest[self._to.write(rest) :]:
                pass

    def _read_text(self) -> str:
        return self._read(int(self._read(1)[0])).astype(np.uint8).tobytes().decode(errors="replace")

    def _write_text(self, text: str) -> None:
        self._write(np.array([len(text), *text.encode("ascii")], dtype=np.float64))


def _lay_out(source: Source, root: Path) -> None:
    for name in ("bridge", "fallbacks"):
        (root / name).mkdir()
        for file in (FILES / name).glob("*.m"):
            shutil.copyfile(file, root / name / file.name)
    (root / "muted").mkdir()
    for name in _MUTED.split():
        text = f"function varargout = {name}(varargin)\nvarargout = cell(1, nargout);\nend\n"
        (root / "muted" / f"{name}.m").write_text(text, encoding="ascii")
    for name, content in source.files:
        (root / "code" / name).parent.mkdir(parents=True, exist_ok=True)
        (root / "code" / name).write_bytes(content)
    for name in ("in", "out"):
        os.mkfifo(root / name, 0o600)
