//! When to stop sweeping and compute the true residual.
//!
//! Such a check costs several sweeps, so it waits until the sweeps' own estimate has fallen to an aim.
//! Each check that misses shows how far the estimate is off for this problem, and corrects the aim.

use granum_core::{Residual, SolverSettings};

use crate::converge::NextCheck;

/// The fewest sweeps before the first check, and between two.
const LEAST_INTERVAL: u32 = 4;
/// The most sweeps between two checks, each of which also clears the rounding errors.
const LONGEST_INTERVAL: u32 = 256;
/// The smallest factor on the aim of a problem with few contacts. `f32` cannot resolve a smaller one.
const MOST_TIGHTENING: f64 = 0.01;
/// After this many sweeps, the tolerance is enough for such a problem too.
const LONGEST_TIGHTENING: u32 = 1024;

/// The schedule of one solve's checks.
#[derive(Clone, Copy, Debug)]
pub struct CheckSchedule {
    /// The estimate at which the solve is expected to have converged.
    aim: f64,
    /// Whether the solve may end before its sweep limit.
    may_stop: bool,
    /// The share of the aim that must be reached before a check.
    tightening: f64,
    /// The sweeps before the first check that may end the solve.
    least_sweeps: u32,
    /// The sweeps done at the last check.
    last: u32,
}

impl CheckSchedule {
    /// The schedule for a solve of this many `contacts`, whose warm start has this residual.
    pub fn new(settings: &SolverSettings, start: &Residual, contacts: usize) -> Self {
        let (aim, may_stop) = (first_aim(settings), settings.sweeps.is_none());
        let schedule = Self { aim, may_stop, tightening: 1.0, least_sweeps: 0, last: 0 };
        if settings.accuracy.is_some() {
            // An accuracy says nothing of the relative residual, so the warm start shows how they compare.
            let implied = corrected_aim(start.relative(), settings.excess(start)).unwrap_or(aim);
            return Self {
                aim: aim.min(implied),
                least_sweeps: settings.tuning.least_sweeps,
                ..schedule
            };
        }
        let share = contacts as f64 / f64::from(settings.tuning.tighten_below_contacts);
        let tightening = if share < 1.0 { share.powi(3).max(MOST_TIGHTENING) } else { 1.0 };
        Self { tightening, ..schedule }
    }

    /// Whether a check follows once `sweeps` sweeps are done. The residual is least just after a
    /// fade-out, so a solve that `has_faded` is checked whatever its estimate.
    pub fn next(&self, sweeps: u32, has_faded: bool) -> NextCheck {
        let since = sweeps - self.last;
        if since >= LONGEST_INTERVAL || self.may_stop && has_faded {
            NextCheck::Certain
        } else if self.may_stop
            && sweeps >= self.least_sweeps
            && since >= LEAST_INTERVAL.max(self.last / 16)
        {
            NextCheck::IfPromising
        } else {
            NextCheck::NotYet
        }
    }

    /// Whether the sweeps' `estimate` promises that a check would pass.
    pub fn is_promising(&self, estimate: f64) -> bool {
        estimate <= self.tightening * self.aim
    }

    /// Whether a check that finds the residual within tolerance ends the solve.
    pub fn may_end(&self, sweeps: u32, estimate: f64) -> bool {
        let is_tight = self.tightening == 1.0 || self.is_promising(estimate);
        self.may_stop && (is_tight || sweeps >= LONGEST_TIGHTENING)
    }

    /// Corrects the aim by a check that did not end the solve, and found this `excess`.
    pub fn missed(&mut self, sweeps: u32, estimate: f64, excess: f64) {
        self.last = sweeps;
        self.aim = corrected_aim(estimate, excess).filter(|&aim| aim > 0.0).unwrap_or(self.aim);
    }
}

/// The estimate to aim at before any check. The estimate stands in for the relative residual, so this
/// is the bound on that. Every other bound acts through [`corrected_aim`].
pub fn first_aim(settings: &SolverSettings) -> f64 {
    settings.tolerance
}

/// The estimate to aim at, if `estimate` came with a [`SolverSettings::excess`] above 1.
pub fn corrected_aim(estimate: f64, excess: f64) -> Option<f64> {
    (excess > 1.0).then_some(0.9 * estimate / excess)
}
