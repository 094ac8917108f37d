"""Emitted Rust and C against careful hand-written steps, compiled with the same flags."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from timing import ROOT, output, row, table

BUILDS = {
    "rust": ("rs", ["rustc", "--edition", "2021", "-C", "opt-level=3", "steps.rs", "-o", "steps"]),
    "c": ("c", ["cc", "-std=c99", "-O3", "steps.c", "-o", "steps", "-lm"]),
}


def main() -> None:
    table("language", "method", "equations", "emitted", "hand-written", "ratio")
    for language, (ending, build) in BUILDS.items():
        with tempfile.TemporaryDirectory() as folder:
            shutil.copy(ROOT / f"benches/emitted/steps.{ending}", folder)
            for method in ("rk4", "dopri5"):
                Path(folder, f"{method}.{ending}").write_text(output("emit", method, "--lang", language))
            for method in ("rk4", "dopri5"):
                subprocess.run(
                    build + (["-DPAIR"] if (language, method) == ("c", "dopri5") else []), cwd=folder, check=True
                )
                for size in ("3", "10000"):
                    ours, hand = map(
                        float, subprocess.check_output(["./steps", method, size], cwd=folder, text=True).split()
                    )
                    row(language, method, size, f"{ours:,.1f} ns", f"{hand:,.1f} ns", f"{ours / hand:.2f}")


if __name__ == "__main__":
    main()
