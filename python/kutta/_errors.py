"""What kutta raises."""

from __future__ import annotations

from typing import Any


class Error(Exception):
    """Any error of kutta's. Its text is the command's diagnostic."""

    result: Any = None
    """What had been found before it, if anything."""

    def _render_traceback_(self) -> list[str]:
        # In a notebook the diagnostic says where the fault is, and Python's frames do not.
        return f"{type(self).__name__}: {self}".splitlines()


class InputError(Error, ValueError):
    """The input is malformed, or makes no sense."""


class Unfinished(Error, RuntimeError):
    """A computation ran out of time, met a limit, or left its question undecided."""
