//! NSCDD, the FETI-like method: section 3.2 and Algorithm 1 of Visseq et al. (2013).
//!
//! Its gluing solves `X ΔF = [V]`, equation (12), where `X` has one block for each shared grain. The
//! impulses `ΔF` on a grain's copies sum to zero and leave no jump between them. The copies have equal
//! masses, so each ends at their mean velocity. That is what [`Gluing`] does with masses split in full.

use std::time::Duration;

use granum_core::SolverSettings;
use granum_partition::Split;

use super::gluing::{FULL_DAMPING, Gluing};
use super::{Decomposition, timed};
use crate::body_copies::BodyCopies;
use crate::converge::Iteration;
use crate::domain::Domain;
use crate::lanes::Real;
use crate::progress::SweepProgress;
use crate::start::SweepStart;

pub struct Feti<T>(Gluing<T>);

impl<T: Real> Decomposition<T> for Feti<T> {
    fn lay_out(
        start: SweepStart,
        split: &Split,
        shared: &BodyCopies,
        settings: &SolverSettings,
        _damping: Option<f64>,
    ) -> (Self, Domain<T>) {
        // Equation (7): a grain's mass and inertia are split by its multiplicity.
        let domain = Domain::new(start, split, settings, |body| shared.multiplicity(body).into());
        (Self(Gluing::between_pieces(start.problem, shared, FULL_DAMPING)), domain)
    }

    fn iterate(
        &mut self,
        domain: &mut Domain<T>,
        shared: &BodyCopies,
        iteration: Iteration,
        interface_time: &mut Duration,
    ) -> SweepProgress {
        self.0.extrapolate(iteration.subdomains.beta);
        // In parallel: NLGS in each subdomain, with n sweeps.
        let progress = domain.sweep_subdomains(iteration);
        // Equation (12): the copies of each shared grain are glued.
        timed(interface_time, || self.0.glue(domain, shared.peers, |_| {}));
        progress
    }

    fn rebase(&mut self, _domain: &mut Domain<T>, _shared: &BodyCopies) {
        self.0.rebase();
    }
}
