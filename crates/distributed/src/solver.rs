//! The [`Solver`] of one rank: the CPU solver on its threads, glued to the other ranks'.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use glam::DVec3;
use granum_core::{Problem, RowKind, SolveError, SolveReport, Solver, SubdomainReport};
use granum_solver_cpu::{PeerSolver, Peers};

use crate::links::Links;
use crate::memory;
use crate::region::Region;

/// Lasts from one migration to the next.
pub struct RankSolver {
    region: Arc<Region>,
    threads: PeerSolver,
    /// On the leader, each rank's of the last solve.
    reports: Vec<SubdomainReport>,
}

impl RankSolver {
    /// `memory` is that of its threads' partition.
    pub fn new(region: Arc<Region>, memory: &[u64]) -> Self {
        let mut threads = region.run.settings.threads().expect("the leader has checked them");
        threads.recall(memory);
        Self { region, threads, reports: Vec::new() }
    }
}

impl Solver for RankSolver {
    fn solve(
        &mut self,
        problem: &Problem,
        impulses: &mut [DVec3],
    ) -> Result<SolveReport, SolveError> {
        let clock = Instant::now();
        let links = Links::new(&self.region, problem);
        let linking = clock.elapsed();
        let mut report = self.threads.solve(problem, impulses, &links)?;
        report.partition_time += linking;
        self.reports = reports(&self.region, problem, &links, report.sweeps);
        Ok(report)
    }

    fn supports(&self, kind: RowKind) -> bool {
        self.threads.supports(kind)
    }

    fn subdomains(&self) -> &[u32] {
        &self.region.owners
    }

    fn subdomain_reports(&self) -> Vec<SubdomainReport> {
        self.reports.clone()
    }

    fn memory(&self) -> Vec<u64> {
        memory::write(&self.region, self.threads.memory())
    }
}

/// Tables 2 and 4 of Visseq et al. (2013), for the leader.
fn reports(region: &Region, problem: &Problem, links: &Links, sweeps: u32) -> Vec<SubdomainReport> {
    let multiplicities = || links.shared_bodies().iter().map(|link| link.multiplicity);
    let mut own = SubdomainReport::default();
    own.free_bodies =
        region.own().filter(|&body| !problem.bodies()[body].is_fixed()).count() as u32;
    own.contacts = (0..problem.contacts().len()).filter(|&i| !problem.is_inert(i)).count() as u32;
    own.interface_grains = multiplicities().count() as u32;
    own.corner_grains = multiplicities().filter(|&multiplicity| multiplicity > 2).count() as u32;
    own.max_multiplicity = multiplicities().max().unwrap_or(own.contacts.min(1));
    own.neighbours = links.halo.neighbours() as u32;
    own.migrating_grains = region.run.arrivals.load(Relaxed);
    own.sweeps = sweeps;
    let mut all = region.run.world.gather(vec![own]).unwrap_or_default();
    let mean = all.iter().map(|it| f64::from(it.contacts)).sum::<f64>() / all.len() as f64;
    if mean > 0.0 {
        all.iter_mut().for_each(|it| it.imbalance = f64::from(it.contacts) / mean - 1.0);
    }
    all
}

/// Stands in until the bodies are spread, and keeps what a checkpoint says of how they were.
#[derive(Default)]
pub struct Unspread(Vec<u64>);

impl Solver for Unspread {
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
