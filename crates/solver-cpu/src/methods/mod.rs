//! The decomposition methods: each is one iteration of its paper's algorithm.

mod agreement;
mod feti;
mod primal;
mod ranks;
mod schwarz;

use std::time::{Duration, Instant};

use granum_core::SolverSettings;
use granum_partition::Split;

pub use self::feti::Feti;
pub use self::primal::Primal;
pub use self::ranks::Ranks;
pub use self::schwarz::Schwarz;
use crate::domain::{Domain, Round, Shared};
use crate::kernel::Progress;
use crate::lanes::Real;
use crate::layout::Start;

/// A way to sweep the pieces of a split and join them again.
pub trait Decomposition<T: Real>: Sized {
    /// Prepares a step.
    fn lay_out(
        start: Start,
        split: &Split,
        shared: &Shared,
        settings: &SolverSettings,
    ) -> (Self, Domain<T>);

    /// One iteration. Adds what it spent between the parallel sweeps to `interface_time`.
    fn iterate(
        &mut self,
        domain: &mut Domain<T>,
        shared: &Shared,
        round: Round,
        interface_time: &mut Duration,
    ) -> Progress;

    /// Whether it must [`resume`](Self::resume), without momentum, before it iterates again.
    fn is_unstable(&self) -> bool {
        false
    }

    /// Goes on from a state that has been evaluated exactly.
    fn resume(
        &mut self,
        domain: &mut Domain<T>,
        start: Start,
        _split: &Split,
        _shared: &Shared,
        _settings: &SolverSettings,
    ) {
        domain.rebase(start.velocities);
    }
}

/// Runs `work`, and adds its duration to `total`.
fn timed<R>(total: &mut Duration, work: impl FnOnce() -> R) -> R {
    let clock = Instant::now();
    let result = work();
    *total += clock.elapsed();
    result
}
