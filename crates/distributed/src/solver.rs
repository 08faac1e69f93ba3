//! The [`Solver`] of one rank: the CPU solver on its threads, glued to the other ranks'.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use glam::DVec3;
use granum_core::{Problem, RowKind, SolveError, SolveReport, Solver, SubdomainReport};
use granum_solver_cpu::{PeerSolver, Peers};

use crate::interface::RankInterface;
use crate::saved_distribution;
use crate::subdomain::RankSubdomain;

/// A rank's solver lasts from one migration to the next.
pub struct RankSolver {
    subdomain: Arc<RankSubdomain>,
    threads: PeerSolver,
    /// On the leader, each rank's report of the last solve.
    reports: Vec<SubdomainReport>,
}

impl RankSolver {
    /// `memory` is that of its threads' partition.
    pub fn new(subdomain: Arc<RankSubdomain>, memory: &[u64]) -> Self {
        let mut threads = subdomain.run.settings.threads().expect("the leader has checked them");
        threads.recall(memory);
        Self { subdomain, threads, reports: Vec::new() }
    }
}

impl Solver for RankSolver {
    fn solve(
        &mut self,
        problem: &Problem,
        impulses: &mut [DVec3],
    ) -> Result<SolveReport, SolveError> {
        let clock = Instant::now();
        let interface = RankInterface::new(&self.subdomain, problem);
        let linking = clock.elapsed();
        let mut report = self.threads.solve(problem, impulses, &interface)?;
        report.partition_time += linking;
        if !problem.goal().is_aside() {
            self.reports = reports(&self.subdomain, problem, &interface, report.sweeps);
        }
        Ok(report)
    }

    fn accuracy(&self) -> Option<f64> {
        self.subdomain.run.settings.solver.aimed_accuracy()
    }

    fn supports(&self, kind: RowKind) -> bool {
        self.threads.supports(kind)
    }

    fn subdomains(&self) -> &[u32] {
        &self.subdomain.owners
    }

    fn subdomain_reports(&self) -> Vec<SubdomainReport> {
        self.reports.clone()
    }

    fn memory(&self) -> Vec<u64> {
        saved_distribution::write(&self.subdomain, self.threads.memory())
    }
}

/// Tables 2 and 4 of Visseq et al. (2013), for the leader.
fn reports(
    subdomain: &RankSubdomain,
    problem: &Problem,
    interface: &RankInterface,
    sweeps: u32,
) -> Vec<SubdomainReport> {
    let multiplicities = || interface.shared_bodies().iter().map(|link| link.multiplicity);
    let mut own = SubdomainReport::default();
    own.free_bodies =
        subdomain.own().filter(|&body| !problem.bodies()[body].is_fixed()).count() as u32;
    own.contacts = (0..problem.contacts().len()).filter(|&i| !problem.is_inert(i)).count() as u32;
    own.interface_grains = multiplicities().count() as u32;
    own.corner_grains = multiplicities().filter(|&multiplicity| multiplicity > 2).count() as u32;
    own.max_multiplicity = multiplicities().max().unwrap_or(own.contacts.min(1));
    own.neighbours = interface.halo.neighbours() as u32;
    own.migrating_grains = subdomain.run.arrivals.load(Relaxed);
    own.sweeps = sweeps;
    let mut all = subdomain.run.world.gather(vec![own]).unwrap_or_default();
    let mean = all.iter().map(|it| f64::from(it.contacts)).sum::<f64>() / all.len() as f64;
    if mean > 0.0 {
        all.iter_mut().for_each(|it| it.imbalance = f64::from(it.contacts) / mean - 1.0);
    }
    all
}

/// A solver that stands in until the bodies are spread, and keeps what a checkpoint says of how they were.
#[derive(Default)]
pub struct PlaceholderSolver(Vec<u64>);

impl Solver for PlaceholderSolver {
    fn solve(&mut self, _: &Problem, _: &mut [DVec3]) -> Result<SolveReport, SolveError> {
        let what = "a step before the simulation is spread".into();
        Err(SolveError::Unsupported { backend: "MPI", what })
    }

    fn supports(&self, kind: RowKind) -> bool {
        // The ranks' solvers, which take its place, support these.
        matches!(kind, RowKind::RigidContact | RowKind::CompliantContact)
    }

    fn memory(&self) -> Vec<u64> {
        self.0.clone()
    }

    fn recall(&mut self, memory: &[u64]) {
        self.0 = memory.to_vec();
    }
}
