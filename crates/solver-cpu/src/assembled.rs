//! Nonlinear Gauss-Seidel on an assembled Delassus operator, in `f64` and on one thread.
//!
//! Problems from other programs come without bodies, so the matrix-free kernel cannot take them.
//! The contact law, the momentum and the residual are the same.

use glam::DVec3;
use granum_core::{
    Acceleration, AssembledProblem, LocalSteps, SolveError, SolveReport, SolverSettings, project,
};

use crate::momentum::Momentum;
use crate::progress::SweepProgress;

/// Sweeps between two checks of the residual, which cost about one each.
const CHECK_EVERY: u32 = 10;
/// Projected steps per visit of a contact. They cost little beside its row of `W`.
const LOCAL_STEPS: usize = 3;
/// Sweeps without a better residual, beyond a quarter of those done, that count as a stall.
const PATIENCE: u32 = 500;

/// Improves `impulses`, one per contact, until the residual is within `settings.tolerance` or the
/// sweeps run out, and leaves the best that it found. `watch` sees the report after each check.
///
/// Of the settings, only the tolerance, the counts of sweeps and the acceleration apply.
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
    let limit = settings.sweeps.unwrap_or(settings.max_sweeps);
    let residual = problem.residual(impulses);
    let mut report = SolveReport::new(0, residual, settings.accepts(&residual));
    let mut state = Iterate::new(problem, impulses, settings.acceleration);
    let mut last_gain = 0;
    while report.sweeps < limit && !(report.converged && settings.sweeps.is_none()) {
        let sweeps = CHECK_EVERY.min(limit - report.sweeps);
        (0..sweeps).for_each(|_| state.sweep());
        report.sweeps += sweeps;
        report.contact_updates += u64::from(sweeps) * impulses.len() as u64;
        let residual = problem.residual(&state.impulses);
        if residual.relative() < report.residual.relative() {
            impulses.copy_from_slice(&state.impulses);
            (report.residual, report.converged) = (residual, settings.accepts(&residual));
            last_gain = report.sweeps;
        } else if !residual.relative().is_finite() {
            break;
        } else if report.sweeps - last_gain > PATIENCE + report.sweeps / 4 {
            state.change_relaxation();
            last_gain = report.sweeps;
        }
        watch(&report);
    }
    Ok(report)
}

/// How the sweeps move. Friction can trap one relaxation in a cycle that another one leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Relaxation {
    Momentum,
    Plain,
    /// Each impulse goes half of the way.
    Damped,
}

struct Iterate<'a> {
    problem: &'a AssembledProblem,
    steps: Vec<LocalSteps<f64>>,
    impulses: Vec<DVec3>,
    previous: Vec<DVec3>,
    momentum: Momentum,
    relaxation: Relaxation,
    accelerated: bool,
}

impl<'a> Iterate<'a> {
    fn new(problem: &'a AssembledProblem, impulses: &[DVec3], acceleration: Acceleration) -> Self {
        let accelerated = acceleration == Acceleration::Momentum;
        Self {
            problem,
            steps: problem.own_blocks().iter().map(LocalSteps::from_block).collect(),
            impulses: impulses.to_vec(),
            previous: impulses.to_vec(),
            momentum: Momentum::default(),
            relaxation: if accelerated { Relaxation::Momentum } else { Relaxation::Plain },
            accelerated,
        }
    }

    fn change_relaxation(&mut self) {
        self.momentum = Momentum::default();
        self.relaxation = match self.relaxation {
            _ if !self.accelerated => Relaxation::Plain,
            Relaxation::Momentum => Relaxation::Plain,
            Relaxation::Plain => Relaxation::Damped,
            Relaxation::Damped => Relaxation::Momentum,
        };
    }

    fn sweep(&mut self) {
        let beta = if self.relaxation == Relaxation::Momentum { self.momentum.beta() } else { 0.0 };
        for (impulse, previous) in self.impulses.iter_mut().zip(&mut self.previous) {
            let before = std::mem::replace(previous, *impulse);
            *impulse += beta * (*impulse - before);
        }
        let mut progress = SweepProgress::default();
        for index in 0..self.impulses.len() {
            let (ahead, solved) = (self.impulses[index], self.visit(index));
            let weight = self.problem.own_blocks()[index].x_axis.x;
            progress.change += weight * ahead.distance_squared(solved);
            progress.opposition += weight * (ahead - solved).dot(solved - self.previous[index]);
            self.impulses[index] =
                if self.relaxation == Relaxation::Damped { ahead.midpoint(solved) } else { solved };
        }
        self.momentum.advance(&progress);
    }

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
