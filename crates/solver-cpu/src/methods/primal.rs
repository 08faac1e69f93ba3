//! DD-NLGS: Algorithm 1 of Hoang et al. (2011). With one subdomain it is plain Gauss-Seidel.

use std::time::Duration;

use granum_core::SolverSettings;
use granum_partition::Split;

use super::{Decomposition, timed};
use crate::body_copies::BodyCopies;
use crate::converge::Iteration;
use crate::domain::Domain;
use crate::lanes::Real;
use crate::progress::SweepProgress;
use crate::start::SweepStart;

pub struct Primal;

impl<T: Real> Decomposition<T> for Primal {
    fn lay_out(
        start: SweepStart,
        split: &Split,
        _shared: &BodyCopies,
        settings: &SolverSettings,
        _damping: Option<f64>,
    ) -> (Self, Domain<T>) {
        (Self, Domain::new(start, split, settings, |_| 1.0))
    }

    fn iterate(
        &mut self,
        domain: &mut Domain<T>,
        shared: &BodyCopies,
        iteration: Iteration,
        interface_time: &mut Duration,
    ) -> SweepProgress {
        // In parallel: NLGS in each subdomain, with n sweeps.
        let mut progress = domain.sweep_subdomains(iteration);
        // In sequence: NLGS on the global interface, with m sweeps.
        progress += timed(interface_time, || domain.sweep_interface(shared, iteration));
        progress
    }
}
