"""Times LMGC90 on a deck of polyhedra and planes, and prints the seconds as JSON.

It runs in the folder that holds DATBOX, with the Python that has compas-lmgc90. That package cannot
fix the number of sweeps, so the Fortran routines in its library are called directly. LMGC90 gets
its quickest mode: matrix-free, with the diagonal local solve.
"""

import argparse
import ctypes
import importlib
import json
import time
from collections.abc import Iterator
from contextlib import contextmanager

Argument = int | float | bytes | None

# LMGC90's numbers for polyhedron-plane and polyhedron-polyhedron interactions.
INTERACTIONS = (19, 18)


class Fortran:
    """The modules of LMGC90's library, under gfortran's calling convention."""

    def __init__(self) -> None:
        self.library = ctypes.CDLL(importlib.import_module("compas_lmgc90._lmgc90").__file__)

    def call(self, routine: str, *arguments: Argument) -> None:
        """Calls `module.name`: numbers go by reference, and strings' lengths go last."""
        values: list[object] = []
        lengths: list[object] = []
        for argument in arguments:
            if isinstance(argument, int):
                values.append(ctypes.byref(ctypes.c_int(argument)))
            elif isinstance(argument, float):
                values.append(ctypes.byref(ctypes.c_double(argument)))
            else:
                values.append(argument)
                lengths += [ctypes.c_size_t(len(argument))] if argument else []
        self.library["__" + routine.replace(".", "_MOD_")](*values, *lengths)

    def run(self, *routines: str) -> None:
        """Calls routines that take no arguments."""
        for routine in routines:
            self.call(routine)


class Lmgc90(Fortran):
    """A simulation of the deck in the current folder."""

    def __init__(self, step: float) -> None:
        super().__init__()
        self.seconds = {"detect": 0.0, "solve": 0.0, "steps": 0.0}
        self.run("utilities.disable_logmes")
        self.call("overall.init_dimension", b"3D".ljust(10))
        self.call("overall.set_time_step", step, 0)
        self.call("overall.init_theta_integrator", 0.5)
        self.call("prprx.set_cundall_iteration_prprx", 200)
        self.call("prprx.set_size_factor_polyr_prprx", 10)
        self.run("rbdy3.set_new_rotation_scheme_rbdy3", "nlgs_3d.active_diagonal_resolution")
        self.read_laws()
        self.read_bodies()
        self.sized_boxes = False

    def read_laws(self) -> None:
        self.run("bulk_behaviour.read_in_bulk_behav")
        self.run("tact_behaviour.open_tact_behav_ll", "tact_behaviour.open_see_ll")
        self.call("tact_behaviour.read_xxx_tact_behav", 1)
        self.run("tact_behaviour.close_tact_behav_ll", "tact_behaviour.close_see_ll")

    def read_bodies(self) -> None:
        self.call("rbdy3.read_in_bodies_rbdy3", 1, None)
        self.run("rbdy3.update_existing_entities_rbdy3", "rbdy3.read_behaviours_rbdy3")
        self.call("overall.read_in_dof_ol", 0)
        self.call("rbdy3.read_in_dof_rbdy3", 0)
        self.call("rbdy3.read_in_driven_dof_rbdy3", 1)
        self.run("planx.read_bodies_planx", "polyr.read_bodies_polyr", "overall.init_entitylist")
        for module in ("prplx", "prprx"):
            self.run(f"{module}.check_{module}")
            self.call(f"{module}.read_ini_vloc_rloc_{module}", 0)
        self.run("rbdy3.comp_mass_rbdy3")

    @contextmanager
    def timing(self, phase: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.seconds[phase] += time.perf_counter() - start

    def detect(self) -> None:
        self.run("overall.init_entitylist")
        self.call("overall.set_run_contactor", 1)
        self.run("prplx.coor_prediction_prplx", "prplx.creation_tab_visu_prplx")
        self.run("prplx.compute_contact_prplx")
        if not self.sized_boxes:
            self.run("prprx.compute_box_prprx")
            self.sized_boxes = True
        self.run("prprx.coor_prediction_prprx", "prprx.creation_tab_visu_prprx")
        self.call("prprx.wcp_compute_contact_prprx", None)

    def solve(self, sweeps: int) -> None:
        for interaction in INTERACTIONS:
            self.call("inter_meca_handler_3d.recup_rloc", interaction)
        self.call("nlgs_3d.set_nlgs_parameter", b"Quad ", 1e-4, 1.0)
        self.call("nlgs_3d.prep_nlgs", 0)
        for _ in range(sweeps):
            self.call("nlgs_3d.solve_nlgs", 1)
        self.call("nlgs_3d.rnodhrloc_nlgs", None, None)
        self.call("nlgs_3d.solve_nlgs", 3)
        self.run("nlgs_3d.nullify_entitylist_nlgs")
        for interaction in INTERACTIONS:
            self.call("inter_meca_handler_3d.stock_rloc", interaction)

    def step(self, sweeps: int) -> None:
        with self.timing("steps"):
            self.run("overall.time_increment", "rbdy3.increment_rbdy3", "rbdy3.comp_fext_rbdy3")
            self.run("rbdy3.comp_fint_rbdy3", "rbdy3.comp_free_vlocy_rbdy3")
            with self.timing("detect"):
                self.detect()
            with self.timing("solve"):
                self.solve(sweeps)
            self.run("rbdy3.comp_dof_rbdy3", "overall.updt_time_begin", "rbdy3.update_dof_rbdy3")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dt", type=float)
    parser.add_argument("steps", type=int)
    parser.add_argument("sweeps", type=int)
    options = parser.parse_args()
    simulation = Lmgc90(options.dt)
    for _ in range(options.steps):
        simulation.step(options.sweeps)
    print(json.dumps(simulation.seconds), flush=True)


if __name__ == "__main__":
    main()
