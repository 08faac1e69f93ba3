//! Schwarz-NSCD: section 3.4 and Algorithm 2 of Visseq et al. (2013).
//!
//! Pieces are swept at the same time, each with whole copies of its grains, and then every copy
//! receives the impulses that the others met. On the primal split the pieces are the subdomains and
//! the interface, which is the asynchronous algorithm of Hoang et al. (2012), section 4. There two
//! threads may write one grain and lose an impulse; here each writes its copy, and both count.

use std::time::Duration;

use granum_core::SolverSettings;
use granum_partition::Split;

use super::gluing::{Gluing, damped_split};
use super::{Decomposition, timed};
use crate::body_copies::BodyCopies;
use crate::converge::Iteration;
use crate::domain::Domain;
use crate::lanes::Real;
use crate::progress::SweepProgress;
use crate::start::SweepStart;

pub struct Schwarz<T>(Gluing<T>);

impl<T: Real> Decomposition<T> for Schwarz<T> {
    fn lay_out(
        start: SweepStart,
        split: &Split,
        shared: &BodyCopies,
        settings: &SolverSettings,
        damping: Option<f64>,
    ) -> (Self, Domain<T>) {
        let damping = damping.unwrap_or(0.0);
        let gluing = Gluing::between_pieces(start.problem, shared, damping);
        let share = |body| damped_split(damping, shared.multiplicity(body));
        (Self(gluing), Domain::new(start, split, settings, share))
    }

    fn iterate(
        &mut self,
        domain: &mut Domain<T>,
        shared: &BodyCopies,
        iteration: Iteration,
        interface_time: &mut Duration,
    ) -> SweepProgress {
        self.0.extrapolate(iteration.subdomains.beta);
        let progress = domain.sweep_all(iteration);
        // Equation (22): each copy receives the impulses of the other pieces.
        let exchange = timed(interface_time, || self.0.glue(domain, shared.peers, |_| {}));
        self.0.watch(exchange);
        progress
    }

    fn needed_damping(&self) -> Option<f64> {
        self.0.needed_damping()
    }

    fn rebase(&mut self, _domain: &mut Domain<T>, _shared: &BodyCopies) {
        self.0.rebase();
    }
}
