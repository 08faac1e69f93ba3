//! Simulations from a scenario's text.

use granum_sim::{NoResources, Scenario, Simulation};
use granum_solver_cpu::CpuSolver;

/// The simulation of a valid scenario that names no file, on the CPU, before its first step.
pub fn start(text: &str) -> Simulation {
    let scenario: Scenario = toml::from_str(text).unwrap();
    let solver = CpuSolver::new(&scenario.solver, &scenario.partition).unwrap();
    Simulation::new(scenario.build(&NoResources).unwrap(), Box::new(solver)).unwrap()
}
