//! The one loop on iterations, which every backend and method runs.
//!
//! ```text
//! ┌─► iterate ─► is a check due? ─yes─► check: the f64 residual ─► converged, or out of sweeps? ─► end
//! │                   │ no                                                │ no
//! └───────────────────┴───────────────────── resume ◄─────────────────────┘
//! ```
//!
//! The loop decides the momentum, the normal step, when to check and when to stop. A [`Sweeper`] holds
//! the contacts and does the arithmetic. On ranks every decision follows from sums over all of them,
//! so all ranks take the same path.

use glam::DVec3;
use granum_core::{Acceleration, Evaluation, Residual, SolveError, SolveReport, SolverSettings};

use crate::checks::CheckSchedule;
use crate::fade_out::{FadeOut, FadeOutSchedule, usual_normal_step};
use crate::momentum::Momentum;
use crate::piece_solver::SweepParameters;
use crate::progress::SweepProgress;

/// Under momentum, open contacts are visited once in this many iterations.
const VISIT_OPEN_EVERY: u32 = 8;

/// What the loop asks of one iteration.
#[derive(Clone, Copy, Debug)]
pub struct Iteration {
    /// How to sweep the subdomains.
    pub subdomains: SweepParameters,
    /// How to sweep the interface.
    pub interface: SweepParameters,
    /// The fade-out that those parameters follow, for a device that computes them itself.
    pub fade_out: FadeOut,
    /// Whether a check follows it.
    pub next_check: NextCheck,
}

/// Whether a check follows an iteration. It tells a device when its progress is worth reading back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NextCheck {
    /// No check follows, whatever the progress.
    NotYet,
    /// A check follows if the progress promises convergence.
    IfPromising,
    /// A check follows, whatever the progress.
    Certain,
}

/// How a solve goes on after a check that did not end it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AfterCheck {
    /// With its momentum.
    Continue,
    /// Without momentum, because the sweeper has changed how it iterates.
    RestartMomentum,
    /// Not at all, because the sweeps diverge.
    GiveUp,
}

/// A problem that is laid out for sweeping, on some backend.
pub trait Sweeper {
    /// Runs one iteration, and adds its counters and timings to `report`. Returns its progress,
    /// unless that has stayed on a device.
    fn iterate(
        &mut self,
        iteration: Iteration,
        report: &mut SolveReport,
    ) -> Result<Option<SweepProgress>, SolveError>;

    /// The iterations since the momentum last restarted, if a device steers it instead of the loop.
    fn momentum_run(&mut self) -> Result<Option<u32>, SolveError> {
        Ok(None)
    }

    /// Whether the sweeper itself asks for a check after the last iteration.
    fn needs_check(&self) -> bool {
        false
    }

    /// Writes the sweeps' result into `impulses`, and evaluates it in `f64`.
    fn check(&mut self, impulses: &mut [DVec3]) -> Result<Evaluation, SolveError>;

    /// Prepares to go on from the `impulses` and the `evaluation` of the last check.
    fn resume(
        &mut self,
        impulses: &[DVec3],
        evaluation: &Evaluation,
    ) -> Result<AfterCheck, SolveError>;
}

/// The report of a solve whose warm start, with this `residual`, is exact and needs no layout.
pub fn report_without_sweeps(settings: &SolverSettings, residual: Residual) -> Option<SolveReport> {
    let is_exact = residual.relative() == 0.0 && settings.sweeps.is_none();
    is_exact.then(|| SolveReport::new(0, residual, settings.accepts(&residual)))
}

/// Iterates until the residual is accepted or the sweeps run out, and leaves the result in `impulses`.
/// They `start` with this residual. `contacts` counts those of all ranks.
pub fn converge(
    sweeper: &mut dyn Sweeper,
    settings: &SolverSettings,
    start: &Residual,
    contacts: usize,
    impulses: &mut [DVec3],
) -> Result<SolveReport, SolveError> {
    let limit = settings.sweep_limit();
    let accelerated = settings.acceleration == Acceleration::Momentum;
    let usual_step = usual_normal_step(settings.acceleration);
    let mut fade_outs = FadeOutSchedule::new(settings, limit);
    let mut checks = CheckSchedule::new(settings, start, contacts);
    let mut momentum = Momentum::new(&settings.tuning);
    let mut report = SolveReport::default();
    let mut since_check = 0_u32;
    loop {
        if fade_outs.is_halfway(report.sweeps) {
            fade_outs.decide(sweeper.momentum_run()?.unwrap_or(momentum.run()));
        }
        let sweeps = settings.inner_sweeps.min(limit - report.sweeps);
        report.sweeps += sweeps;
        let fade_out = fade_outs.advance(report.sweeps);
        let (last, has_faded) = (report.sweeps == limit, fade_out.left == 0);
        let subdomains = SweepParameters {
            beta: if accelerated { fade_out.beta(momentum.beta()) } else { 0.0 },
            normal_step: fade_out.normal_step(usual_step),
            visits_open: has_faded || !accelerated || since_check.is_multiple_of(VISIT_OPEN_EVERY),
            sweeps,
        };
        let interface = SweepParameters { sweeps: settings.interface_sweeps, ..subdomains };
        let next_check =
            if last { NextCheck::Certain } else { checks.next(report.sweeps, has_faded) };

        let iteration = Iteration { subdomains, interface, fade_out, next_check };
        let progress = sweeper.iterate(iteration, &mut report)?;
        if let Some(progress) = &progress {
            momentum.advance(progress);
        }
        since_check += 1;

        let estimate = progress.map(|progress| progress.estimate());
        let is_due = match next_check {
            NextCheck::NotYet => false,
            NextCheck::IfPromising => estimate.is_some_and(|value| checks.is_promising(value)),
            NextCheck::Certain => true,
        };
        if !is_due && !sweeper.needs_check() {
            continue;
        }

        let evaluation = sweeper.check(impulses)?;
        report.residual = evaluation.residual;
        report.converged = settings.accepts(&report.residual);
        // No estimate is above 1, which so stands in for one that was not read.
        let estimate = estimate.unwrap_or(1.0);
        let done = report.converged && checks.may_end(report.sweeps, estimate);
        if last || done || report.residual.relative().is_nan() {
            return Ok(report);
        }
        checks.missed(report.sweeps, estimate, settings.excess(&report.residual));
        since_check = 0;
        match sweeper.resume(impulses, &evaluation)? {
            AfterCheck::Continue => {}
            AfterCheck::RestartMomentum => momentum = Momentum::new(&settings.tuning),
            AfterCheck::GiveUp => return Ok(report),
        }
    }
}
