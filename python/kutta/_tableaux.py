"""Arrays, and the methods of other libraries, as tableau files."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from typing import Any

from ._errors import InputError
from ._values import Record, written

_PLAIN_KEYS = ("version", "derivative", "derivatives", "separable")


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, (str, bool)):
        return value
    if isinstance(value, (Mapping, Record)):
        given = {key: value[key] for key in value if value[key] is not None}
        return {key: own if key in _PLAIN_KEYS else _plain(own) for key, own in given.items()}
    if getattr(value, "is_Matrix", False):
        return _plain(value.tolist())
    if hasattr(value, "__array__") and not isinstance(value, list) and getattr(value, "ndim", 1) > 0:
        # A `numpy.matrix` has matrices for rows, without end.
        return [_plain(own) for own in value.__array__()]
    if isinstance(value, Iterable) and getattr(value, "ndim", 1) > 0:
        return [_plain(own) for own in value]
    return written(value)


def tableau(tables: Mapping[str, Any]) -> str:
    """The JSON of some tables, with one line for each, which an error can point at."""
    plain = _plain(tables)
    for key in ("b", "c", "b_hat"):
        # SymPy has no vectors, only matrices of one column or one row.
        rows = plain.get(key)
        if isinstance(rows, list) and rows and all(isinstance(row, list) for row in rows):
            if len(rows) == 1 or all(len(row) == 1 for row in rows):
                plain[key] = [entry for row in rows for entry in row]
    lines = (f"{json.dumps(key)}: {json.dumps(own, ensure_ascii=False)}" for key, own in plain.items())
    return "{" + ",\n".join(lines) + "}"


def tables_of(other: Any) -> dict[str, Any]:
    """The tables of a nodepy method, or of any object with its attributes."""
    name = getattr(other, "name", None)
    named = {"name": name} if isinstance(name, str) else {}
    if hasattr(other, "At") or hasattr(other, "theta"):
        raise InputError(f"a {type(other).__name__} has more tables than kutta takes from it")
    if hasattr(other, "A") and hasattr(other, "b"):
        # Its nodes are only the row sums, with the rounding errors of adding them up.
        return {**named, "A": other.A, "b": other.b, "b_hat": getattr(other, "bhat", None)}
    if hasattr(other, "alpha") and hasattr(other, "beta") and not hasattr(other, "gamma"):
        return {**named, "alpha": other.alpha, "beta": other.beta}
    raise InputError(f"a {type(other).__name__} is no method: give a name, a text, a path, tables or a nodepy method")
