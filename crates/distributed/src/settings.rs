//! The solver's and the partition's settings, as ranks can take them.

use granum_core::{Budgets, Method, PartitionSettings, Scheme, SolveError, SolverSettings};
use granum_solver_cpu::PeerSolver;
use serde::{Deserialize, Serialize};

/// Settings that a [`Cluster`](crate::Cluster) has [accepted](crate::Cluster::accept).
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Settings {
    pub(crate) solver: SolverSettings,
    /// How space is divided among the ranks.
    pub(crate) partition: PartitionSettings,
    pub(crate) untimed_steps: u64,
}

impl Settings {
    pub(crate) fn new(
        solver: &SolverSettings,
        partition: &PartitionSettings,
        ranks: usize,
    ) -> Result<Self, SolveError> {
        solver.validate_with(partition)?;
        let mut partition = partition.clone();
        partition.subdomains.take_if(|subdomains| subdomains.count() as usize != ranks);
        let what = if !matches!(solver.method, Method::Feti | Method::Schwarz) {
            "a solver.method other than \"feti\" or \"schwarz\": add --method feti".into()
        } else if partition.scheme == Some(Scheme::Graph) {
            "partition.scheme = \"graph\": use \"bisection\" or \"grid\"".into()
        } else if matches!(solver.budgets, Budgets::Given(_)) {
            "a list of solver.budgets: use \"uniform\" or \"auto\"".into()
        } else {
            let settings = Self { solver: solver.clone(), partition, untimed_steps: 0 };
            return settings.threads().map(|_| settings);
        };
        Err(SolveError::Unsupported { backend: "MPI", what })
    }

    /// These settings, with the first `steps` left out of the [`Figures`](crate::Figures).
    #[must_use]
    pub fn timed_after(self, steps: u64) -> Self {
        Self { untimed_steps: steps, ..self }
    }

    /// The solver for one rank's threads. Their partition depends on its bodies alone.
    pub(crate) fn threads(&self) -> Result<PeerSolver, SolveError> {
        let mut partition = self.partition.clone();
        (partition.scheme, partition.subdomains) = (None, None);
        PeerSolver::new(&self.solver, &partition)
    }
}
