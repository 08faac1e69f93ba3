//! Solving one process's part of a problem that is spread over several processes, called ranks.

use glam::DVec3;
use granum_core::{
    Evaluation, PartitionSettings, Problem, RowKind, SolveError, SolveReport, Solver,
    SolverSettings,
};

use crate::CpuSolver;

/// A free body that contacts of this rank and of other ranks act on.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SharedBody {
    /// Its index in this rank's problem.
    pub index: u32,
    /// The number of ranks that act on it, this one included.
    pub multiplicity: u32,
}

impl SharedBody {
    /// The body at `index`, which `multiplicity` ranks act on.
    pub fn new(index: u32, multiplicity: u32) -> Self {
        Self { index, multiplicity }
    }
}

/// The other ranks of one solve. All ranks make the same calls in the same order, and every sum must
/// be the same bits on all ranks that receive it. `granum-distributed` implements this over MPI.
pub trait Peers: Sync {
    /// The bodies that this rank shares with others, by rising index. A rank acts on a body if it has
    /// a contact of it that is not [inert](Problem::is_inert).
    fn shared_bodies(&self) -> &[SharedBody];

    /// Replaces each shared body's entry of `changes` by its sum over the ranks that share the body.
    /// It must call `meanwhile` once, at best while the messages travel.
    fn sum_shared(&self, changes: &mut [[f64; 6]], meanwhile: &mut dyn FnMut());

    /// Replaces `values` by their sums over all ranks.
    fn sum(&self, values: &mut [f64]);

    /// [`Problem::evaluate`] under the impulses of all ranks, with the residual of all their contacts.
    /// [`Problem::evaluate_at`] and [`granum_core::Residual::merge`] serve to compute it.
    fn evaluate(&self, problem: &Problem, impulses: &[DVec3]) -> Evaluation;
}

/// The peers of a process that has the whole problem.
pub struct SingleProcess;

impl Peers for SingleProcess {
    fn shared_bodies(&self) -> &[SharedBody] {
        &[]
    }

    fn sum_shared(&self, _changes: &mut [[f64; 6]], meanwhile: &mut dyn FnMut()) {
        meanwhile();
    }

    fn sum(&self, _values: &mut [f64]) {}

    fn evaluate(&self, problem: &Problem, impulses: &[DVec3]) -> Evaluation {
        problem.evaluate(impulses)
    }
}

/// The [`CpuSolver`] of one rank. Each contact lies on one rank, and ranks share bodies. They are glued
/// by the method `schwarz` if the settings name it, and by `feti` otherwise.
#[derive(Clone, Debug)]
pub struct PeerSolver(CpuSolver);

impl PeerSolver {
    /// A solver with these settings. `partition` shares this rank's contacts out among its threads.
    pub fn new(
        settings: &SolverSettings,
        partition: &PartitionSettings,
    ) -> Result<Self, SolveError> {
        CpuSolver::build(settings, partition, true).map(Self)
    }

    /// [`Solver::solve`] for this rank's part of the problem. All ranks must call it together.
    pub fn solve(
        &mut self,
        problem: &Problem,
        impulses: &mut [DVec3],
        peers: &dyn Peers,
    ) -> Result<SolveReport, SolveError> {
        self.0.solve_among(problem, impulses, peers)
    }

    /// [`Solver::supports`].
    pub fn supports(&self, kind: RowKind) -> bool {
        self.0.supports(kind)
    }

    /// [`Solver::memory`] of this rank.
    pub fn memory(&self) -> Vec<u64> {
        self.0.memory()
    }

    /// Takes back a [`memory`](Self::memory).
    pub fn recall(&mut self, memory: &[u64]) {
        self.0.recall(memory);
    }
}
