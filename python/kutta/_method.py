"""A method, and lists of them."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _native
from ._errors import InputError, Unfinished
from ._reports import Report, Typeset, call
from ._tableaux import tableau, tables_of
from ._values import Array, Formula, Record

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._options import Checking, Chosen


class Method(Typeset):
    """A time-stepping method, or a family of them. `kutta.method` makes one.

    Each table of its form is an attribute, such as `alpha` or `Gamma`, and so is each key of its `check`.
    """

    def __init__(self, source: str, extra: Mapping[str, Any] | None = None) -> None:
        self._source, self._extra = source, dict(extra or {})

    @cached_property
    def _shown(self) -> Report:
        report: Report = call("show", self._source)
        return report

    @cached_property
    def _checked(self) -> Report:
        report: Report = call("check", self._source)
        return report

    @property
    def _report(self) -> _native.Report:  # type: ignore[override]
        return self._shown._report

    def _decided(self, key: str) -> Any:
        if key in self._checked.undecided:
            raise Unfinished(f"`{key}` is undecided: {self._checked.undecided[key]}")
        return self._checked[key]

    def _table(self, key: str) -> Array:
        if key not in self._shown:
            raise AttributeError(key)
        table: Array = self._shown[key]
        return table

    @property
    def A(self) -> Array:
        """The matrix of a Butcher tableau, by rows."""
        return self._table("A")

    @property
    def b(self) -> Array:
        """Its weights."""
        return self._table("b")

    @property
    def c(self) -> Array:
        """Its nodes."""
        return self._table("c")

    @property
    def b_hat(self) -> Array | None:
        """Its embedded weights, if it has any."""
        return self._table("b_hat") if "b_hat" in self._shown else None

    @property
    def free(self) -> list[str]:
        """The parameters of a family."""
        return list(getattr(self._shown, "free", []))

    @property
    def stages(self) -> int:
        """The number of stages."""
        return int(self._decided("stages"))

    @property
    def order(self) -> int:
        """The classical order, to the digits of the coefficients. Too few to tell raise `Unfinished`."""
        return int(self._decided("order"))

    @property
    def embedded_order(self) -> int | None:
        """The order of the embedded weights, if there are any."""
        order: int | None = self._decided("embedded_order")
        return order

    @property
    def stability_function(self) -> Formula | None:
        """R(z), if the method has one."""
        function = self._decided("stability_function")
        return None if function is None else Formula(str(function))

    def check(self, **options: Unpack[Checking]) -> Report:
        """All that `kutta check` finds: orders, stability, error terms and mistyped entries."""
        report: Report = call("check", self._source, **options) if options else self._checked
        return report

    def solver(self) -> type[Any]:
        """This explicit pair as a subclass of SciPy's `OdeSolver`. `solve_ivp` takes the pair itself, too."""
        return self._solver

    @cached_property
    def _solver(self) -> type[Any]:
        from ._scipy import solver_of

        return solver_of(self)

    # `solve_ivp` takes only what passes for a subclass of `OdeSolver`, and calls it. A method passes for one there and
    # nowhere else, since a notebook would not display a class.
    @property  # type: ignore[misc]
    def __class__(self) -> type:
        asking = sys._getframe(1).f_back
        return type if asking is not None and asking.f_code.co_name == "solve_ivp" else type(self)

    @property
    def __bases__(self) -> tuple[type, ...]:
        if "scipy.integrate" not in sys.modules:
            raise AttributeError("__bases__")
        return (sys.modules["scipy.integrate"].OdeSolver,)

    def __call__(self, *problem: Any, **options: Any) -> Any:
        """Makes its `solver` for a problem."""
        return self._solver(*problem, **options)

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_"):
            raise AttributeError(key)
        if key in self._extra:
            return self._extra[key]
        if key in self._shown:
            return self._shown[key]
        if key in self._checked:
            return self._decided(key)
        raise AttributeError(f"this method has no `{key}`", name=key, obj=self)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._extra, *self._shown, *self.__dict__.get("_checked", [])]

    def __reduce__(self) -> tuple[Any, ...]:
        return Method, (self._source, self._extra)

    def __repr__(self) -> str:
        return str(self)

    def _repr_latex_(self) -> str | None:
        formulas = (self.to_markdown() or "").split("$$")[1::2]
        return "\n".join(f"$${own}$$" for own in formulas) or None


class Methods(Typeset, list[Method]):
    """The methods that a search has found. The other keys of its JSON, such as `remarks`, are attributes."""

    def __init__(self, report: _native.Report) -> None:
        self._report, self._found = report, Report(report)
        solutions = json.loads(report.json() or "{}")["solutions"]
        for number, (plain, typed) in enumerate(zip(solutions, self._found.solutions, strict=True), 1):
            # A design adds what was verified, which is no part of a tableau.
            keys = list(plain)
            tables = {key: plain[key] for key in keys[: keys.index("values")]}
            extra = {key: typed[key] for key in ("values", "fixed") if key in typed}
            self.append(Method(tableau({"name": f"solution {number}", **tables}), extra))

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_"):
            raise AttributeError(key)
        return getattr(self._found, key)

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)

    def __repr__(self) -> str:
        return str(self)


def source_of(given: object) -> str:
    """What stands for a method on the command line."""
    if isinstance(given, Method):
        return given._source
    if isinstance(given, (str, os.PathLike)):
        return str(os.fspath(given))
    if isinstance(given, Record):
        return tableau(dict(given))
    if isinstance(given, (tuple, list)) and len(given) in (2, 3):
        return tableau(dict(zip("Abc", given, strict=False)))
    return tableau(given if isinstance(given, Mapping) else tables_of(given))


def method(given: object = None, /, **tables: Any) -> Method:
    """A method by any METHOD of the command, or from its tables.

    `given` is a name of the catalogue, the equations of a scheme, the text or the path of a tableau or a script, or a
    nodepy method. With it the keywords are `set`, `embedded`, `dense`, `as_` and `timeout`, as for `kutta show`.

    Without it they are the tables of a form, as lists or arrays: `A`, `b`, `c` and `b_hat`, or `alpha` and `beta`, and
    so on. An entry that is a `Fraction`, an integer, a string or a SymPy number is exact, and a float is rounded.
    """
    options: Chosen = {}
    if given is None and not tables:
        raise InputError("name a method, or give its tables")
    if given is None:
        source = tableau({"name": "tableau", **tables})
    else:
        source, options = source_of(given), tables  # type: ignore[assignment]
    shown: Report = call("show", source, **options)
    # A file may change or go, and the method must not.
    is_file = os.path.isfile(source) or os.path.isfile(source.rpartition(":")[0])
    made = Method((shown.to_json() or source) if options or is_file else source)
    made._shown = shown
    return made
