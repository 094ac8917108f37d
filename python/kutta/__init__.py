"""Derives and verifies time-stepping methods, in exact arithmetic.

>>> import kutta
>>> kutta.method("dopri5").order
5
>>> kutta.derive(stages=2, order=2, set="c2 = 2/3")[0].b
[Fraction(1, 4), Fraction(3, 4)]

There is a function for each command of `kutta`, and its keywords are that command's flags.
"""

import sys as _sys

from ._commands import (
    audit,
    catalogue,
    check,
    command,
    compare,
    conditions,
    converge,
    derive,
    design,
    emit,
    integrate,
    modified,
    plot,
    run,
    trees,
)
from ._errors import Error, InputError, Unfinished
from ._method import Method, Methods, method
from ._native import VERSION as __version__
from ._notebook import load_ipython_extension
from ._reports import Picture, Report
from ._values import Array, Formula, Record

__all__ = [
    "Array",
    "Error",
    "Formula",
    "InputError",
    "Method",
    "Methods",
    "Picture",
    "Record",
    "Report",
    "Unfinished",
    "__version__",
    "audit",
    "catalogue",
    "check",
    "command",
    "compare",
    "conditions",
    "converge",
    "derive",
    "design",
    "emit",
    "integrate",
    "load_ipython_extension",
    "method",
    "modified",
    "plot",
    "run",
    "trees",
]

if "IPython" in _sys.modules and (_shell := _sys.modules["IPython"].get_ipython()) is not None:
    load_ipython_extension(_shell)
