#!/usr/bin/env python3
"""Times Granum against LMGC90, Siconos and Rapier, and against itself at 50,000 grains.

It installs the peers and settles its own piles under target/bench, where later runs find them. The
two sides of each ratio take turns, and the table gives the median over the rounds.
"""

import argparse
import math
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from programs import (
    HERE,
    HOME,
    Run,
    Steps,
    call,
    python,
    run_granum,
    run_lmgc90,
    run_rapier,
    run_siconos,
)

SMALL, LARGE = 2_000, 50_000
# The floor that each grain of a pile has, in m2.
FLOOR_PER_GRAIN = 8e-5
TOLERANCE = 1e-4


@dataclass(frozen=True)
class Row:
    """A ratio, with its two sides in each round."""

    measure: str
    unit: str
    sides: list[tuple[float, float]]

    def __str__(self) -> str:
        ratios = [first / second for first, second in self.sides]
        first, second = (statistics.median(side) for side in zip(*self.sides, strict=True))
        return (
            f"| {self.measure} | {first:,.1f} and {second:,.1f} {self.unit} "
            f"| {statistics.median(ratios):.2f} | {min(ratios):.2f} to {max(ratios):.2f} |"
        )


def pile(grains: int) -> Path:
    """The deck of a settled pile of this many grains. All piles have the same depth."""
    deck = HOME / f"pile-{grains}"
    if not deck.exists():
        print(f"Settling {grains:,} grains", file=sys.stderr)
        side = math.sqrt(FLOOR_PER_GRAIN * grains)
        keys = ["samples.ballast.region.max.0", "samples.ballast.region.max.1"]
        keys += ["bodies.right.position.0", "bodies.back.position.1"]
        changes = [f"--set={key}={side}" for key in keys]
        changes += [f"--set=samples.ballast.count={grains}", "--set=output.frame_every=1000"]
        run = HOME / "settling"
        run_granum(HERE / "pile.toml", run, *changes)
        call(python(), HERE / "convert.py", run, run / "DATBOX", "--box", side)
        (run / "DATBOX").rename(deck)
    return deck


@dataclass(frozen=True)
class Bench:
    """The comparisons."""

    deck: Path
    steps: Steps
    rounds: range
    scratch: Path

    def granum(self, deck: Path, threads: int = 1) -> Run:
        return run_granum(deck, self.scratch / "run", "--threads", threads, *self.steps.options())

    def per_step(self, measure: str, sides: list[tuple[float, float]]) -> Row:
        scale = 1e3 / self.steps.count
        return Row(measure, "ms", [(scale * first, scale * second) for first, second in sides])

    def lmgc90(self) -> Iterator[Row | str]:
        runs = [
            (run_lmgc90(self.deck, self.steps, self.scratch), self.granum(self.deck).seconds)
            for _ in self.rounds
        ]
        for phase, name in (("steps", "a whole step"), ("detect", "detection")):
            sides = [(peer[phase], ours[phase]) for peer, ours in runs]
            yield self.per_step(f"{name}: LMGC90 and Granum", sides)

    def siconos(self) -> Iterator[Row | str]:
        problem, sides = self.scratch / "problem.hdf5", []
        options: list[str | float | Path] = ["--dt", self.steps.dt, "--steps=1", "--threads=1"]
        options += ["--tolerance", TOLERANCE, "--max-sweeps=20000", "--export-fclib", problem]
        for _ in self.rounds:
            ours = run_granum(self.deck, self.scratch / "run", *options)
            if not ours.converged:
                raise SystemExit(f"Granum does not reach {TOLERANCE} on {self.deck}")
            peer = run_siconos(problem, TOLERANCE)
            sides.append((1e3 * peer["solve"], 1e3 * ours.seconds["solve"]))
        yield Row("a cold solve: Siconos and Granum", "ms", sides)

    def rapier(self) -> Iterator[Row | str]:
        start, hulls = self.scratch / "start", self.scratch / "hulls.json"
        run_granum(self.deck, start, "--dt", self.steps.dt, "--steps=0")
        call(python(), HERE / "convert.py", start, hulls)
        sides = [
            (run_rapier(hulls, self.steps)["steps"], self.granum(self.deck).seconds["steps"])
            for _ in self.rounds
        ]
        yield self.per_step("a whole step: Rapier and Granum", sides)

    def scale(self) -> Iterator[Row | str]:
        def per_grain(run: Run) -> float:
            return 1e6 * run.seconds["steps"] / self.steps.count / run.grains

        cases = [(pile(SMALL), 1), (pile(LARGE), 1), (pile(LARGE), 2)]
        runs = [[self.granum(*case) for case in cases] for _ in self.rounds]
        sides = [(per_grain(large), per_grain(small)) for small, large, _ in runs]
        yield Row(f"a step for each grain: {LARGE:,} grains and {SMALL:,}", "µs", sides)
        sides = [(one.seconds["steps"], two.seconds["steps"]) for _, one, two in runs]
        yield self.per_step(f"a step of {LARGE:,} grains: one thread and two", sides)
        peak = max(run.peak_bytes for _, *large in runs for run in large)
        yield f"| peak memory at {LARGE:,} grains | {peak / LARGE / 1e3:.1f} KB a grain | | |"


PARTS: dict[str, Callable[[Bench], Iterator[Row | str]]] = {
    "lmgc90": Bench.lmgc90,
    "siconos": Bench.siconos,
    "rapier": Bench.rapier,
    "scale": Bench.scale,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, action="append", help="may be repeated")
    parser.add_argument("--deck", type=Path, help="a DATBOX of polyhedra and planes for the peers")
    parser.add_argument("--dt", type=float, default=2e-4)
    parser.add_argument("--steps", type=int, default=20)
    parser.add_argument("--sweeps", type=int, default=100)
    parser.add_argument("--rounds", type=int, default=5)
    given = parser.parse_args()
    if given.deck and not (given.deck / "BODIES.DAT").is_file():
        parser.error(f"{given.deck} is not a DATBOX folder: it has no BODIES.DAT")
    if min(given.steps, given.sweeps, given.rounds) < 1:
        parser.error("--steps, --sweeps and --rounds must be at least 1")

    deck = given.deck.resolve() if given.deck else pile(SMALL)
    steps = Steps(given.dt, given.steps, given.sweeps)
    print("| measure | times | ratio | lowest to highest |\n| --- | --- | --- | --- |")
    for part in given.only or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            for row in PARTS[part](Bench(deck, steps, range(given.rounds), Path(scratch))):
                print(row, flush=True)


if __name__ == "__main__":
    main()
