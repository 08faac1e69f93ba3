//! Timing one case.

use std::sync::mpsc::{Sender, channel};
use std::time::Duration;

use granum_core::{
    DVec3, InterfacePlace, Method, Problem, RowKind, SolveError, SolveReport, Solver,
    SubdomainReport,
};

use granum_sim::{Timings, Totals};
use granum_solver_gpu::{GpuSolver, Traffic};
use serde::Serialize;

use super::cases::BenchCase;
use crate::failure::{CommandResult, Failure};
use crate::step_range::StepRange;

/// Wall time, in s per step.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct PhaseSeconds {
    pub detect: f64,
    /// Partitioning, colouring, and laying out or uploading the contacts.
    pub partition: f64,
    /// The sweeps and the checks of the residual.
    pub solve: f64,
    /// The part of `solve` that the CPU spent on the interface.
    pub interface: f64,
    /// The whole step.
    pub step: f64,
}

/// What an iteration asks of a GPU, on average.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct PerIteration {
    pub dispatches: f64,
    pub submissions: f64,
    pub read_backs: f64,
    pub bytes: f64,
}

/// A case with its results. Counts are means over the steps.
#[derive(Clone, Debug, Serialize)]
pub struct Measured {
    pub backend: String,
    pub method: Method,
    /// Where a GPU swept the interface.
    pub interface: Option<InterfacePlace>,
    pub subdomains: usize,
    pub threads: usize,
    pub contacts: f64,
    pub sweeps: f64,
    /// Contacts visited, summed over the sweeps.
    pub contact_updates: f64,
    pub unconverged_steps: u64,
    pub largest_residual: f64,
    pub seconds_per_step: PhaseSeconds,
    pub ns_per_contact_sweep: Option<f64>,
    /// `partition` and `solve`, where every step ran to the tolerance and reached it.
    pub seconds_to_tolerance: Option<f64>,
    /// The first case's time for a step, over this one's.
    pub speed_up: f64,
    /// The speed-up per thread, against the same case on the fewest threads; none on a GPU.
    pub efficiency: Option<f64>,
    pub per_iteration: Option<PerIteration>,
    /// What a step moves over the bus besides its iterations.
    pub loading_bytes_per_step: Option<f64>,
}

/// Sends out a GPU solver's traffic, which cannot be read once a simulation owns the solver.
struct Metered(GpuSolver, Sender<Traffic>);

impl Solver for Metered {
    fn solve(&mut self, problem: &Problem, r: &mut [DVec3]) -> Result<SolveReport, SolveError> {
        let report = self.0.solve(problem, r);
        self.1.send(self.0.traffic()).ok();
        report
    }

    fn accuracy(&self) -> Option<f64> {
        self.0.accuracy()
    }

    fn supports(&self, kind: RowKind) -> bool {
        self.0.supports(kind)
    }

    fn subdomain_reports(&self) -> Vec<SubdomainReport> {
        self.0.subdomain_reports()
    }

    fn recall(&mut self, memory: &[u64]) {
        self.0.recall(memory);
    }
}

/// Runs `range` on the case's own threads.
pub fn measure(range: &StepRange, case: &BenchCase) -> CommandResult<Measured> {
    crate::pool(case.threads)?.install(|| {
        let (sender, traffic) = channel();
        let solver = match case.gpu {
            None => case.cpu_solver()?,
            Some((gpu, _)) => {
                // A driver may compile its kernels when it first runs them.
                let mut brief = case.settings();
                brief.sweeps = Some(2);
                let mut warm_up = range.begin(Box::new(case.gpu_solver(gpu, &brief)?))?;
                warm_up.step().map_err(Failure::run)?;
                Box::new(Metered(case.gpu_solver(gpu, &case.settings())?, sender))
            }
        };
        let mut simulation = range.begin(solver)?;
        let before = simulation.totals();
        let (mut contacts, mut largest_residual) = (0, 0.0_f64);
        range.run(&mut simulation, |simulation| {
            contacts += simulation.last_report().contacts;
            largest_residual = largest_residual.max(simulation.last_report().residual);
        })?;

        let steps = (simulation.steps() - range.skipped) as f64;
        let gain = |count: fn(Totals) -> u64| count(simulation.totals()) - count(before);
        let (unconverged_steps, settings) = (gain(|t| t.unconverged_steps), case.settings());
        let phases = PhaseSeconds::new(simulation.timings(), steps);
        let to_tolerance = unconverged_steps == 0 && settings.sweeps.is_none();
        let traffic = traffic.try_iter().last();
        Ok(Measured {
            backend: case.backend().to_string(),
            method: settings.method,
            interface: case.gpu.map(|(_, place)| place),
            subdomains: simulation.solver().subdomain_reports().len().max(1),
            threads: case.threads,
            contacts: contacts as f64 / steps,
            sweeps: gain(|totals| totals.sweeps) as f64 / steps,
            contact_updates: gain(|totals| totals.contact_updates) as f64 / steps,
            unconverged_steps,
            largest_residual,
            seconds_per_step: phases,
            ns_per_contact_sweep: per(1e9 * phases.solve * steps, gain(|t| t.contact_sweeps)),
            seconds_to_tolerance: to_tolerance.then_some(phases.partition + phases.solve),
            speed_up: 1.0,
            efficiency: None,
            per_iteration: traffic.and_then(PerIteration::new),
            loading_bytes_per_step: traffic.map(|traffic| traffic.loading.bytes as f64 / steps),
        })
    })
}

fn per(amount: f64, count: u64) -> Option<f64> {
    (count > 0).then(|| amount / count as f64)
}

impl PhaseSeconds {
    fn new(timings: Timings, steps: f64) -> Self {
        let each = |time: Duration| time.as_secs_f64() / steps;
        Self {
            detect: each(timings.detect),
            partition: each(timings.partition),
            solve: each(timings.solve),
            interface: each(timings.interface),
            step: each(timings.steps),
        }
    }
}

impl PerIteration {
    fn new(Traffic { iterations, iterating, .. }: Traffic) -> Option<Self> {
        let each = |count: u64| per(count as f64, iterations);
        Some(Self {
            dispatches: each(iterating.dispatches)?,
            submissions: each(iterating.submissions)?,
            read_backs: each(iterating.read_backs)?,
            bytes: each(iterating.bytes)?,
        })
    }
}

/// Fills in the speed-ups and efficiencies. A case's thread counts follow each other, and rise.
pub fn relate(all: &mut [Measured]) {
    let Some(first) = all.first().map(|one| one.seconds_per_step.step) else { return };
    let work = |one: &Measured| one.seconds_per_step.step * one.threads as f64;
    for scaling in all.chunk_by_mut(|a, b| a.threads < b.threads) {
        let least_threads = work(&scaling[0]);
        for one in scaling {
            one.speed_up = first / one.seconds_per_step.step;
            one.efficiency = one.interface.is_none().then_some(least_threads / work(one));
        }
    }
}
