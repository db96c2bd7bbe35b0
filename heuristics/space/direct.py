"""Calls of a kernel that skip numba's look at the arguments, which takes longer than a few evaluations."""

from collections.abc import Callable
from typing import Any, Generic, ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class Direct(Generic[_Arguments, _Result]):
    """Only its first call is checked. Every later one must pass the same types, and arrays in C order."""

    def __init__(self, kernel: Callable[_Arguments, _Result]) -> None:
        self._kernel = kernel
        self._entry: Any = None

    def __call__(self, *arguments: _Arguments.args, **named: _Arguments.kwargs) -> _Result:
        if self._entry is not None:
            return self._entry(*arguments)  # type: ignore[no-any-return]
        result = self._kernel(*arguments, **named)
        # With one compiled version, that is the one which has just run.
        if len(versions := getattr(self._kernel, "overloads", {})) == 1:
            self._entry = next(iter(versions.values())).entry_point
        return result
