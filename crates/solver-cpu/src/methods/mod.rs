//! The decomposition methods: each is one iteration of its paper's algorithm.

mod feti;
mod gluing;
mod primal;
mod ranks;
mod schwarz;

use std::time::{Duration, Instant};

use granum_core::SolverSettings;
use granum_partition::Split;

pub use self::feti::Feti;
pub use self::primal::Primal;
pub use self::ranks::RankMethod;
pub use self::schwarz::Schwarz;
use crate::body_copies::BodyCopies;
use crate::converge::Iteration;
use crate::domain::Domain;
use crate::lanes::Real;
use crate::progress::SweepProgress;
use crate::start::SweepStart;

/// A way to sweep the pieces of a split and join them again.
pub trait Decomposition<T: Real>: Sized {
    /// Lays out the pieces at the start of a solve, or anew with the `damping` that it has asked for.
    fn lay_out(
        start: SweepStart,
        split: &Split,
        shared: &BodyCopies,
        settings: &SolverSettings,
        damping: Option<f64>,
    ) -> (Self, Domain<T>);

    /// One iteration. Adds what it spent between the parallel sweeps to `interface_time`.
    fn iterate(
        &mut self,
        domain: &mut Domain<T>,
        shared: &BodyCopies,
        iteration: Iteration,
        interface_time: &mut Duration,
    ) -> SweepProgress;

    /// The damping with which the method must be laid out anew, if its gluing oscillates.
    fn needed_damping(&self) -> Option<f64> {
        None
    }

    /// Prepares for the present velocities to become the new zero of the twists.
    fn rebase(&mut self, _domain: &mut Domain<T>, _shared: &BodyCopies) {}
}

/// Runs `work`, and adds its duration to `total`.
fn timed<R>(total: &mut Duration, work: impl FnOnce() -> R) -> R {
    let clock = Instant::now();
    let result = work();
    *total += clock.elapsed();
    result
}
