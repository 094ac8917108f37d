"""Writes what the licences ask a wheel to carry: the notices of the crates in it, and the source to relink it from."""

import json
import subprocess
import tarfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
SOURCES = (
    ".cargo .ci/need .ci/venv Cargo.lock Cargo.toml LICENSE-APACHE LICENSE-MIT Makefile NOTICE README.md build.rs "
    "derivations licenses pyproject.toml python src"
)
TEXTS = ("LICEN[CS]E*", "COPYING*", "NOTICE*", "UNLICENSE")


def cargo(*arguments: str) -> str:
    return subprocess.run(
        ["cargo", *arguments, "--locked"], cwd=ROOT, check=True, stdout=subprocess.PIPE
    ).stdout.decode()


def linked_crates() -> list[dict[str, Any]]:
    tree = cargo("tree", "--package=kutta-python", "--edges=normal,no-proc-macro", "--prefix=none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    crates = json.loads(cargo("metadata", "--format-version=1", "--filter-platform=host-tuple"))["packages"]
    return [own for own in crates if own["source"] and (own["name"], f"v{own['version']}") in linked]


def notices() -> str:
    """Each text once, under the crates that carry it."""
    carriers: dict[str, list[str]] = {}
    for crate in linked_crates():
        folder = Path(crate["manifest_path"]).parent
        files = sorted(own for pattern in TEXTS for own in folder.rglob(pattern) if own.is_file())
        texts = [own.read_text(errors="replace").strip() for own in files]
        for text in dict.fromkeys(texts or [f"{crate['license']}, by {', '.join(crate['authors']) or 'its authors'}"]):
            carriers.setdefault(text, []).append(f"{crate['name']} {crate['version']}")
    return "".join(f"{'=' * 80}\n{', '.join(names)}\n\n{text}\n\n" for text, names in carriers.items())


def without_products(entry: tarfile.TarInfo) -> tarfile.TarInfo | None:
    entry.uid, entry.gid, entry.uname, entry.gname = 0, 0, "", ""
    return None if entry.name.endswith((".gz", ".so", "_cache", "__pycache__")) else entry


if __name__ == "__main__":
    (ROOT / "licenses/crates.txt").write_text(notices())
    with tarfile.open(ROOT / "python/kutta/source.tar.gz", "w:gz") as archive:
        for name in SOURCES.split():
            archive.add(ROOT / name, f"kutta/{name}", filter=without_products)
