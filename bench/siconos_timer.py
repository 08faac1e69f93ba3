"""Times Siconos's Gauss-Seidel from zero impulses to a residual, and prints the seconds as JSON.

It reads the local form that `granum run --export-fclib` writes, and runs with Debian's Python. Only
the sweeps are timed, and the quickest of three local solvers counts.
"""

import argparse
import importlib
import json
import math
import time
import warnings
from typing import Any

h5py, np, sparse, numerics = (
    importlib.import_module(name) for name in ("h5py", "numpy", "scipy.sparse", "siconos.numerics")
)

# Each gives up once it is slower than one before it. The last may never arrive.
LOCAL_SOLVERS = ("ProjectionOnConeWithLocalIteration", "NSN_GP_HYBRID", "ProjectionOnCone")
# Between two looks at the residual.
BURST = 40
MOST_SWEEPS = 20_000


class Problem:
    """u = W r + q, with Coulomb's coefficients."""

    def __init__(self, file: str) -> None:
        with h5py.File(file) as store:
            matrix, vectors = store["fclib_local/W"], store["fclib_local/vectors"]
            self.q, self.friction = vectors["q"][:], vectors["mu"][:]
            arrays = tuple(matrix[name][:] for name in "xip")
            form = {-1: sparse.csc_matrix, -2: sparse.csr_matrix}[matrix["nz"][:].item()]
            self.w = form(arrays, shape=(len(self.q),) * 2).tocsc()
        blocks = numerics.SBM_from_csparse(3, self.w.tobsr(blocksize=(3, 3)).tocsc())[1]
        self.native = numerics.FrictionContactProblem(3, blocks, self.q, self.friction)

    def residual(self, impulses: Any) -> float:
        """Granum's measure: see docs/methods.md."""
        mu, u = self.friction, (self.w @ impulses + self.q).reshape(-1, 3).T
        x = impulses.reshape(-1, 3).T * self.w.diagonal()[::3]
        along, across = x[0] - u[0] - mu * np.hypot(*u[1:]), x[1:] - u[1:]
        radius = np.hypot(*across)
        on_rim = (along + mu * radius) / (1 + mu**2)
        normal = np.maximum(np.where(radius <= mu * along, along, on_rim), 0)
        p = np.vstack([normal, across * np.minimum(1, mu * normal / (radius + 1e-300))])
        return float(np.linalg.norm(x - p) / max(np.linalg.norm(x), np.linalg.norm(p), 1e-300))

    def seconds_to(self, tolerance: float, local_solver: str, give_up: float) -> float:
        """Infinite if it takes longer than `give_up` seconds, or never arrives."""
        options = numerics.SolverOptions(numerics.SICONOS_FRICTION_3D_NSGS)
        local = getattr(numerics, f"SICONOS_FRICTION_3D_ONECONTACT_{local_solver}")
        numerics.solver_options_update_internal(options, 0, local)
        options.dparam[numerics.SICONOS_DPARAM_TOL] = 1e-300
        options.iparam[numerics.SICONOS_IPARAM_MAX_ITER] = BURST
        cheapest = numerics.SICONOS_FRICTION_3D_NSGS_ERROR_EVALUATION_LIGHT
        options.iparam[numerics.SICONOS_FRICTION_3D_IPARAM_ERROR_EVALUATION] = cheapest
        impulses, velocities, seconds = np.zeros_like(self.q), np.zeros_like(self.q), 0.0
        for _ in range(MOST_SWEEPS // BURST):
            clock = time.perf_counter()
            numerics.fc3d_driver(self.native, impulses, velocities, options)
            seconds += time.perf_counter() - clock
            if seconds > give_up:
                break
            if self.residual(impulses) <= tolerance:
                return seconds
        return math.inf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file")
    parser.add_argument("tolerance", type=float)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    problem, best = Problem(options.file), math.inf
    for local_solver in LOCAL_SOLVERS:
        best = min(best, problem.seconds_to(options.tolerance, local_solver, best))
    if best == math.inf:
        raise SystemExit(f"Siconos does not reach {options.tolerance} in {MOST_SWEEPS} sweeps")
    print(json.dumps({"solve": best}))


if __name__ == "__main__":
    main()
