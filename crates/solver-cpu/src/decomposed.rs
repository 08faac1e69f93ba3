//! The CPU's [`Sweeper`]: a decomposition method at work on the pieces of a split.

use std::time::Instant;

use glam::DVec3;
use granum_core::{Evaluation, Problem, SolveError, SolveReport, SolverSettings};
use granum_partition::Split;

use crate::body_copies::BodyCopies;
use crate::converge::{AfterCheck, Iteration, Sweeper, converge, report_without_sweeps};
use crate::domain::Domain;
use crate::lanes::Real;
use crate::methods::Decomposition;
use crate::peers::Peers;
use crate::progress::SweepProgress;
use crate::start::SweepStart;

/// A finished solve.
pub struct DecomposedSolve {
    pub report: SolveReport,
    /// The sweeps of each subdomain.
    pub sweeps: Vec<u32>,
}

/// Solves `problem` from `impulses` by the method `M`, with sweeps in the precision `T`.
pub fn solve_by<T: Real, M: Decomposition<T>>(
    problem: &Problem,
    split: &Split,
    settings: &SolverSettings,
    impulses: &mut [DVec3],
    peers: &dyn Peers,
) -> Result<DecomposedSolve, SolveError> {
    let Evaluation { relative_velocities, residual, .. } = peers.evaluate(problem, impulses);
    if let Some(report) = report_without_sweeps(settings, residual) {
        return Ok(DecomposedSolve { report, sweeps: Vec::new() });
    }
    let clock = Instant::now();
    let shared = BodyCopies::new(split, problem.bodies().len(), peers);
    let start = SweepStart { problem, impulses, velocities: &relative_velocities };
    let (method, domain) = M::lay_out(start, split, &shared, settings, None);
    drop(relative_velocities);
    let partition_time = clock.elapsed();

    let mut contacts = [impulses.len() as f64];
    peers.sum(&mut contacts);
    let mut sweeper = CpuSweeper { problem, split, settings, shared, method, domain };
    let mut report = converge(&mut sweeper, settings, &residual, contacts[0] as usize, impulses)?;
    report.partition_time = partition_time;
    Ok(DecomposedSolve { report, sweeps: sweeper.domain.sweeps() })
}

struct CpuSweeper<'a, T, M> {
    problem: &'a Problem,
    split: &'a Split,
    settings: &'a SolverSettings,
    shared: BodyCopies<'a>,
    method: M,
    domain: Domain<T>,
}

impl<T: Real, M: Decomposition<T>> Sweeper for CpuSweeper<'_, T, M> {
    fn iterate(
        &mut self,
        iteration: Iteration,
        report: &mut SolveReport,
    ) -> Result<Option<SweepProgress>, SolveError> {
        let Self { shared, method, domain, .. } = self;
        let progress = method.iterate(domain, shared, iteration, &mut report.interface_time);
        report.contact_updates += progress.updates;
        Ok(Some(progress))
    }

    fn needs_check(&self) -> bool {
        self.method.needed_damping().is_some()
    }

    fn check(&mut self, impulses: &mut [DVec3]) -> Result<Evaluation, SolveError> {
        self.domain.store(impulses);
        Ok(self.shared.peers.evaluate(self.problem, impulses))
    }

    fn resume(
        &mut self,
        impulses: &[DVec3],
        evaluation: &Evaluation,
    ) -> Result<AfterCheck, SolveError> {
        let Self { problem, split, settings, shared, method, domain } = self;
        let start = SweepStart { problem, impulses, velocities: &evaluation.relative_velocities };
        domain.review(start, split, settings);
        if let Some(damping) = method.needed_damping() {
            let (damped, mut anew) = M::lay_out(start, split, shared, settings, Some(damping));
            anew.continue_from(domain);
            (*method, *domain) = (damped, anew);
            return Ok(AfterCheck::RestartMomentum);
        }
        method.rebase(domain, shared);
        domain.rebase(start);
        Ok(AfterCheck::Continue)
    }
}
