"""Running a command, and what it gives."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from . import _native
from ._values import Makers, Record, written


class Typeset:
    """What can be printed, or shown in a notebook."""

    _report: _native.Report

    def to_json(self) -> str | None:
        """As `--format json` writes it."""
        return self._report.json()

    def to_markdown(self) -> str | None:
        """As `--format markdown` writes it."""
        return self._report.markdown()

    def to_latex(self) -> str | None:
        """As `--format latex` writes it: a whole document."""
        return self._report.latex()

    def __str__(self) -> str:
        return self._report.text().rstrip("\n")

    def _repr_html_(self) -> str:
        return self._report.html()

    def _repr_markdown_(self) -> str | None:
        return self.to_markdown()


class Report(Typeset, Record):
    """What a command has found, under the keys of its JSON. `print` shows it as the command does.

    An exact number is a `Fraction` or a `Formula`, and a rounded one a `Decimal`. `None` stands for what does not
    apply, and for what is undecided: `undecided` then has the reason under the same key.
    """

    passed: bool
    """Whether the command would exit with status 0: no claim failed or is undecided, and no entry is a suspect."""
    messages: list[str]
    """What the command would write to standard error."""

    def __init__(self, report: _native.Report) -> None:
        super().__init__(dict(report.value(Makers) or {}))
        self._report, self.passed, self.messages = report, report.passed(), report.messages()

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return str(self)


class Picture:
    """A plot. A notebook shows it."""

    def __init__(self, report: _native.Report) -> None:
        self._report = report

    @property
    def svg(self) -> str:
        """The picture as SVG."""
        return self._report.text()

    def save(self, file: str | os.PathLike[str]) -> None:
        """Writes it to a file whose name ends in `.svg` or `.png`."""
        Path(file).write_bytes(self._report.picture(os.fspath(file)))

    def _repr_svg_(self) -> str:
        return self.svg


def flags(options: Mapping[str, object]) -> list[str]:
    """`every=2` as `--every=2`. A list repeats its flag, a dict gives `name=value`, and `True` the flag alone."""
    arguments = []
    for name, given in options.items():
        flag = "--" + name.rstrip("_").replace("_", "-")
        if given is True:
            arguments.append(flag)
        elif isinstance(given, Mapping):
            arguments += [f"{flag}={key}={written(value)}" for key, value in given.items()]
        elif isinstance(given, Iterable) and not isinstance(given, str):
            arguments += [f"{flag}={written(value)}" for value in given]
        elif given is not None and given is not False:
            arguments.append(f"{flag}={written(given)}")
    return arguments


def call(name: str, *operands: str, text: str = "", wrap: Any = Report, **options: object) -> Any:
    """Runs a command with `text` as its standard input, and gives its report to `wrap`."""
    return finished(_native.command([name, *flags(options), "--", *operands], text), wrap)


def finished(report: _native.Report, wrap: Any) -> Any:
    """A report that an error has cut short is not returned: it goes with that error."""
    result, error = wrap(report), report.error()
    if error is not None:
        error.result = result
        raise error
    return result
