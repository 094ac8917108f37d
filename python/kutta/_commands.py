"""One function for each command. A keyword is the flag of that name."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from . import _native
from ._method import Methods, source_of
from ._reports import Picture, Report, call, finished

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from . import _options as options

File = str | os.PathLike[str]


def _report(name: str, *methods: object, text: str = "", **flags: object) -> Report:
    report: Report = call(name, *map(source_of, methods), text=text, **flags)
    return report


def _search(name: str, family: object, flags: options.Searching) -> Methods:
    found: Methods = call(name, *([] if family is None else [source_of(family)]), wrap=Methods, **flags)
    return found


def _is_path(given: File) -> bool:
    """A text of one word is a path, so that a misspelt one is an error."""
    return not isinstance(given, str) or os.path.exists(given) or len(given.split()) == 1


def derive(scheme: object = None, /, **flags: Unpack[options.Deriving]) -> Methods:
    """All methods of a shape and an order: `derive(stages=2, order=4, structure="implicit")`.

    `scheme` is equations with constants to solve for, or any other method with parameters. An empty list is a proof
    that there is none. A search that runs out of time raises `Unfinished`, whose `result` is what it had found.
    """
    return _search("derive", scheme, flags)


def design(family: object = None, /, **flags: Unpack[options.Designing]) -> Methods:
    """The best method that a numerical search finds: `design(stages=5, order=3, maximize="ssp_coefficient")[0]`."""
    return _search("design", family, flags)


def check(method: object, /, **flags: Unpack[options.Checking]) -> Report:
    """The order and the properties of a method, and any mistyped coefficient."""
    return _report("check", method, **flags)


def compare(*methods: object, work: bool = False, problem: str | None = None) -> Report:
    """Methods side by side, and with `work` their cost for the same error."""
    return _report("compare", *methods, work=work, problem=problem)


def run(
    *scripts: File, out: File | None = None, check: bool = False, summary: bool = False, timeout: float = 60
) -> Report:
    """Runs scripts, each a path or (one of them) a text, and judges their `claims`. With none, the built-in ones.

    A claim that fails raises nothing: the report then has not `passed`.
    """
    texts = [str(own) for own in scripts if not _is_path(own)]
    if len(texts) > 1:
        raise ValueError("only one script can be given as text")
    paths = [own if _is_path(own) else "-" for own in scripts]
    return _report("run", *paths, text="".join(texts), out=out, check=check, summary=summary, timeout=timeout)


def audit(*paths: File) -> Report:
    """Finds the methods in files and folders of source code, and checks each of them."""
    return _report("audit", *paths)


def conditions(order: int, **flags: Unpack[options.Listing]) -> Report:
    """The order conditions."""
    return _report("conditions", order=order, **flags)


def trees(order: int) -> Report:
    """The rooted trees of one order, with their densities and symmetries."""
    return _report("trees", order=order)


def catalogue() -> Report:
    """The named `methods`, `families` and `problems`, as `kutta list` has them."""
    return _report("list")


def modified(method: object, /, order: int, **flags: Unpack[options.Modifying]) -> Report:
    """The equation that a method solves exactly, or the one on which it is exact."""
    return _report("modified", method, order=order, **flags)


def integrate(method: object, /, *, table: File | None = None, **flags: Unpack[options.Integrating]) -> Report:
    """Solves a problem, and judges each `claim` and each cell of a printed `table`, which is a text or a path."""
    if table is None or _is_path(table):
        return _report("integrate", method, table=table, **flags)
    return _report("integrate", method, text=str(table), table="-", **flags)


def converge(*methods: object, **flags: Unpack[options.Converging]) -> Report:
    """The errors and the observed orders as the step halves."""
    return _report("converge", *methods, **flags)


def emit(method: object, /, lang: str, **flags: Unpack[options.Emitting]) -> str:
    """A method's stepper as source code. With a problem, a complete program."""
    code: str = call("emit", source_of(method), wrap=_native.Report.text, lang=lang, **flags)
    return code


def plot(picture: str, /, *methods: object, **flags: Unpack[options.Plotting]) -> Picture:
    """Draws `stability`, `order-star`, `solution`, `energy`, `convergence`, `work-precision` or `trees`."""
    drawn: Picture = call(
        "plot", picture.replace("_", "-"), *map(source_of, methods), wrap=Picture, output="-", **flags
    )
    return drawn


def command(*arguments: File, text: str = "") -> Report:
    """Any command line, with `text` as its standard input: `command("audit", "src", "--diff")`."""
    report: Report = finished(_native.command([os.fspath(own) for own in arguments], text), Report)
    return report
