"""What insertion adds to the gain of tamping, and how its speed tells.

Section 4.1 of Hoang et al. (2011) gives both, from an earlier study.
"""

import statistics

from findings import Curve, Findings, Panel, Style, Table, percent
from lab import RIGID_TAMPING, Lab, Run, keys

SEEDS = (1, 2, 3)
SPEEDS = (0.5, 1.0, 2.0)
COMPACTNESS = "under_sleeper.compactness"


def gain(run: Run, stage: str) -> float:
    """From the settled bed to the end of `stage`."""
    return run.last(COMPACTNESS, stage) - run.values(COMPACTNESS)[0]


def spread(values: list[float]) -> str:
    return f"{statistics.mean(values):.3f} ({min(values):.3f} to {max(values):.3f})"


def study(lab: Lab) -> Findings:
    seeded = {seed: [RIGID_TAMPING, *keys(f"samples.ballast.seed={seed}")] for seed in SEEDS}
    beds = lab.run_all(
        {
            f"bed-{s}": [*seeded[s], *keys("time.last_stage=settle", "tamping.settle.duration=0.5")]
            for s in SEEDS
        }
    )

    def cycle(seed: int, speed: float) -> list[str]:
        changes = [
            f"tamping.insert.speed={speed}",
            "time.last_stage=withdraw",
            "indicators.every=20",
        ]
        return [*seeded[seed], *beds[f"bed-{seed}"].as_start("lift"), *keys(*changes)]

    runs = lab.run_all({f"{v}-{seed}": cycle(seed, v) for v in SPEEDS for seed in SEEDS})
    rows, curves = [], []
    for speed in SPEEDS:
        own = [runs[f"{speed}-{seed}"] for seed in SEEDS]
        inserted, final = ([gain(run, stage) for run in own] for stage in ("insert", "withdraw"))
        depth = statistics.mean(r.last(f"tool-{t}.settlement", "insert") for r in own for t in "ab")
        share = percent(sum(inserted) / sum(final))
        rows.append([speed, f"{depth:.3f}", spread(inserted), spread(final), share])
        times = own[0].values("time", beside=COMPACTNESS)
        means = map(statistics.mean, zip(*(run.values(COMPACTNESS) for run in own), strict=True))
        curves.append(Curve(f"{speed} m/s", times, list(means)))

    def by_seed(name: str, stage: str) -> Panel:
        gains = {s: [gain(runs[f"{speed}-{s}"], stage) for speed in SPEEDS] for s in SEEDS}
        seeds = [Curve(f"seed {s}", SPEEDS, gains[s], Style.JOINED) for s in SEEDS]
        return Panel("insertion speed, m/s", name, seeds)

    head = ["insertion, m/s", "the tools' travel, m", "gain by insertion", "final gain"]
    panels = [Panel("time, s", "compactness, mean of the seeds", curves)]
    panels += [by_seed("gain by insertion", "insert"), by_seed("final gain", "withdraw")]
    size = ", ".join(f"{bed.summary['grains']:,}" for bed in beds.values()) + " grains"
    return Findings(size, [Table([*head, "insertion's share"], rows)], panels)
