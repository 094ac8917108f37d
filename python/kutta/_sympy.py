"""Formulas to and from SymPy."""

from __future__ import annotations

import ast
import operator
import re
from collections.abc import Callable
from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from ._errors import InputError

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
}
_CONSTANTS = {"pi": sympy.pi, "e": sympy.E, "i": sympy.I, "inf": sympy.oo}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    # Both list the real roots first and rising, and kutta counts from 1.
    "root": lambda polynomial, place: sympy.CRootOf(polynomial, int(place) - 1),
    "cbrt": lambda value: sympy.real_root(value, 3),
    "abs": sympy.Abs,
    "ln": sympy.log,
    **{name: getattr(sympy, name) for name in "sqrt exp log sin cos tan sinh cosh tanh asin acos atan".split()},
}
_ATOM = re.compile(r"\d+(?:\.\d*)?(?:e[-+]?\d+)?|[^\W\d]\w*'*")


def _atom(text: str) -> Any:
    if text.isdigit():
        from ._values import Makers

        return sympy.Integer(Makers.fraction(text).numerator)
    if text[0].isdigit():
        return sympy.Float(text, "")
    return _CONSTANTS.get(text, sympy.Symbol(text))


def to_sympy(text: str) -> Any:
    """Each name is a plain symbol, also `gamma` and `lambda`, and nothing is evaluated as Python."""
    atoms: list[str] = []

    def hidden(match: re.Match[str]) -> str:
        atoms.append(match[0])
        return f"_{len(atoms) - 1}"

    def built(node: ast.expr) -> Any:
        # A long sum leans to the left, so that side is walked by a loop.
        pending = []
        while isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
            pending.append((_OPERATORS[type(node.op)], node.right))
            node = node.left
        match node:
            case ast.Name(name):
                value = _atom(atoms[int(name[1:])])
            case ast.UnaryOp(ast.USub(), operand):
                value = -built(operand)
            case ast.Call(ast.Name(name), arguments):
                name = atoms[int(name[1:])]
                value = (_FUNCTIONS.get(name) or sympy.Function(name))(*map(built, arguments))
            case _:
                raise SyntaxError
        for operation, right in reversed(pending):
            value = operation(value, built(right))
        return value

    try:
        return built(ast.parse(_ATOM.sub(hidden, text).replace("^", "**"), mode="eval").body)
    except (SyntaxError, RecursionError):
        raise InputError(f"SymPy has no form for `{text[:80]}`") from None


class _Printer(StrPrinter):  # type: ignore[misc]
    def _print_Float(self, value: Any) -> str:
        # SymPy would print only 15 digits of a double, and pad a short one with zeros.
        return repr(float(value)) if value._prec == 53 else str(value)

    def _print_ImaginaryUnit(self, value: Any) -> str:
        raise InputError("a coefficient must be real")

    def _print_ComplexRootOf(self, value: Any) -> str:
        if not value.is_real:
            raise InputError(f"`{value}` is not real")
        return f"root({self._print(value.poly.as_expr(sympy.Symbol('x')))}, {value.index + 1})"


def from_sympy(value: object) -> str:
    """In kutta's infix."""
    return str(_Printer().doprint(value)).replace("**", "^")
