#!/usr/bin/env python3
"""Compares runs under Open MPI with one process, on 200,000 spheres and one thread a rank.

Builds Granum's release binary with the feature `mpi`. The ranks use shared memory and loopback.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CASE = "compaction --method feti --set samples.spheres.grains.scale=0.435 --dt 5e-4"
LOCAL = "--mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo"
CROWDED = "--oversubscribe --bind-to none --mca mpi_yield_when_idle 1"
# Runs a rank, and adds its peak resident memory in KiB to a file.
GAUGE = """import resource, subprocess, sys
code = subprocess.call(sys.argv[2:])
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=open(sys.argv[1], "a"))
sys.exit(code)"""


def build() -> Path:
    command = ["cargo", "build", "--quiet", "--release", "--locked", "--features=mpi"]
    subprocess.run(command, cwd=ROOT, check=True)
    return ROOT / "target" / "release" / "granum"


def run(granum: Path, ranks: int, options: str, out: Path) -> tuple[float, float]:
    """Returns the seconds in the steps, and the largest peak memory of a rank in MB."""
    peaks = out.with_suffix(".peaks")
    peaks.write_text("")
    command = ["mpirun", "--timeout", "3600", "-np", str(ranks), *LOCAL.split()]
    command += CROWDED.split() if ranks > (os.cpu_count() or 1) else ["--use-hwthread-cpus"]
    command += ["--allow-run-as-root"] if os.geteuid() == 0 else []
    command += [sys.executable, "-c", GAUGE, str(peaks), str(granum), "run", *CASE.split()]
    command += [*options.split(), "--threads=1", "--quiet", "--force", f"--out={out}"]
    loopback = os.environ | {"PMIX_MCA_ptl_tcp_if_include": "lo"}
    subprocess.run(command, env=loopback, check=True, stdout=subprocess.DEVNULL)
    seconds: float = json.loads((out / "summary.json").read_text())["seconds"]["steps"]
    return seconds, max(map(int, peaks.read_text().split())) * 1024 / 1e6


def compare_time(granum: Path, options: str, rounds: int, out: Path) -> None:
    times = [
        [run(granum, n, f"{options} --no-report", out)[0] for n in (1, 2)] for _ in range(rounds)
    ]
    one, two = (statistics.median(column) for column in zip(*times, strict=True))
    ratios = [one / two for one, two in times]
    print(f"steps: {one:.1f} s on 1 rank, {two:.1f} s on 2")
    print(f"speed-up: {statistics.median(ratios):.2f}, from {min(ratios):.2f} to {max(ratios):.2f}")


def compare_memory(granum: Path, options: str, out: Path) -> None:
    one, eight = (run(granum, ranks, options, out)[1] for ranks in (1, 8))
    print(f"peak memory: {one:.0f} MB on 1 rank, {eight:.0f} MB on any of 8, or {eight / one:.1%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["time", "memory"])
    parser.add_argument("--steps", type=int, default=10)
    parser.add_argument("--sweeps", type=int, default=200)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--binary", type=Path, help="use this granum instead of building one")
    given = parser.parse_args()
    if min(given.steps, given.sweeps, given.rounds) < 1:
        parser.error("--steps, --sweeps and --rounds must be at least 1")
    granum = given.binary.resolve() if given.binary else build()
    options = f"--steps={given.steps} --sweeps={given.sweeps}"
    with tempfile.TemporaryDirectory() as scratch:
        if given.only != "memory":
            compare_time(granum, options, given.rounds, Path(scratch) / "run")
        if given.only != "time":
            compare_memory(granum, options, Path(scratch) / "run")


if __name__ == "__main__":
    main()
