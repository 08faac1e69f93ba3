//! Nesterov's momentum with the gradient restart of O'Donoghue and Candès (2015).

use granum_core::SolverTuning;

use crate::progress::SweepProgress;

/// Counts the iterations since the last restart.
#[derive(Clone, Copy, Debug)]
pub struct Momentum {
    /// [`SolverTuning::restart_growth`].
    restart_growth: f64,
    run: u32,
    least_change: f64,
}

impl Momentum {
    /// No momentum yet.
    pub fn new(tuning: &SolverTuning) -> Self {
        Self { restart_growth: tuning.restart_growth, run: 0, least_change: 0.0 }
    }

    /// The iterations since the last restart.
    pub fn run(&self) -> u32 {
        self.run
    }

    /// The share of the last iteration's change that the next one starts ahead by.
    pub fn beta(&self) -> f64 {
        f64::from(self.run.saturating_sub(1)) / f64::from(self.run + 2)
    }

    /// Counts an iteration, and restarts if it opposed the momentum or its change grew too much.
    pub fn advance(&mut self, progress: &SweepProgress) {
        let watches_growth = self.run > 1 && self.restart_growth > 0.0;
        let grows = watches_growth && progress.change > self.restart_growth * self.least_change;
        self.least_change =
            if self.run > 1 { self.least_change.min(progress.change) } else { progress.change };
        self.run = if grows || progress.opposition > 0.0 { 1 } else { self.run + 1 };
    }
}
