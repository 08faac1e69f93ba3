#!/usr/bin/env python3
"""Runs the seven-sleeper tamping cycle, and holds its residuals against 740 plain sweeps.

It settles the bed, tamps it, and keeps a checkpoint every 250 steps. From each of those, one step is
then solved both ways. If it is stopped, the same command goes on from the last checkpoint.
"""

import argparse
import csv
import json
import os
import statistics
import subprocess
import time
from pathlib import Path

from programs import HERE, HOME, call, granum

SCENARIO = HERE.parent / "crates" / "job" / "scenarios" / "tamping.toml"
PLAIN = ["solver={sweeps=740, acceleration='none'}", "partition.subdomains=[7,1,1]"]

Table = list[dict[str, str]]


def run(folder: Path, keys: list[str], kept: Path | None = None) -> None:
    """Runs the scenario to its end, and links each of its checkpoints into `kept`."""
    summary, checkpoint = folder / "summary.json", folder / "checkpoint"
    if summary.exists() and json.loads(summary.read_text())["status"] == "finished":
        return
    command = [str(granum()), "run", str(SCENARIO), f"--out={folder}"]
    command += [f"--set={key}" for key in keys] + ["--resume"] * summary.exists()
    process = subprocess.Popen(command)
    while (ended := os.wait4(process.pid, os.WNOHANG))[0] == 0:
        try:
            if kept and checkpoint.stat().st_nlink == 1:
                os.link(checkpoint, kept / f"{len(os.listdir(kept)):03}")
        except FileNotFoundError:
            pass  # It is not written yet, or is just being replaced.
        time.sleep(1)
    if ended[1] != 0:
        raise SystemExit(f"the run in {folder} has not ended")
    print(f"peak memory: {1024 * ended[2].ru_maxrss / 1e6:.0f} MB")


def read(file: Path) -> Table:
    with file.open(newline="") as text:
        return list(csv.DictReader(text))


def column(rows: Table, name: str) -> list[float]:
    return [float(row[name]) for row in rows if row[name]]


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|")


def print_head(*cells: object) -> None:
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))


def median_and_largest(values: list[float], form: str) -> list[str]:
    return [format(pick(values), form) if values else "" for pick in (statistics.median, max)]


def print_results(home: Path) -> None:
    summary = json.loads((home / "cycle" / "summary.json").read_text())
    print_head(*summary["seconds"])
    print_row(*(f"{seconds / 60:.1f} min" for seconds in summary["seconds"].values()))

    history, samples = read(home / "cycle" / "history.csv"), read(home / "samples.csv")
    measures = ("residual", "overlap volume", "ratio to plain sweeps")
    heads = (f"{pick} {measure}" for measure in measures for pick in ("median", "largest"))
    print_head("stage", "its steps", "steps compared", *heads)
    for stage in summary["stages"]:
        rows, own = ([r for r in rs if r["stage"] == stage["name"]] for rs in (history, samples))
        ratios = [float(row["residual"]) / float(row["rival_residual"]) for row in own]
        cells = median_and_largest(column(rows, "residual"), ".1e")
        cells += median_and_largest(column(rows, "overlap_volume"), ".1e")
        cells += median_and_largest(ratios, ".2f")
        print_row(stage["name"], stage["steps"], len(own), *cells)

    probes = [name for name in history[0] if name.endswith(".compactness")]
    print_head("compactness under sleeper", *range(1, len(probes) + 1))
    ends = {f"after {row['stage']}": row for row in history}
    for moment, row in ({"before": history[0]} | ends).items():
        print_row(moment, *(f"{float(row[probe]):.4f}" for probe in probes))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=HOME / "tamping", help="needs about 3 GB")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    given = parser.parse_args()
    home: Path = given.out.resolve()
    kept = home / "checkpoints"
    kept.mkdir(parents=True, exist_ok=True)

    run(home / "bed", [*given.set, "time.last_stage=settle", "output.frame_every=10000"])
    keys = [*given.set, "time.first_stage=lift", f"start.from={json.dumps(str(home / 'bed'))}"]
    run(home / "cycle", [*keys, "output.checkpoint_every=250"], kept)
    if not (home / "samples.csv").exists():
        options = [f"--set={key}" for key in keys] + [f"--rival={key}" for key in PLAIN]
        rival = granum().parent / "examples" / "rival"
        # The first is the bed, which has no impulses to start from.
        rows = call(rival, SCENARIO, *sorted(kept.iterdir())[1:], *options)
        (home / "samples.csv").write_text(rows)
    print_results(home)


if __name__ == "__main__":
    main()
