//! The choice of a contact solver.

use std::fmt;

use clap::{Args, ValueEnum};
use granum_core::{PartitionSettings, SolveError, Solver, SolverSettings};
use granum_solver_cpu::CpuSolver;

/// Where the sweeps run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Backend {
    #[default]
    Cpu,
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_possible_value().iter().try_for_each(|value| f.write_str(value.get_name()))
    }
}

/// The options that choose a solver.
#[derive(Clone, Debug, Args)]
pub struct BackendArgs {
    /// Where the sweeps run
    #[arg(long, value_enum, default_value_t)]
    pub backend: Backend,
}

impl BackendArgs {
    /// A solver on the chosen backend, and never on another.
    pub fn solver(
        &self,
        settings: &SolverSettings,
        partition: &PartitionSettings,
    ) -> Result<Box<dyn Solver>, SolveError> {
        match self.backend {
            Backend::Cpu => Ok(Box::new(CpuSolver::new(settings, partition)?)),
        }
    }
}
