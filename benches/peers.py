"""kutta's whole process beside each peer's time after its imports."""

import json
import subprocess
import sys
import time
from collections.abc import Callable

import kauri
import mpmath
import numpy
import sympy
from nodepy import rk

from timing import output, outside_tableau, row, seconds, shown, table

FEAGIN10, FEAGIN12 = outside_tableau("feagin10.json"), outside_tableau("feagin12.json")
RICCATI = "integrate rk4 --ode u'=-2*t*u^2 --initial u(0)=1 --to 1 --steps 1000 --digits 50"
ORDER_ALONE = "nodepy, order alone, in `f64`"
Work = Callable[[], object]


def nodepy_exact(name: str) -> Work:
    method = rk.loadRKM(name)
    return lambda: (method.order(mode="exact"), method.stability_function(mode="exact"))


def nodepy_floats(path: str | None) -> Work:
    with open(str(path)) as file:
        tableau = json.load(file)
    method = rk.ExplicitRungeKuttaMethod(numpy.array(tableau["A"], dtype=float), numpy.array(tableau["b"], dtype=float))
    return lambda: method.order(tol=1e-13, extremely_high_order=True)


def kauri_trees() -> Work:
    return lambda: list(kauri.trees_of_order(14))


def kauri_conditions() -> Work:
    return lambda: [
        kauri.rk_order_cond(tree, 6, explicit=True) for n in range(1, 7) for tree in kauri.trees_of_order(n)
    ]


def sympy_gauss() -> Work:
    conditions = json.loads(output(*"conditions --order 4 --stages 2 --structure implicit --format json".split()))
    texts = [item["equation"] for item in conditions["conditions"]] + ["c1 = a11 + a12", "c2 = a21 + a22"]
    equations = [sympy.sympify(text.replace("^", "**").replace("=", "-")) for text in texts]
    return lambda: sympy.solve(equations, dict=True)


def mpmath_rk4() -> Work:
    def run() -> object:
        mpmath.mp.dps = 50
        h, u = mpmath.mpf(1) / 1000, mpmath.mpf(1)
        for n in range(1000):
            t = n * h
            k1 = -2 * t * u**2
            k2 = -2 * (t + h / 2) * (u + h / 2 * k1) ** 2
            k3 = -2 * (t + h / 2) * (u + h / 2 * k2) ** 2
            k4 = -2 * (t + h) * (u + h * k3) ** 2
            u += h * (k1 + 2 * k2 + 2 * k3 + k4) / 6
        return u

    return run


ROWS: list[tuple[str, str, Callable[[], Work], str]] = [
    ("exact order and stability function, 3-stage Gauss", "nodepy", lambda: nodepy_exact("GL3"), "check gauss:3"),
    (
        "order and stability function, Prince–Dormand 8(7)",
        "nodepy",
        lambda: nodepy_exact("PD8"),
        "check prince-dormand8",
    ),
    ("17 stages of order 10 at 60 digits", ORDER_ALONE, lambda: nodepy_floats(FEAGIN10), f"check {FEAGIN10}"),
    ("25 stages of order 12 at 60 digits", ORDER_ALONE, lambda: nodepy_floats(FEAGIN12), f"check {FEAGIN12}"),
    ("all rooted trees of order 14", "kauri", kauri_trees, "trees --order 14"),
    ("symbolic conditions, 6 explicit stages, order 6", "kauri", kauri_conditions, "conditions --order 6 --stages 6"),
    ("2-stage Gauss from the raw conditions", "SymPy", sympy_gauss, "derive --stages 2 --order 4 --structure implicit"),
    ("1,000 RK4 steps at 50 digits", "mpmath", mpmath_rk4, RICCATI),
]


def main() -> None:
    if len(sys.argv) > 2:
        work = ROWS[int(sys.argv[2])][2]()
        start = time.perf_counter()
        work()
        print(time.perf_counter() - start)
        return
    table("work", "peer", "peer's time", "kutta", "ratio")
    for index, (what, peer, _, command) in enumerate(ROWS):
        if "None" in command:
            continue
        # The peers cache their results, so each of three timings has a process of its own.
        probe = [sys.executable, __file__, sys.argv[1], str(index)]
        theirs = sorted(float(subprocess.check_output(probe, text=True).split()[-1]) for _ in range(3))[1]
        ours = seconds(*command.split())
        row(what, peer, shown(theirs), shown(ours), f"{theirs / ours:.3g}×")


if __name__ == "__main__":
    main()
