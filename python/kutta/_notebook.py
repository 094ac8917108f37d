"""The `%%kutta` cell."""

from __future__ import annotations

import shlex
from typing import Any

from ._commands import command
from ._errors import Error
from ._reports import Report


def _cell(line: str, cell: str) -> Report:
    """Runs the cell as a kutta script. The flags of `kutta run` may follow `%%kutta`."""
    try:
        return command("run", *shlex.split(line), "-", text=cell)
    except Error as error:
        if error.result is not None:
            from IPython.display import display

            display(error.result)  # type: ignore[no-untyped-call]
        raise


def load_ipython_extension(shell: Any) -> None:
    """Registers `%%kutta`. Importing kutta in IPython does so too."""
    shell.register_magic_function(_cell, "cell", "kutta")
