"""The keywords of the commands. Each is a flag of the same name, which `kutta COMMAND --help` explains."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import TypedDict

Number = int | float | Fraction | Decimal | str
Texts = str | Iterable[str]
Constraints = Texts | Mapping[str, Number]


class Chosen(TypedDict, total=False):
    set: Constraints
    embedded: int
    dense: int
    as_: str
    timeout: float


class Equations(TypedDict, total=False):
    ode: Texts
    initial: Constraints
    problem: str
    param: Constraints
    part: Texts


class Problem(Equations, total=False):
    exact: Texts
    linear: str
    step: Number
    steps: int
    to: Number
    start: str
    rtol: Number
    atol: Number


class Numerics(Problem, total=False):
    digits: int
    f64: bool
    solver: str
    sweeps: int
    correct: int
    newton_steps: int
    guess: str
    tolerance: Number


class Checking(Chosen, Equations, total=False):
    expect_order: int
    tolerance: Number
    digits: int


class Modifying(Chosen, Equations, total=False):
    modifying: bool


class Integrating(Chosen, Numerics, total=False):
    trace: bool
    claim: Texts
    every: int
    last: bool


class Converging(Numerics, total=False):
    levels: int
    claim: Texts


class Emitting(Chosen, Problem, total=False):
    precision: str
    coefficients_only: bool


class Plotting(Numerics, total=False):
    energy: str
    order: int
    levels: int


class Searching(TypedDict, total=False):
    stages: int
    order: int
    structure: str
    embedded: int
    set: Constraints
    digits: int
    timeout: float


class Deriving(Searching, total=False):
    form: str
    equal: Texts
    parts: int
    dense: int
    minimize: bool


class Designing(Searching, total=False):
    minimize: str
    maximize: str
    seed: int
    starts: int
    slack: Number


class Listing(TypedDict, total=False):
    stages: int
    structure: str
    form: str
    stiff: bool
    symplectic: bool
    equal: Texts
    parts: int
