//! How long a subdomain is swept: Table 1 of Hoang et al. (2011), or until it is within tolerance.

use granum_core::{BudgetRule, Budgets};

use crate::block::{Block, Pace};
use crate::kernel::Progress;
use crate::lanes::Real;

/// A subdomain rests once its estimate is this share of what the step aims at. The margin keeps the
/// resting ones from using up the whole tolerance, and from waking at once.
const REST_BELOW: f64 = 0.5;
/// It wakes when its interface has pushed its estimate back up to this share.
const WAKE_ABOVE: f64 = 0.8;
/// The most iterations between two looks at a resting subdomain. The first looks come sooner, as a
/// disturbance is likeliest to arrive early.
const LOOK_EVERY: u32 = 32;

#[derive(Clone, Copy, Debug)]
enum Limit {
    None,
    Sweeps(u32),
    Tolerance,
}

/// One subdomain's allowance, and what it has used.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    limit: Limit,
    /// Iterations for which it has rested, unless it is awake.
    resting: Option<u32>,
    last: Progress,
    /// Sweeps done.
    pub sweeps: u32,
}

impl Budget {
    /// No limit, as for the interface.
    pub fn unlimited() -> Self {
        Self { limit: Limit::None, resting: None, last: Progress::default(), sweeps: 0 }
    }

    /// The budget of one subdomain.
    pub fn new(budgets: &Budgets, subdomain: usize) -> Self {
        let limit = match budgets {
            Budgets::Given(sweeps) => Limit::Sweeps(sweeps[subdomain]),
            Budgets::Rule(BudgetRule::Auto) => Limit::Tolerance,
            _ => Limit::None,
        };
        Self { limit, ..Self::unlimited() }
    }

    /// Has a resting subdomain looked at in the next iteration.
    pub fn disturb(&mut self) {
        self.resting = self.resting.map(|_| 0);
    }

    /// Sweeps `block`, or lets it rest. `aim` is the estimate at which the step would end.
    pub fn spend<T: Real>(&mut self, block: &mut Block<T>, mut pace: Pace, aim: f64) -> Progress {
        if let Some(rested) = self.resting {
            let may_wake = matches!(self.limit, Limit::Tolerance);
            self.resting = Some(rested + 1);
            self.last.updates = 0;
            let due = rested.is_power_of_two() || rested.is_multiple_of(LOOK_EVERY);
            if rested == 0 || may_wake && due {
                self.last = block.hold(pace);
                if may_wake && self.last.estimate() > WAKE_ABOVE * aim {
                    self.resting = None;
                }
            }
            return Progress { opposition: 0.0, ..self.last };
        }
        if let Limit::Sweeps(limit) = self.limit {
            pace.sweeps = pace.sweeps.min(limit - self.sweeps);
        }
        self.last = block.sweep(pace);
        self.sweeps += pace.sweeps;
        let done = match self.limit {
            Limit::None => false,
            Limit::Sweeps(limit) => self.sweeps == limit,
            Limit::Tolerance => pace.thorough && self.last.estimate() <= REST_BELOW * aim,
        };
        self.resting = done.then_some(0);
        self.last
    }
}
