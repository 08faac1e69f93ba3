"""Installs Granum and its peers under target/, and runs each of them once."""

import json
import os
import shutil
import subprocess
import sys
import venv
from dataclasses import dataclass
from functools import cache
from pathlib import Path

HERE = Path(__file__).resolve().parent
HOME = HERE.parent / "target" / "bench"
# The timer calls this release's Fortran routines by name.
PYTHON_PACKAGES = ("compas-lmgc90==0.1.11", "meshio")
DEBIAN_PACKAGES = ("python3-siconos", "python3-h5py", "python3-scipy")
DEBIAN_PYTHON = "/usr/bin/python3"
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
NO_CONTACTS = "$steps      0                time= 0.0000000D+00\n"

Seconds = dict[str, float]
Word = str | float | Path


@dataclass(frozen=True)
class Steps:
    """What each program is asked to do."""

    dt: float
    count: int
    sweeps: int

    def words(self) -> list[Word]:
        return [self.dt, self.count, self.sweeps]

    def options(self) -> list[Word]:
        return ["--dt", self.dt, "--steps", self.count, "--sweeps", self.sweeps]


@dataclass(frozen=True)
class Run:
    """What a run of Granum cost."""

    seconds: Seconds
    grains: int
    converged: bool
    peak_bytes: int


def call(*words: Word, cwd: Path = HERE.parent, env: dict[str, str] = ONE_THREAD) -> str:
    command = [str(word) for word in words]
    return subprocess.check_output(command, cwd=cwd, env=os.environ | env, text=True)


def timings(printed: str) -> Seconds:
    lines = [line for line in printed.splitlines() if line.startswith("{")]
    if not lines:
        raise SystemExit(f"a peer stopped early:\n{printed}")
    seconds: Seconds = json.loads(lines[-1])
    return seconds


@cache
def python() -> Path:
    """A Python that has LMGC90 and meshio."""
    program = HOME / "python" / "bin" / "python"
    if not program.exists():
        venv.create(HOME / "python", with_pip=True)
    call(
        program, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *PYTHON_PACKAGES
    )
    return program


@cache
def granum() -> Path:
    """The release build, unless the environment's GRANUM names another."""
    if "GRANUM" in os.environ:
        return Path(os.environ["GRANUM"]).resolve()
    call("cargo", "build", "--quiet", "--release", "--locked", "--bins", "--examples")
    return HERE.parent / "target" / "release" / "granum"


@cache
def rapier() -> Path:
    """Rapier chooses its vector instructions when it is compiled, so it gets this processor's."""
    build = ["cargo", "build", "--quiet", "--release", "--locked", f"--target-dir={HOME}/rapier"]
    call(*build, cwd=HERE / "rapier", env={"RUSTFLAGS": "-C target-cpu=native"})
    return HOME / "rapier" / "release" / "rapier-timer"


@cache
def python_with_siconos() -> str:
    probe = [DEBIAN_PYTHON, "-c", "import h5py, scipy, siconos.numerics"]
    if subprocess.run(probe, capture_output=True, check=False).returncode != 0:
        as_root = ["sudo"] if os.geteuid() else []
        print("Installing", *DEBIAN_PACKAGES, file=sys.stderr)
        call(*as_root, "apt-get", "update", "-qq")
        call(*as_root, "apt-get", "install", "-qq", *DEBIAN_PACKAGES)
    return DEBIAN_PYTHON


def run_granum(source: Path, out: Path, *options: Word) -> Run:
    words = [granum(), "run", source, "--quiet", "--force", "--no-report", "--out", out, *options]
    command = [str(word) for word in words]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        said = process.stderr.read().decode() if process.stderr else ""
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit(said)
    summary = json.loads((out / "summary.json").read_text())
    seconds: Seconds = summary["seconds"]
    # The peers' solves include their preparation.
    seconds["solve"] += seconds["partition"]
    converged = summary["unconverged_steps"] == 0
    return Run(seconds, summary["grains"], converged, 1024 * usage.ru_maxrss)


def run_lmgc90(deck: Path, steps: Steps, scratch: Path) -> Seconds:
    for folder in ("DATBOX", "OUTBOX"):
        (scratch / folder).mkdir(exist_ok=True)
    for file in filter(Path.is_file, deck.iterdir()):
        shutil.copyfile(file, scratch / "DATBOX" / file.name)
    # Granum starts without contact forces, so LMGC90 does too.
    (scratch / "DATBOX" / "Vloc_Rloc.INI").write_text(NO_CONTACTS)
    return timings(call(python(), HERE / "lmgc90_timer.py", *steps.words(), cwd=scratch))


def run_rapier(hulls: Path, steps: Steps) -> Seconds:
    return timings(call(rapier(), hulls, *steps.words()))


def run_siconos(problem: Path, tolerance: float) -> Seconds:
    return timings(call(python_with_siconos(), HERE / "siconos_timer.py", problem, tolerance))
