//! NSCDD, the FETI-like method: section 3.2 and Algorithm 1 of Visseq et al. (2013).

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

pub struct Feti;

impl<T: Real> Decomposition<T> for Feti {
    fn lay_out(
        start: SweepStart,
        split: &Split,
        shared: &BodyCopies,
        settings: &SolverSettings,
        _damping: Option<f64>,
    ) -> (Self, Domain<T>) {
        // Equation (7): a grain's mass and inertia are split by its multiplicity.
        (Self, Domain::new(start, split, settings, |body| shared.multiplicity(body).into()))
    }

    fn iterate(
        &mut self,
        domain: &mut Domain<T>,
        shared: &BodyCopies,
        iteration: Iteration,
        interface_time: &mut Duration,
    ) -> SweepProgress {
        let progress = domain.sweep_subdomains(iteration);
        timed(interface_time, || glue(domain, shared));
        progress
    }
}

/// Solves `X ΔF = [V]`, equation (12), and applies `ΔF`.
///
/// `X` has one block per shared grain. The impulses `ΔF` on a grain's copies sum to zero and leave no
/// jump between them, and the copies have equal masses: so each ends at their mean velocity,
/// whatever the multiplicity.
fn glue<T: Real>(domain: &mut Domain<T>, shared: &BodyCopies) {
    for copies in shared.places() {
        let weight = T::narrow(1.0 / copies.len() as f64);
        let mut mean = [T::default(); 6];
        for &copy in copies {
            mean.iter_mut().zip(domain.twist(copy).0).for_each(|(mean, own)| *mean += weight * own);
        }
        copies.iter().for_each(|&copy| domain.twist(copy).0[..6].copy_from_slice(&mean));
    }
}
