//! Nonlinear Gauss-Seidel on an assembled Delassus operator, in `f64` and on one thread.
//!
//! Problems from other programs come without bodies, so the matrix-free kernel cannot take them.
//! The contact law, the loop on iterations and the residual are the same.

use glam::DVec3;
use granum_core::{
    Acceleration, AssembledProblem, Budgets, Evaluation, LocalSteps, SolveError, SolveReport,
    SolverSettings, project,
};

use crate::converge::{AfterCheck, Iteration, Sweeper, converge};
use crate::progress::SweepProgress;

/// The most sweeps between two checks. Here a check costs only about one sweep.
const CHECK_EVERY: u32 = 10;
/// Projected steps per visit of a contact. They cost little beside its row of `W`.
const LOCAL_STEPS: usize = 3;
/// Sweeps without a better residual, beyond a quarter of those done, that count as a stall.
const STALL_SWEEPS: u32 = 500;

/// Improves `impulses`, one per contact, until the residual is within `settings.tolerance` or the
/// sweeps run out, and leaves the best that it found. `watch` sees the report after each check.
///
/// Of the settings, only the tolerance, the counts of sweeps, the acceleration and the
/// tuning of its restarts and its last fade-out apply.
///
/// # Panics
/// Unless there is one impulse per contact.
pub fn solve_assembled(
    problem: &AssembledProblem,
    settings: &SolverSettings,
    impulses: &mut [DVec3],
    mut watch: impl FnMut(&SolveReport),
) -> Result<SolveReport, SolveError> {
    settings.validate()?;
    let residual = problem.residual(impulses);
    let best = SolveReport::new(0, residual, settings.accepts(&residual));
    if best.converged && settings.sweeps.is_none() {
        return Ok(best);
    }
    // There are no subdomains, so an iteration is one sweep and has no budget.
    let mut settings = settings.clone();
    (settings.inner_sweeps, settings.budgets) = (1, Budgets::default());
    // A stall changes the relaxation, which takes the place of repeated fade-outs.
    settings.tuning.fade_out_every = 0;
    // There is no next step in which a small problem could jolt.
    settings.tuning.tighten_below_contacts = 0;
    let mut sweeper = AssembledSweeper {
        problem,
        settings: &settings,
        watch: &mut watch,
        steps: problem.own_blocks().iter().map(LocalSteps::from_block).collect(),
        impulses: impulses.to_vec(),
        previous: impulses.to_vec(),
        relaxation: Relaxation::Momentum,
        best,
        last_gain: 0,
        has_diverged: false,
    };
    converge(&mut sweeper, &settings, &residual, impulses.len(), impulses)
}

/// How the sweeps move. Friction can trap one way in a limit cycle that another one leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Relaxation {
    /// With the momentum that the loop gives, if any.
    Momentum,
    Plain,
    /// Each impulse goes half of the way.
    Damped,
}

struct AssembledSweeper<'a> {
    problem: &'a AssembledProblem,
    settings: &'a SolverSettings,
    watch: &'a mut dyn FnMut(&SolveReport),
    steps: Vec<LocalSteps<f64>>,
    /// The present iterate, and the one before. The caller's impulses hold the best one.
    impulses: Vec<DVec3>,
    previous: Vec<DVec3>,
    relaxation: Relaxation,
    /// The sweeps so far, and the residual of the best iterate.
    best: SolveReport,
    /// The sweeps done when the residual last improved, or the relaxation last changed.
    last_gain: u32,
    has_diverged: bool,
}

impl AssembledSweeper<'_> {
    /// A contact's next impulse, with all others held.
    fn visit(&self, index: usize) -> DVec3 {
        let (contact, own) = (&self.problem.contacts()[index], &self.problem.own_blocks()[index]);
        let (start, velocity) = (self.impulses[index], contact.velocity(&self.impulses));
        (0..LOCAL_STEPS).fold(start, |impulse, _| {
            let velocity = velocity + *own * (impulse - start);
            project(impulse.into(), velocity.into(), &self.steps[index], contact.friction).into()
        })
    }
}

impl Sweeper for AssembledSweeper<'_> {
    fn iterate(
        &mut self,
        iteration: Iteration,
        report: &mut SolveReport,
    ) -> Result<Option<SweepProgress>, SolveError> {
        let beta =
            if self.relaxation == Relaxation::Momentum { iteration.subdomains.beta } else { 0.0 };
        for (impulse, previous) in self.impulses.iter_mut().zip(&mut self.previous) {
            let before = std::mem::replace(previous, *impulse);
            *impulse += beta * (*impulse - before);
        }
        let is_damped = self.relaxation == Relaxation::Damped;
        let mut progress = SweepProgress::default();
        for index in 0..self.impulses.len() {
            let (ahead, solved) = (self.impulses[index], self.visit(index));
            let weight = self.problem.own_blocks()[index].x_axis.x;
            progress.change += weight * ahead.distance_squared(solved);
            progress.load += weight * solved.length_squared();
            progress.opposition += weight * (ahead - solved).dot(solved - self.previous[index]);
            self.impulses[index] = if is_damped { ahead.midpoint(solved) } else { solved };
        }
        report.contact_updates += self.impulses.len() as u64;
        (self.best.sweeps, self.best.contact_updates) = (report.sweeps, report.contact_updates);
        Ok(Some(progress))
    }

    fn needs_check(&self) -> bool {
        self.best.sweeps.is_multiple_of(CHECK_EVERY)
    }

    fn check(&mut self, impulses: &mut [DVec3]) -> Result<Evaluation, SolveError> {
        let residual = self.problem.residual(&self.impulses);
        self.has_diverged = !residual.relative().is_finite();
        if self.settings.excess(&residual) < self.settings.excess(&self.best.residual) {
            impulses.copy_from_slice(&self.impulses);
            (self.best.residual, self.best.converged) =
                (residual, self.settings.accepts(&residual));
            self.last_gain = self.best.sweeps;
        }
        (self.watch)(&self.best);
        // Each sweep computes the relative velocities anew, so `resume` needs none.
        let mut evaluation = Evaluation::default();
        evaluation.residual = self.best.residual;
        Ok(evaluation)
    }

    fn resume(&mut self, _: &[DVec3], _: &Evaluation) -> Result<AfterCheck, SolveError> {
        if self.has_diverged {
            return Ok(AfterCheck::GiveUp);
        }
        let sweeps = self.best.sweeps;
        let has_stalled = sweeps - self.last_gain > STALL_SWEEPS + sweeps / 4;
        if !has_stalled || self.settings.acceleration != Acceleration::Momentum {
            return Ok(AfterCheck::Continue);
        }
        self.last_gain = sweeps;
        self.relaxation = match self.relaxation {
            Relaxation::Momentum => Relaxation::Plain,
            Relaxation::Plain => Relaxation::Damped,
            Relaxation::Damped => Relaxation::Momentum,
        };
        Ok(AfterCheck::RestartMomentum)
    }
}
