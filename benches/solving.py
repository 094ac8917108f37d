"""kutta's solver beside msolve on the same order conditions, and the searches that designers make.

msolve is under the GPL. It is run as a program, and nothing of it is linked or copied.
"""

import json
import math
import os
import re
import shlex
import statistics
import subprocess
import sysconfig
import tempfile
import time
from fractions import Fraction
from pathlib import Path

import sympy

from timing import KUTTA, output, row, seconds, shown, table

MSOLVE = Path(sysconfig.get_path("platlib")) / "sage_wheels/bin/msolve"
BESIDE_MSOLVE = [
    ("3 implicit stages, order 6", "--stages 3 --order 6 --structure implicit"),
    ("no order 5 with 5 explicit stages", "--stages 5 --order 5"),
    ("no order 6 with 6 explicit stages", "--stages 6 --order 6"),
]
SEARCHES = [
    "--stages 5 --order 4",
    "--stages 5 --order 4 --structure sdirk --set stiffly_accurate --set gamma=1/4",
    "--stages 4 --order 8 --structure implicit",
    "--stages 7 --order 6 --set b2=0 --set 'C(2,3)' --set 'D(1)'",
    "--stages 6 --order 5",
]


def msolve_input(flags: str) -> str:
    """The row sums are left out where they would only define the first column, which no condition then has."""
    conditions = json.loads(output("conditions", *flags.split(), "--format", "json"))["conditions"]
    texts = [own["equation"] for own in conditions]
    if "implicit" in flags:
        stages = range(1, int(flags.split()[1]) + 1)
        texts += [f"c{i} = " + " + ".join(f"a{i}{j}" for j in stages) for i in stages]
    equations = []
    for text in texts:
        left, right = (sympy.sympify(side) for side in text.split("="))
        equations.append(sympy.expand((left - right) * sympy.denom(right)))
    names = sorted(set(re.findall(r"[a-z]\d+", " ".join(texts))))
    return f"{','.join(names)}\n0\n" + ",\n".join(str(own).replace("**", "^") for own in equations) + "\n"


def msolve_seconds(flags: str, has_solutions: bool) -> float:
    with tempfile.TemporaryDirectory() as folder:
        given, answer = Path(folder, "system"), Path(folder, "answer")
        given.write_text(msolve_input(flags))
        times = []
        for _ in range(3):
            start = time.perf_counter()
            subprocess.run([MSOLVE, "-f", given, "-o", answer, "-t", str(os.cpu_count())], check=True)
            times.append(time.perf_counter() - start)
        # It writes [-1] for no solution, and [0, …] for finitely many.
        assert answer.read_text().startswith("[0," if has_solutions else "[-1]")
    return statistics.median(times)


def ssp_tableau(stages: int, order: int) -> str:
    """Ketcheson's optimal methods (SIAM J. Sci. Comput. 30, 2008). Order 3 needs a square number of stages."""
    root = math.isqrt(stages)
    rows = [[Fraction(0)] * stages]
    for i in range(1, stages + 1):
        own = rows[-1][:]
        own[i - 1] += Fraction(1, stages - (1 if order == 2 else root))
        if order == 2 and i == stages:
            own = [entry * (stages - 1) / stages for entry in own]
        if order == 3 and i == root * (root + 1) // 2:
            earlier = rows[(root - 1) * (root - 2) // 2]
            own = [((root - 1) * x + root * y) / (2 * root - 1) for x, y in zip(own, earlier, strict=True)]
        rows.append(own)
    return json.dumps({"A": rows[:-1], "b": rows[-1]}, default=str)


def main() -> None:
    table("work", "msolve", "kutta", "ratio")
    for what, flags in BESIDE_MSOLVE:
        has_solutions = bool(json.loads(output("derive", *flags.split(), "--format", "json"))["solutions"])
        theirs, ours = msolve_seconds(flags, has_solutions), seconds("derive", *flags.split())
        row(what, shown(theirs), shown(ours), f"{theirs / ours:.3g}×")

    table("`kutta derive`", "solutions", "time")
    for flags in SEARCHES:
        start = time.perf_counter()
        result = subprocess.run([KUTTA, "derive", *shlex.split(flags), "--format", "json"], capture_output=True)
        spent, found = time.perf_counter() - start, json.loads(result.stdout)
        row(f"`{flags}`", f"{len(found['solutions'])}{'' if found['complete'] else ', incomplete'}", shown(spent))

    table("`kutta check` on an SSP method", "40 or 36 stages", "400 stages")
    for order, few in [(2, 40), (3, 36)]:
        times = []
        for stages in (few, 400):
            with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
                print(ssp_tableau(stages, order), file=file, flush=True)
                times.append(shown(seconds("check", file.name)))
        row(f"order {order}", *times)


if __name__ == "__main__":
    main()
