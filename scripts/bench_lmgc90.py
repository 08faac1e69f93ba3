#!/usr/bin/env python3
"""Times Granum and LMGC90 in turn on one deck of polyhedra and planes, each on one thread.

Builds Granum's release binary, and installs LMGC90 from PyPI into target/lmgc90.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import tempfile
import venv
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# The timer calls this release's Fortran routines by name.
PEER = "compas-lmgc90==0.1.11"
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
NO_CONTACTS = "$steps      0                time= 0.0000000D+00\n"
PHASES = ("detect", "solve", "steps")

Seconds = dict[str, float]


@dataclass(frozen=True)
class Case:
    """What both programs are asked to do."""

    deck: Path
    dt: float
    steps: int
    sweeps: int


def install_lmgc90() -> Path:
    """Returns a Python that has LMGC90."""
    home = ROOT / "target" / "lmgc90"
    python = home / "bin" / "python"
    if not python.exists():
        venv.create(home, with_pip=True)
    install: list[str | Path] = [python, "-m", "pip", "install", "--quiet", PEER]
    subprocess.run(install, check=True)
    return python


def time_lmgc90(python: Path, case: Case, scratch: Path) -> Seconds:
    deck = scratch / "DATBOX"
    deck.mkdir()
    (scratch / "OUTBOX").mkdir()
    for file in filter(Path.is_file, case.deck.iterdir()):
        shutil.copyfile(file, deck / file.name)
    # Granum starts without contact forces, so LMGC90 does too.
    (deck / "Vloc_Rloc.INI").write_text(NO_CONTACTS)
    timer = ROOT / "scripts" / "lmgc90_timer.py"
    command: list[str | Path] = [python, timer, str(case.dt), str(case.steps), str(case.sweeps)]
    printed = subprocess.check_output(command, cwd=scratch, env=os.environ | ONE_THREAD, text=True)
    timings = [line for line in printed.splitlines() if line.startswith("{")]
    if not timings:
        raise SystemExit(f"LMGC90 stopped on {case.deck}:\n{printed}")
    seconds: Seconds = json.loads(timings[-1])
    return seconds


def build() -> Path:
    subprocess.run(["cargo", "build", "--quiet", "--release", "--locked"], cwd=ROOT, check=True)
    return ROOT / "target" / "release" / "granum"


def time_granum(granum: Path, case: Case, scratch: Path) -> Seconds:
    out = scratch / "granum"
    command = [str(granum), "run", str(case.deck), "--no-report"]
    command += [f"--dt={case.dt}", f"--steps={case.steps}", f"--sweeps={case.sweeps}"]
    command += ["--threads=1", "--quiet", f"--out={out}"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(done.stderr)
    seconds: Seconds = json.loads((out / "summary.json").read_text())["seconds"]
    # LMGC90's solve includes its preparation.
    return seconds | {"solve": seconds["partition"] + seconds["solve"]}


def print_table(case: Case, peer: list[Seconds], ours: list[Seconds]) -> None:
    print("| phase | LMGC90, ms a step | Granum, ms a step | ratio | lowest to highest |")
    print("| --- | --- | --- | --- | --- |")
    for phase in PHASES:
        slow, fast = ([1e3 * run[phase] / case.steps for run in runs] for runs in (peer, ours))
        ratios = [a / b for a, b in zip(slow, fast, strict=True)]
        medians = " | ".join(f"{statistics.median(values):.1f}" for values in (slow, fast, ratios))
        print(f"| {phase} | {medians} | {min(ratios):.1f} to {max(ratios):.1f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("deck", type=Path, help="a DATBOX folder")
    parser.add_argument("--dt", type=float, default=2e-4)
    parser.add_argument("--steps", type=int, default=20)
    parser.add_argument("--sweeps", type=int, default=100)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--binary", type=Path, help="use this granum instead of building one")
    options = parser.parse_args()
    if not (options.deck / "BODIES.DAT").is_file():
        parser.error(f"{options.deck} is not a DATBOX folder: it has no BODIES.DAT")
    if min(options.steps, options.sweeps, options.rounds) < 1:
        parser.error("--steps, --sweeps and --rounds must be at least 1")
    case = Case(options.deck.resolve(), options.dt, options.steps, options.sweeps)

    granum, python = options.binary or build(), install_lmgc90()
    peer, ours = [], []
    for _ in range(options.rounds):
        with tempfile.TemporaryDirectory() as scratch:
            ours.append(time_granum(granum, case, Path(scratch)))
            peer.append(time_lmgc90(python, case, Path(scratch)))
    print_table(case, peer, ours)


if __name__ == "__main__":
    main()
