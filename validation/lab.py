"""Runs Granum for the studies, and reads what it wrote."""

import csv
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
CORES = os.cpu_count() or 1
# The papers' algorithm, without Granum's momentum.
PLAIN = "--set=solver.acceleration=none"
# The small tamping cycle with rigid grains, as in the papers.
RIGID_TAMPING = str(ROOT / "crates/job/scenarios-version-1/tamping-small.toml")
# The studies read tables only.
NO_PICTURES = ("--no-report", "--set=output.frame_every=1000000")

Words = list[str]


@cache
def granum(*features: str) -> Path:
    """The release build, unless the environment's GRANUM names another."""
    if "GRANUM" in os.environ:
        return Path(os.environ["GRANUM"]).resolve()
    build = ["cargo", "build", "--release", "--locked", *(f"--features={f}" for f in features)]
    subprocess.run(build, cwd=ROOT, check=True)
    return ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "granum"


def keys(*changes: str) -> Words:
    return [f"--set={change}" for change in changes]


def read_table(file: Path) -> list[dict[str, str]]:
    with file.open(newline="") as text:
        return list(csv.DictReader(text))


@dataclass(frozen=True)
class Run:
    """A finished run's folder."""

    folder: Path

    @cached_property
    def summary(self) -> Any:
        return json.loads((self.folder / "summary.json").read_text())

    @cached_property
    def history(self) -> list[dict[str, str]]:
        return read_table(self.folder / "history.csv")

    @cached_property
    def bodies(self) -> list[dict[str, str]]:
        return read_table(self.folder / "bodies.csv")

    def values(self, column: str, stage: str = "", beside: str = "") -> list[float]:
        """The cells of a column that were computed; only those `beside` a cell of another."""
        rows = (row for row in self.history if stage in ("", row["stage"]))
        return [float(row[column]) for row in rows if row[column] and row[beside or column]]

    def last(self, column: str, stage: str = "") -> float:
        return self.values(column, stage)[-1]

    def as_start(self, stage: str) -> Words:
        """The options that go on from this run's final state, with `stage`."""
        return keys(f"start.from={json.dumps(str(self.folder))}", f"time.first_stage={stage}")


@dataclass(frozen=True)
class Lab:
    """Where one study's runs go."""

    folder: Path
    reuse: bool

    def run(self, name: str, words: Words, threads: int = CORES) -> Run:
        options = [*NO_PICTURES, "--force", "--quiet", f"--threads={threads}"]
        return Run(self.execute(name, words, [str(granum()), "run", *words, *options]))

    def run_all(self, cases: dict[str, Words]) -> dict[str, Run]:
        """Side by side, which is quicker than sharing each among the cores, and gives the same bits."""
        granum()
        threads = max(CORES // len(cases), 1)
        with ThreadPoolExecutor(CORES) as pool:
            runs = pool.map(lambda name: self.run(name, cases[name], threads), cases)
            return dict(zip(cases, runs, strict=True))

    def bench(self, name: str, words: Words, launcher: Words | None = None) -> Any:
        program = [*launcher, str(granum("mpi"))] if launcher else [str(granum())]
        folder = self.execute(name, words, [*program, "bench", *words, "--quiet"])
        return json.loads((folder / "bench.json").read_text())

    def execute(self, name: str, words: Words, command: Words) -> Path:
        """Runs `command`, unless a run with these `words` is there to be reused."""
        folder, stamp = self.folder / name, self.folder / f"{name}.options"
        if self.reuse and stamp.exists() and stamp.read_text() == "\n".join(words):
            return folder
        self.folder.mkdir(parents=True, exist_ok=True)
        stamp.unlink(missing_ok=True)
        sys.stderr.write(f"running {self.folder.name}/{name}\n")
        command = [*command, f"--out={folder}"]
        ended = subprocess.run(command, capture_output=True, text=True, check=False)
        if ended.returncode != 0:
            raise SystemExit(f"{' '.join(command)}\n{ended.stderr}")
        stamp.write_text("\n".join(words))
        return folder
