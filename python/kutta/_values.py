"""Numbers, formulas, arrays and records, as reports hold them."""

from __future__ import annotations

import numbers
import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from . import _native
from ._errors import InputError

if TYPE_CHECKING:
    from numpy.typing import DTypeLike, NDArray

_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")


def written(value: object) -> str:
    """A number or a formula as kutta reads it. A float has the digits that Python prints for it."""
    if isinstance(value, numbers.Rational):
        # `str` refuses a long integer.
        top, bottom = (f"{Decimal(int(part)):f}" for part in (value.numerator, value.denominator))
        return top if bottom == "1" else f"{top}/{bottom}"
    if isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real):
        raise InputError(f"{value} is not real")
    if type(value).__module__.startswith("sympy"):
        from ._sympy import from_sympy

        return from_sympy(value)
    return str(value)


class Formula:
    """An exact value that is no fraction, such as `1/2 - sqrt(3)/6`, or a formula with symbols.

    `float` gives its value, and `sympy.sympify` takes it.
    """

    __slots__ = ("_text",)

    def __init__(self, text: str) -> None:
        self._text = text

    def sympy(self) -> Any:
        """The same as a SymPy expression."""
        from ._sympy import to_sympy

        return to_sympy(self._text)

    def decimal(self, digits: int) -> Decimal:
        """Its value with so many digits, all of them right."""
        return Decimal(_native.to_digits(self._text, digits))

    def __call__(self, *point: Any, **values: Any) -> Any:
        """Its value in floating point, also on arrays: `R(1j)`, or with several symbols `R(z1=-1, z2=2j)`."""
        from sympy import lambdify

        formula = self.sympy()
        symbols = sorted(formula.free_symbols, key=str)
        if len(point) == len(symbols) == 1 and not values:
            values = {str(symbols[0]): point[0]}
        elif point or set(values) != set(map(str, symbols)):
            raise InputError(f"give a value by name to each of {', '.join(map(str, symbols))}")
        return lambdify(symbols, formula.evalf(17))(*(values[str(own)] for own in symbols))

    def __float__(self) -> float:
        return _native.to_float(self._text)

    def __complex__(self) -> complex:
        return complex(self.sympy() if "i" in _NAME.findall(self._text) else float(self))

    def __eq__(self, other: object) -> bool:
        return self._text == str(other) if isinstance(other, (Formula, str)) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._text)

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        return f"Formula({self._text!r})"

    def _sympy_(self) -> Any:
        return self.sympy()

    def _repr_latex_(self) -> str | None:
        try:
            return f"$\\displaystyle {_native.to_latex(self._text)}$"
        except InputError:
            return None


_SCALARS = (Fraction, Decimal, Formula)


class Array(list[Any]):
    """A list. One of numbers converts to NumPy and SymPy, and so does a matrix, which is a list of rows."""

    def numpy(self) -> NDArray[Any]:
        """The nearest floats."""
        return self.__array__()

    def sympy(self) -> Any:
        """A SymPy matrix. A vector is one column."""
        from sympy import Matrix

        from ._sympy import to_sympy

        return Matrix(self._mapped(lambda own: to_sympy(written(own))))

    def _mapped(self, convert: Any) -> list[Any]:
        return [own._mapped(convert) if isinstance(own, Array) else convert(own) for own in self]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        import numpy

        kind = numpy.dtype(dtype)
        if kind == numpy.longdouble != numpy.float64:
            return numpy.array(self._mapped(lambda own: _native.to_digits(written(own), 40)), kind)
        convert: Any = {"f": float, "c": complex}.get(kind.kind, lambda own: own)
        return numpy.array(self._mapped(lambda own: convert(own) if isinstance(own, _SCALARS) else own), dtype)

    def _repr_latex_(self) -> str | None:
        rows = self if all(isinstance(own, Array) for own in self) else [self]
        entries = [own for row in rows for own in row]
        if not 0 < len(entries) <= 400 or not all(isinstance(own, _SCALARS) for own in entries):
            return None
        try:
            lines = [" & ".join(_native.to_latex(written(own)) for own in row) for row in rows]
        except InputError:
            return None
        return "$\\displaystyle \\begin{pmatrix}" + r" \\ ".join(lines) + "\\end{pmatrix}$"


class Record:
    """Values by the keys of a command's JSON, as attributes or as items: `report.order`, `report["order"]`."""

    def __init__(self, members: Mapping[str, Any]) -> None:
        self._members = members

    def keys(self) -> list[str]:
        """Its keys, so that `dict` takes it."""
        return list(self._members)

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_") or key not in self._members:
            raise AttributeError(f"there is no `{key}` here", name=key, obj=self)
        return self._members[key]

    def __getitem__(self, key: str) -> Any:
        return self._members[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)

    def __eq__(self, other: object) -> bool:
        return dict(self) == dict(other) if isinstance(other, (Record, Mapping)) else NotImplemented

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._members]

    def __repr__(self) -> str:
        return repr(self._members)


class Makers:
    """What the native module builds its values with."""

    decimal = Decimal
    formula = Formula
    array = Array
    record = Record

    @staticmethod
    def fraction(text: str) -> Fraction:
        return Fraction(*(int(Decimal(part)) for part in text.split("/")))
