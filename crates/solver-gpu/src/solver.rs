//! The [`Solver`] that users hold.

use std::time::Instant;

use glam::DVec3;
use granum_core::{
    BudgetRule, Budgets, Evaluation, InterfacePlace, Method, PartitionSettings, Precision, Problem,
    RowKind, SolveError, SolveReport, Solver, SolverSettings, SubdomainReport,
};
use granum_partition::{Sharing, Splitter};
use granum_solver_cpu::internals::{SweepStart, converge, report_without_sweeps};

use crate::buffers::Buffers;
use crate::domain::DeviceDomain;
use crate::interface::HostInterface;
use crate::plan::Plan;
use crate::stream::CommandStream;
use crate::sweeper::GpuSweeper;
use crate::{Gpu, Traffic};

/// The methods `sequential` and `primal` on a [`Gpu`], in mixed precision.
///
/// A failure of the device comes as [`SolveError::Backend`], with a [`crate::GpuError`] inside.
#[derive(Debug)]
pub struct GpuSolver {
    gpu: Gpu,
    settings: SolverSettings,
    splitter: Splitter,
    buffers: Buffers,
    traffic: Traffic,
    sweeps: u32,
}

impl GpuSolver {
    /// A solver with these settings, or the reason why there is none.
    pub fn new(
        gpu: &Gpu,
        settings: &SolverSettings,
        partition: &PartitionSettings,
    ) -> Result<Self, SolveError> {
        settings.validate_with(partition)?;
        if let Some(what) = unsupported(settings) {
            return Err(SolveError::Unsupported { backend: "gpu", what: what.into() });
        }
        let sharing = (settings.method == Method::Primal).then_some(Sharing::Contacts);
        Ok(Self {
            gpu: gpu.clone(),
            settings: settings.clone(),
            splitter: Splitter::new(partition, sharing)?,
            buffers: Buffers::default(),
            traffic: Traffic::default(),
            sweeps: 0,
        })
    }

    /// What this solver has asked of its device so far.
    pub fn traffic(&self) -> Traffic {
        Traffic { allocations: self.buffers.allocations, ..self.traffic }
    }

    /// Solves `problem` on the present split.
    fn sweep(
        &mut self,
        problem: &Problem,
        impulses: &mut [DVec3],
    ) -> Result<SolveReport, SolveError> {
        let Self { gpu, settings, splitter, buffers, traffic, .. } = self;
        let settings = &*problem.goal().settings(settings);
        let split = splitter.last();
        let Evaluation { relative_velocities, residual, .. } = problem.evaluate(impulses);
        if let Some(report) = report_without_sweeps(settings, residual) {
            return Ok(report);
        }

        let clock = Instant::now();
        let start = SweepStart { problem, impulses, velocities: &relative_velocities };
        let plan = Plan::new(split, problem, settings, gpu.limits)?;
        let domain = DeviceDomain::load(CommandStream::new(gpu, buffers, &plan)?, &plan, start)?;
        let interface = &split.pieces()[split.subdomains().len()];
        let on_host = settings.interface == InterfacePlace::Host && !interface.members().is_empty();
        let host = on_host.then(|| HostInterface::new(start, interface));
        drop(relative_velocities);
        let partition_time = clock.elapsed();

        let mut sweeper = GpuSweeper::new(problem, settings, domain, host, traffic);
        let mut report = converge(&mut sweeper, settings, &residual, impulses.len(), impulses)?;

        let iterations = u64::from(report.sweeps.div_ceil(settings.inner_sweeps));
        let inside: usize = split.subdomains().iter().map(|piece| piece.members().len()).sum();
        let interface_sweeps = iterations * u64::from(settings.interface_sweeps);
        report.contact_updates = inside as u64 * u64::from(report.sweeps)
            + interface.members().len() as u64 * interface_sweeps;
        report.partition_time = partition_time;
        traffic.iterations += iterations;
        Ok(report)
    }
}

/// The first of `settings` that the shaders do not offer, as a user writes it.
fn unsupported(settings: &SolverSettings) -> Option<&'static str> {
    let method = match settings.method {
        Method::Sequential | Method::Primal => None,
        Method::PrimalAsync => Some("solver.method = \"primal-async\""),
        Method::Feti => Some("solver.method = \"feti\""),
        Method::Schwarz => Some("solver.method = \"schwarz\""),
        _ => Some("this solver.method"),
    };
    let precision = (settings.precision != Precision::Mixed)
        .then_some("solver.precision = \"double\": WebGPU's default features have no f64");
    let budgets = match settings.budgets {
        Budgets::Rule(BudgetRule::Uniform | BudgetRule::Auto) => None,
        _ => Some("a list of solver.budgets"),
    };
    method.or(precision).or(budgets)
}

impl Solver for GpuSolver {
    fn solve(
        &mut self,
        problem: &Problem,
        impulses: &mut [DVec3],
    ) -> Result<SolveReport, SolveError> {
        let clock = Instant::now();
        let kept = problem.goal().is_aside().then(|| self.splitter.clone());
        self.splitter.split(problem, std::iter::empty());
        let splitting = clock.elapsed();
        problem.clear_inert(impulses);
        let mut report = self.sweep(problem, impulses)?;
        report.partition_time += splitting;
        match kept {
            Some(splitter) => self.splitter = splitter,
            None => self.sweeps = report.sweeps,
        }
        Ok(report)
    }

    fn accuracy(&self) -> Option<f64> {
        self.settings.aimed_accuracy()
    }

    fn supports(&self, kind: RowKind) -> bool {
        matches!(kind, RowKind::RigidContact | RowKind::CompliantContact)
    }

    fn subdomains(&self) -> &[u32] {
        self.splitter.owners()
    }

    fn subdomain_reports(&self) -> Vec<SubdomainReport> {
        self.splitter.reports(std::iter::repeat(self.sweeps))
    }

    fn memory(&self) -> Vec<u64> {
        self.splitter.memory()
    }

    fn recall(&mut self, memory: &[u64]) {
        self.splitter.recall(memory);
    }
}
