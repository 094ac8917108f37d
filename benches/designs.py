"""The time of `kutta design` from no starting guess, and the searches for pairs."""

import json
import time

from timing import ROOT, output, row, shown, table

DESIGNS = [
    ("ssp_coefficient", 5, 3),
    ("ssp_coefficient", 5, 4),
    ("ssp_coefficient", 6, 4),
    ("ssp_coefficient", 10, 4),
    ("real_interval", 10, 2),
    ("real_interval", 6, 4),
    ("imaginary_interval", 6, 4),
]


def main() -> None:
    table("largest", "stages", "order", "found", "time")
    for quantity, stages, order in DESIGNS:
        start = time.perf_counter()
        found = output("design", f"--stages={stages}", f"--order={order}", f"--maximize={quantity}", "--format=json")
        spent, value = time.perf_counter() - start, json.loads(found)["solutions"][0][quantity]
        row(f"`{quantity}`", str(stages), str(order), f"{float(value):.6g}", shown(spent))

    table("search", "claims that hold", "time")
    for script in sorted((ROOT / "benches").glob("*.rk")):
        start = time.perf_counter()
        claims = json.loads(output("run", str(script), "--timeout=600", "--format=json"))["claims"]
        row(f"`benches/{script.name}`", str(len(claims)), shown(time.perf_counter() - start))


if __name__ == "__main__":
    main()
