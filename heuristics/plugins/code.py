"""What the harness needs to know about an algorithm's code, wherever that comes from."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import Any


class Code(ABC):
    name: str
    # A user's code travels with its tasks, is never run in vain, and has its worker to itself.
    is_users = False

    @property
    def needs_repair(self) -> bool:
        """Whether it works on a case's feasible schedules, and not through `Problem` alone."""
        return False

    @property
    def objectives(self) -> int | None:
        """How many it minimises, or None if it takes the problem as it comes."""
        return None

    @property
    def warms_up(self) -> bool:
        """Whether a throwaway run may precede the first real one."""
        return not self.is_users

    @abstractmethod
    def digest(self) -> str: ...

    @abstractmethod
    def fill(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """The parameters, checked and with their defaults."""

    @abstractmethod
    def opened(self, parameters: Mapping[str, Any]) -> AbstractContextManager[Callable[..., Any]]:
        """The function, imported and left with the problem as its only argument."""

    def start(self) -> dict[str, str]:
        """Start whatever program the runs in this process share, and give its name and version."""
        return {}
