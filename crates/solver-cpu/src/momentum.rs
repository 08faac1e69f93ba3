//! Nesterov's momentum with the gradient restart of O'Donoghue and Candès (2015).

use crate::piece_solver::LARGE_CONTACTS;
use crate::progress::SweepProgress;

/// The momentum restarts once a sweep's squared change is this many times the least since the last
/// restart. Gauss-Seidel with friction is not symmetric, so momentum makes a few contacts oscillate
/// more and more, while the pile as a whole still moves in the direction of the momentum.
const RESTART_GROWTH: f64 = 3.0;
/// The same in a short solve of a large problem. There some contact always oscillates, and a restart
/// slows all the others. In a longer solve those oscillations come to dominate the residual.
const RESTART_GROWTH_IF_LARGE: f64 = 10.0;
/// The most sweeps of a short solve.
const SHORT_SOLVE: u32 = 500;

/// The growth of the squared change at which the momentum restarts, in a solve of `contacts` that
/// has at most `limit` sweeps.
pub fn restart_growth(contacts: usize, limit: u32) -> f64 {
    let is_short_and_large = contacts >= LARGE_CONTACTS && limit <= SHORT_SOLVE;
    if is_short_and_large { RESTART_GROWTH_IF_LARGE } else { RESTART_GROWTH }
}

/// Counts the iterations since the last restart.
#[derive(Clone, Copy, Debug)]
pub struct Momentum {
    restart_growth: f64,
    run: u32,
    least_change: f64,
}

impl Default for Momentum {
    fn default() -> Self {
        Self { restart_growth: RESTART_GROWTH, run: 0, least_change: 0.0 }
    }
}

impl Momentum {
    /// No momentum yet, for a solve of `contacts` with at most `limit` sweeps.
    pub fn new(contacts: usize, limit: u32) -> Self {
        Self { restart_growth: restart_growth(contacts, limit), ..Self::default() }
    }

    /// The share of the last iteration's change that the next one starts ahead by.
    pub fn beta(&self) -> f64 {
        f64::from(self.run.saturating_sub(1)) / f64::from(self.run + 2)
    }

    /// Counts an iteration, and restarts if it opposed the momentum or its change grew too much.
    pub fn advance(&mut self, progress: &SweepProgress) {
        let grows = self.run > 1 && progress.change > self.restart_growth * self.least_change;
        self.least_change =
            if self.run > 1 { self.least_change.min(progress.change) } else { progress.change };
        self.run = if grows || progress.opposition > 0.0 { 1 } else { self.run + 1 };
    }
}
