//! How long a subdomain is swept: Table 1 of Hoang et al. (2011), or until it is within tolerance.
//!
//! A subdomain's error counts against its own load, or against the mean load of all if that is
//! larger. Ballast far from a tool then rests once it is as accurate as the global residual asks.

use granum_core::{BudgetRule, Budgets, Residual, SolverSettings};

use crate::block::{Block, Pace};
use crate::checks::corrected_aim;
use crate::kernel::Progress;
use crate::lanes::Real;

/// A subdomain rests once its estimate is this share of its aim, so that it does not wake at once.
const REST_BELOW: f64 = 0.85;
/// Iterations before the first look at a resting subdomain. A look costs about two sweeps.
const FIRST_LOOK: u32 = 8;
/// The wait doubles up to this, as a disturbance is likeliest to arrive early.
const LOOK_EVERY: u32 = 128;

#[derive(Clone, Copy, Debug)]
enum Limit {
    None,
    Sweeps(u32),
    /// The estimate below which the subdomain's own residual is expected to be within tolerance.
    Aim(f64),
}

/// One subdomain's allowance, and what it has used.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    limit: Limit,
    /// Iterations for which it has rested, unless it is awake.
    resting: Option<u32>,
    last: Progress,
    /// The mean of all subdomains' [`Progress::load`].
    pub mean_load: f64,
    /// Sweeps done.
    pub sweeps: u32,
}

impl Budget {
    /// No limit, as for the interface.
    pub fn unlimited() -> Self {
        Self {
            limit: Limit::None,
            resting: None,
            last: Progress::default(),
            mean_load: 0.0,
            sweeps: 0,
        }
    }

    /// The budget of one subdomain.
    pub fn new(settings: &SolverSettings, subdomain: usize) -> Self {
        let limit = match &settings.budgets {
            Budgets::Given(sweeps) => Limit::Sweeps(sweeps[subdomain]),
            Budgets::Rule(BudgetRule::Auto) => Limit::Aim(settings.tolerance),
            _ => Limit::None,
        };
        Self { limit, ..Self::unlimited() }
    }

    /// After a check that did not end the step: wakes a subdomain whose `own` residual is too large.
    pub fn review(&mut self, settings: &SolverSettings, own: impl FnOnce() -> Residual) {
        let Limit::Aim(aim) = self.limit else { return };
        let own = own();
        let weight = (self.last.load / self.mean_load).min(1.0).sqrt();
        if let Some(corrected) =
            corrected_aim(self.estimate(), weight * own.relative(), own.gap(), settings)
        {
            (self.limit, self.resting) = (Limit::Aim(aim.min(corrected)), None);
        }
    }

    fn estimate(&self) -> f64 {
        Progress { load: self.last.load.max(self.mean_load), ..self.last }.estimate()
    }

    /// Sweeps `block`, or lets it rest. At rest it adds only its load to the step's progress.
    pub fn spend<T: Real>(&mut self, block: &mut Block<T>, mut pace: Pace) -> Progress {
        if let Some(rested) = self.resting {
            let updates = self.rest(block, pace, rested);
            return Progress { load: self.last.load, updates, ..Progress::default() };
        }
        if let Limit::Sweeps(limit) = self.limit {
            pace.sweeps = pace.sweeps.min(limit - self.sweeps);
        }
        self.last = block.sweep(pace);
        self.sweeps += pace.sweeps;
        let done = match self.limit {
            Limit::None => false,
            Limit::Sweeps(limit) => self.sweeps == limit,
            Limit::Aim(aim) => pace.thorough && self.estimate() <= REST_BELOW * aim,
        };
        self.resting = done.then_some(0);
        self.last
    }

    /// Sheds the block's momentum, then looks at it now and then. Returns the contacts visited.
    fn rest<T: Real>(&mut self, block: &mut Block<T>, pace: Pace, rested: u32) -> u64 {
        let aim = if let Limit::Aim(aim) = self.limit { aim } else { f64::INFINITY };
        let due =
            rested >= FIRST_LOOK && rested.is_power_of_two() || rested.is_multiple_of(LOOK_EVERY);
        self.resting = Some(rested + 1);
        if rested > 0 && !(due && aim.is_finite()) {
            return 0;
        }
        self.last = block.hold(pace);
        if self.estimate() > aim {
            self.resting = None;
        }
        self.last.updates
    }
}
