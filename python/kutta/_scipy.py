"""An explicit pair as a solver of SciPy's.

The choice of steps is the usual one (Hairer, Nørsett and Wanner, *Solving Ordinary Differential Equations I*, II.4).
"""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import DenseOutput, OdeSolver

from ._errors import InputError

if TYPE_CHECKING:
    from ._method import Method

Vector = NDArray[Any]

SAFETY, MOST_SHRINKING, MOST_GROWTH = 0.9, 0.2, 10.0


def _norm(values: Vector) -> float:
    return float(np.linalg.norm(values)) / float(np.sqrt(values.size))


class _Within(DenseOutput):  # type: ignore[misc]
    def __init__(self, start: float, end: float, value: Callable[[float], Vector]) -> None:
        super().__init__(start, end)
        self._value = value

    def _call_impl(self, t: Vector) -> Vector:
        shares = (t - self.t_old) / (self.t - self.t_old)
        return self._value(float(shares)) if t.ndim == 0 else np.stack([self._value(own) for own in shares], axis=1)


class _Pair(OdeSolver):  # type: ignore[misc]
    t: float
    y: Vector
    A: Vector
    b: Vector
    c: Vector
    error_weights: Vector
    dense: Vector | None
    error_order: int
    first_same_as_last: bool

    def __init__(
        self,
        fun: Callable[..., Any],
        t0: float,
        y0: Vector,
        t_bound: float,
        max_step: float = np.inf,
        rtol: Any = 1e-3,
        atol: Any = 1e-6,
        vectorized: bool = False,
        first_step: float | None = None,
        **unused: Any,
    ) -> None:
        super().__init__(fun, t0, y0, t_bound, vectorized, support_complex=True)
        if unused:
            warnings.warn(f"an explicit pair does not use {', '.join(unused)}", stacklevel=2)
        if max_step <= 0 or first_step is not None and first_step <= 0 or np.any(np.asarray(atol) < 0):
            raise InputError("max_step and first_step must be positive, and atol not negative")
        self.max_step, self.atol = max_step, np.asarray(atol)
        self.rtol = np.maximum(rtol, 100 * np.finfo(float).eps)
        self.slope: Vector = self.fun(self.t, self.y)
        self.size: float = first_step or self._first_size()

    def _scale(self, size: Vector) -> Vector:
        scale: Vector = np.maximum(self.atol + self.rtol * size, np.finfo(float).tiny)
        return scale

    def _first_size(self) -> float:
        length = min(abs(self.t_bound - self.t), self.max_step)
        if self.n == 0 or length == 0:
            return float(length)
        scale = self._scale(abs(self.y))
        value, slope = _norm(self.y / scale), _norm(self.slope / scale)
        trial = min(0.01 * value / slope if 1e-5 <= min(value, slope) and slope < np.inf else 1e-6, length)
        h = self.direction * trial
        change = max(slope, _norm((self.fun(self.t + h, self.y + h * self.slope) - self.slope) / scale) / trial)
        size = (0.01 / change) ** (1 / (self.error_order + 1)) if 1e-15 < change < np.inf else max(1e-6, trial / 1e3)
        return float(min(100 * trial, size, length))

    def _stages(self, t: float, y: Vector, slope: Vector, h: float) -> Vector:
        slopes = np.empty((len(self.b), self.n), self.y.dtype)
        slopes[0] = slope if self.c[0] == 0 else self.fun(t + self.c[0] * h, y)
        for i in range(1, len(self.b)):
            slopes[i] = self.fun(t + self.c[i] * h, y + h * (self.A[i, :i] @ slopes[:i]))
        return slopes

    def _step_impl(self) -> tuple[bool, str | None]:
        t, y = self.t, self.y
        least = 10 * abs(np.nextafter(t, self.direction * np.inf) - t)
        size, most = min(max(self.size, least), self.max_step), MOST_GROWTH
        while size >= least:
            end = self.t_bound if size >= abs(self.t_bound - t) else t + self.direction * size
            h = end - t
            slopes = self._stages(t, y, self.slope, h)
            new = y + h * (self.b @ slopes)
            error = _norm(h * (self.error_weights @ slopes) / self._scale(np.maximum(abs(y), abs(new))))
            if not np.isfinite(error) or not np.all(np.isfinite(new)):
                error = np.inf
            factor = SAFETY * error ** (-1 / (self.error_order + 1)) if error > 0 else most
            size = abs(h) * min(most, max(MOST_SHRINKING, factor))
            if error <= 1:
                self._taken = (t, y, self.slope, h, slopes)
                self.t, self.y, self.size = end, new, size
                self.slope = slopes[-1] if self.first_same_as_last else self.fun(end, new)
                return True, None
            most = 1.0
        return False, self.TOO_SMALL_STEP

    def _dense_output_impl(self) -> _Within:
        t, y, slope, h, slopes = self._taken

        def value(share: float) -> Vector:
            if self.dense is None:
                # A shorter step from the same point costs its stages, and has the method's own order.
                change = share * (self.b @ self._stages(t, y, slope, share * h))
            else:
                change = self.dense @ share ** np.arange(1, self.dense.shape[1] + 1) @ slopes
            within: Vector = y + h * change
            return within

        return _Within(t, self.t, value)


def solver_of(method: Method) -> type[Any]:
    """Dense weights serve between the steps if they are as accurate as the error estimate."""
    found = method.check()
    embedded = method.b_hat
    if found.form != "runge-kutta" or found.kind != "explicit" or embedded is None or method.free:
        raise InputError(f"`{found.name}` is no explicit Runge–Kutta pair with numbers for entries")
    order = min(method.order, method.embedded_order or 0)
    errors = method.b.numpy() - embedded.numpy()
    if order == 0 or not errors.any():
        raise InputError(f"the weights of `{found.name}` give no estimate of the error")
    tables = {
        "A": method.A.numpy(),
        "b": method.b.numpy(),
        "c": method.c.numpy(),
        "error_weights": errors,
        "dense": method.dense.numpy() if (found.dense_order or 0) >= order else None,
        "error_order": order,
        "first_same_as_last": found.first_same_as_last is True,
    }
    return type(found.name, (_Pair,), tables)
