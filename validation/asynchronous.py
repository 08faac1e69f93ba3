"""Section 4.2 of Hoang et al. (2012): the interface after the subdomains, or beside them."""

import statistics

from findings import Findings, Panel, Table, largest_difference, over_time, percent
from lab import PLAIN, RIGID_TAMPING, Lab, keys

# The paper's Table 2, in minutes: on one processor, and twice on three.
PAPER_MINUTES = {"sequential": 923, "primal": 621, "primal-async": 607}
COMPACTNESS = "under_sleeper.compactness"


def study(lab: Lab) -> Findings:
    bed = lab.run(
        "bed", [RIGID_TAMPING, *keys("time.last_stage=settle", "tamping.settle.duration=0.5")]
    )
    cycle = [RIGID_TAMPING, *bed.as_start("lift"), PLAIN, "--sweeps=500", "--subdomains=2"]
    tamp = [*cycle, *keys("time.last_stage=withdraw", "indicators.every=20")]
    runs = lab.run_all({method: [*tamp, f"--method={method}"] for method in PAPER_MINUTES})
    timed = [*cycle, f"--method={','.join(runs)}", "--backend=cpu", "--threads=2", "--skip=150"]
    cases = lab.bench("timed", [*timed, "--steps=20", "--repeats=3"])["cases"]

    rows, reference = [], runs["primal"].values(COMPACTNESS)
    for (method, run), case in zip(runs.items(), cases, strict=True):
        row = [f"`{method}`", f"{run.last(COMPACTNESS):.3f}"]
        row.append(percent(largest_difference(run.values(COMPACTNESS), reference)))
        row.append(f"{statistics.median(run.values('residual')):.1e}")
        row += [f"{max(run.values('overlap_volume')):.1e}", f"{case['speed_up']:.2f}"]
        rows.append([*row, f"{PAPER_MINUTES['sequential'] / PAPER_MINUTES[method]:.2f}"])
    head = ["method", "final compactness", "at most off `primal`", "median residual"]
    head += ["largest overlap volume", "speed-up on 2 threads", "**the paper**, on 3"]

    inertia = over_time(runs, "under_sleeper.inertia_parameter")
    panels = [
        Panel("time, s", "compactness under the sleeper", over_time(runs, COMPACTNESS)),
        Panel("time, s", "inertia parameter", inertia, log_y=True),
        Panel("time, s", "overlap volume", over_time(runs, "overlap_volume")),
    ]
    summary = runs["primal"].summary
    size = (
        f"{summary['grains']:,} grains, {summary['contacts']:,} contacts, {summary['steps']} steps"
    )
    return Findings(size, [Table(head, rows)], panels)
