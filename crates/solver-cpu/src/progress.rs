//! The sums that a sweep forms on its way. They steer the momentum and time the checks.

use std::ops::AddAssign;

/// What a sweep did, summed over its contacts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SweepProgress {
    /// The squared change of `x = W_nn r` that the law asked for.
    pub change: f64,
    /// The square of `x`.
    pub load: f64,
    /// Positive where the sweep turned back against the momentum.
    pub opposition: f64,
    /// Contacts visited.
    pub updates: u64,
}

impl SweepProgress {
    /// A cheap stand-in for the relative residual, within a factor that depends on the problem.
    pub fn estimate(&self) -> f64 {
        if self.change == 0.0 { 0.0 } else { (self.change / self.load.max(self.change)).sqrt() }
    }
}

impl AddAssign for SweepProgress {
    fn add_assign(&mut self, other: Self) {
        self.change += other.change;
        self.load += other.load;
        self.opposition += other.opposition;
        self.updates += other.updates;
    }
}
