//! When to stop sweeping and compute the true residual.
//!
//! That costs several sweeps, so it waits until the sweeps' own estimate says that it may pass. Each
//! miss shows how far the estimate is off for this problem, and moves the aim.

use granum_core::{Residual, SolverSettings};

/// Sweeps before the first check, and between two.
const LEAST_INTERVAL: u32 = 4;
/// The most sweeps between two checks, each of which also clears the rounding errors.
const LONGEST_INTERVAL: u32 = 256;
/// With fewer contacts than this, the sweeps cost less than the rest of a step.
const FEW_CONTACTS: f64 = 100.0;
/// The furthest below the aim that they then go. Beyond it `f32` has nothing to give.
const FINEST_POLISH: f64 = 0.01;
/// After this many sweeps, the tolerance is enough for them too.
const LONGEST_POLISH: u32 = 1024;

/// The schedule of one step's checks.
#[derive(Clone, Copy, Debug)]
pub struct Checks {
    /// The estimate at which the step is expected to have converged.
    aim: f64,
    may_stop: bool,
    /// The share of the aim that must be reached before a check.
    polish: f64,
    last: u32,
}

impl Checks {
    /// The schedule at the start of a step.
    pub fn new(settings: &SolverSettings) -> Self {
        Self { aim: settings.tolerance, may_stop: settings.sweeps.is_none(), polish: 1.0, last: 0 }
    }

    /// Has a problem of few `contacts` swept well past its tolerance. Its errors cannot average out,
    /// so it would otherwise stop just within tolerance for some steps, and then catch up in a jolt.
    #[must_use]
    pub fn patient(self, contacts: usize) -> Self {
        Self { polish: (contacts as f64 / FEW_CONTACTS).powi(3).clamp(FINEST_POLISH, 1.0), ..self }
    }

    /// Whether to check after `sweeps` sweeps, the last of which gave `estimate`.
    pub fn is_due(&self, sweeps: u32, estimate: f64) -> bool {
        let since = sweeps - self.last;
        let promising =
            estimate <= self.polish * self.aim && since >= LEAST_INTERVAL.max(self.last / 16);
        self.may_stop && promising || since >= LONGEST_INTERVAL
    }

    /// Whether a check that finds the residual within tolerance ends the step.
    pub fn may_end(&self, sweeps: u32, estimate: f64) -> bool {
        let polished = self.polish == 1.0 || estimate <= self.polish * self.aim;
        self.may_stop && (polished || sweeps >= LONGEST_POLISH)
    }

    /// Learns from a check that did not end the step.
    pub fn missed(
        &mut self,
        sweeps: u32,
        estimate: f64,
        residual: &Residual,
        settings: &SolverSettings,
    ) {
        self.last = sweeps;
        let corrected = corrected_aim(estimate, residual.relative(), residual.gap(), settings);
        self.aim = corrected.filter(|&aim| aim > 0.0).unwrap_or(self.aim);
    }
}

/// The estimate to aim at, if `estimate` has come with a residual that is beyond a tolerance.
pub fn corrected_aim(
    estimate: f64,
    relative: f64,
    gap: f64,
    settings: &SolverSettings,
) -> Option<f64> {
    let excess = (relative / settings.tolerance).max(gap / settings.gap_tolerance);
    (excess > 1.0).then_some(0.9 * estimate / excess)
}
