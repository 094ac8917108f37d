"""The time of kutta's main commands, and how time and memory grow with the work."""

import os

from timing import ROOT, outside_tableau, peak_megabytes, row, seconds, shown, table

COMMANDS = [
    "--help",
    "show rk4",
    "run",
    "run derivations/order-reduction.rk",
    "list",
    "derive --stages 3 --order 3",
    "derive --stages 4 --order 4",
    "derive --stages 2 --order 3 --structure sdirk",
    "derive --stages 3 --order 4 --structure sdirk",
    "derive --stages 4 --order 5",
    "derive --stages 2 --order 2 --minimize",
    "show dopri5",
    "show gauss:100 --digits 100",
    "check gauss:3",
    "check bdf:6",
    "show adams-bashforth:100",
    "check ark4",
    "modified explicit-midpoint --order 9",
]
GROWTH = [
    ("stages", "show gauss:{} --digits 30", 20),
    ("digits", "integrate rk4 --problem riccati --steps 1000 --digits {}", 100),
    ("steps", "integrate rk4 --problem riccati --digits 50 --steps {}", 10_000),
    ("steps", "integrate radau-iia:3 --problem van-der-pol --f64 --steps {}", 10_000),
    ("steps", "integrate rk4 --problem riccati --f64 --last --steps {}", 1_000_000),
]


def main() -> None:
    table("command", "time")
    for command in COMMANDS:
        row(f"`kutta {command}`", shown(seconds(*command.replace("derivations", str(ROOT / "derivations")).split())))
    if feagin := outside_tableau("feagin14.json"):
        memory = peak_megabytes("check", feagin)
        row(
            "`kutta check` on Feagin's 35 stages of order 14, at 60 digits",
            f"{shown(seconds('check', feagin))}, {memory:.0f} MB",
        )
    if tree := os.environ.get("KUTTA_AUDIT"):
        row(
            f"`kutta audit` on {os.path.basename(tree)}",
            f"{shown(seconds('audit', tree))}, {peak_megabytes('audit', tree):.0f} MB",
        )

    table("ten times the", "command", "N", "10 N")
    for what, command, usual in GROWTH:
        runs = [command.format(size).split() for size in (usual, 10 * usual)]
        figures = [f"{shown(seconds(*run))}, {peak_megabytes(*run):.0f} MB" for run in runs]
        row(what, f"`kutta {command.format('N')}`, N = {usual}", *figures)


if __name__ == "__main__":
    main()
