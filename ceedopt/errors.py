"""The errors and the warning that ceedopt raises on purpose."""


class CeedoptError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(CeedoptError, ValueError):
    """A file, an argument or a number is wrong. `column` names the field at fault, where one is."""

    def __init__(self, message: str, column: str | None = None) -> None:
        super().__init__(message)
        self.column = column


class UnsupportedError(InputError):
    """The chosen method or solver cannot express this case."""


class InfeasibleError(CeedoptError):
    """The case has no feasible schedule, and the job needs one."""


class BoundError(CeedoptError):
    """A validated schedule beats a lower bound, so that bound is false."""


class CaseWarning(UserWarning):
    """The data is legal but looks like a slip."""
