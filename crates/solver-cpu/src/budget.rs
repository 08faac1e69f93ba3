//! How long a subdomain is swept: Table 1 of Hoang et al. (2011), or until it is within tolerance.
//!
//! A subdomain's error counts against its own load, or against the mean load of all if that is
//! larger. Ballast far from a tool then rests once it is as accurate as the global residual asks.
//! A subdomain also rests while its error is negligible beside that of those that still need sweeps.

use granum_core::{BudgetRule, Budgets, Residual, SolverSettings};

use crate::checks::{corrected_aim, first_aim};
use crate::lanes::Real;
use crate::piece_solver::{PieceSolver, SweepParameters};
use crate::progress::SweepProgress;

/// A subdomain rests once its estimate is this share of its aim, so that it does not wake at once.
const REST_BELOW: f64 = 0.85;
/// It also rests once its squared change is this share of the mean.
const NEGLIGIBLE: f64 = 0.3;
/// It then wakes at this many times that share.
const WAKE_AT: f64 = 1.5;
/// Iterations before a resting subdomain is first measured, which costs about two sweeps.
const FIRST_MEASUREMENT: u32 = 8;
/// The wait doubles up to this, as a disturbance is likeliest to arrive early.
const MEASURE_EVERY: u32 = 128;

#[derive(Clone, Copy, Debug)]
enum BudgetLimit {
    None,
    Sweeps(u32),
    /// The estimate below which the subdomain's own residual is expected to be within tolerance.
    Aim(f64),
}

/// Means over all pieces of [`SweepProgress::change`] and [`SweepProgress::load`].
#[derive(Clone, Copy, Debug, Default)]
pub struct MeanProgress {
    change: f64,
    load: f64,
}

impl MeanProgress {
    /// The means over these pieces. The change of a piece that has met its aim counts as zero.
    /// Otherwise it could make a piece with a finer aim look negligible, and that one would never be
    /// swept.
    pub fn of<'a>(budgets: impl ExactSizeIterator<Item = &'a Budget>) -> Self {
        let (pieces, mut sum) = (budgets.len() as f64, Self::default());
        for budget in budgets {
            let is_met = matches!(budget.limit, BudgetLimit::Aim(aim) if budget.estimate() <= aim);
            sum.change += if is_met { 0.0 } else { budget.last.change };
            sum.load += budget.last.load;
        }
        Self { change: sum.change / pieces, load: sum.load / pieces }
    }
}

/// One subdomain's allowance, and what it has used.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    limit: BudgetLimit,
    /// Iterations for which it has rested, unless it is awake.
    resting: Option<u32>,
    /// What its last sweep did, or would have done.
    pub last: SweepProgress,
    /// What all pieces [last](Self::last) did.
    pub mean: MeanProgress,
    /// Sweeps done.
    pub sweeps: u32,
}

impl Budget {
    /// No limit, as for the interface.
    pub fn unlimited() -> Self {
        Self {
            limit: BudgetLimit::None,
            resting: None,
            last: SweepProgress::default(),
            mean: MeanProgress::default(),
            sweeps: 0,
        }
    }

    /// The budget of one subdomain.
    pub fn new(settings: &SolverSettings, subdomain: usize) -> Self {
        let limit = match &settings.budgets {
            Budgets::Given(sweeps) => BudgetLimit::Sweeps(sweeps[subdomain]),
            Budgets::Rule(BudgetRule::Auto) => BudgetLimit::Aim(first_aim(settings)),
            _ => BudgetLimit::None,
        };
        Self { limit, ..Self::unlimited() }
    }

    /// After a check that did not end the step: wakes a subdomain whose `own` residual is too large.
    pub fn review(&mut self, settings: &SolverSettings, own: impl FnOnce() -> Residual) {
        let BudgetLimit::Aim(aim) = self.limit else { return };
        let own = own().with_load_share((self.last.load / self.mean.load).min(1.0));
        if let Some(corrected) = corrected_aim(self.estimate(), settings.excess(&own)) {
            (self.limit, self.resting) = (BudgetLimit::Aim(aim.min(corrected)), None);
        }
    }

    fn estimate(&self) -> f64 {
        SweepProgress { load: self.last.load.max(self.mean.load), ..self.last }.estimate()
    }

    /// Whether its estimate is above `aim`, and its change above `times` the negligible one.
    fn is_needed(&self, aim: f64, times: f64) -> bool {
        self.estimate() > aim && self.last.change > times * NEGLIGIBLE * self.mean.change
    }

    /// Sweeps `piece`, or lets it rest. At rest it adds only its load to the step's progress.
    pub fn spend<T: Real>(
        &mut self,
        piece: &mut PieceSolver<T>,
        mut parameters: SweepParameters,
    ) -> SweepProgress {
        if let Some(rested) = self.resting {
            let updates = self.rest(piece, parameters, rested);
            return SweepProgress { load: self.last.load, updates, ..SweepProgress::default() };
        }
        if let BudgetLimit::Sweeps(limit) = self.limit {
            parameters.sweeps = parameters.sweeps.min(limit - self.sweeps);
        }
        self.last = piece.sweep(parameters);
        self.sweeps += parameters.sweeps;
        let done = match self.limit {
            BudgetLimit::None => false,
            BudgetLimit::Sweeps(limit) => self.sweeps == limit,
            BudgetLimit::Aim(aim) => {
                parameters.visits_open && !self.is_needed(REST_BELOW * aim, 1.0)
            }
        };
        self.resting = done.then_some(0);
        self.last
    }

    /// Removes the piece's momentum, and later measures the piece now and then.
    /// Returns the contacts visited.
    fn rest<T: Real>(
        &mut self,
        piece: &mut PieceSolver<T>,
        parameters: SweepParameters,
        rested: u32,
    ) -> u64 {
        let aim = if let BudgetLimit::Aim(aim) = self.limit { aim } else { f64::INFINITY };
        let due = rested >= FIRST_MEASUREMENT && rested.is_power_of_two()
            || rested.is_multiple_of(MEASURE_EVERY);
        self.resting = Some(rested + 1);
        let measures = rested == 0 || due && aim.is_finite();
        if measures {
            self.last = piece.measure(parameters);
        }
        if self.is_needed(aim, WAKE_AT) {
            self.resting = None;
        }
        if measures { self.last.updates } else { 0 }
    }
}
