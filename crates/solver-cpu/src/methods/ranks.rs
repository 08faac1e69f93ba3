//! Algorithms 1 and 2 of Visseq et al. (2013) with one subdomain per process.
//!
//! A rank sweeps its own contacts by the primal method, on its threads. Invariant: every contact of
//! a grain that another rank acts on too lies on the rank's interface. So no subdomain of the rank
//! holds such a grain, and the subdomains are swept while the last iteration's gluing is still
//! under way.
//!
//! NSCDD's gluing, equation (12), takes copies of equal mass to their mean velocity. That is the
//! Schwarz exchange with the masses split in full, so the methods differ in their first damping.

use std::time::Duration;

use granum_core::{Method, SolverSettings};
use granum_partition::Split;

use super::gluing::{ExchangeEnergy, FULL_DAMPING, Gluing, damped_split};
use super::{Decomposition, timed};
use crate::body_copies::BodyCopies;
use crate::converge::Iteration;
use crate::domain::Domain;
use crate::lanes::Real;
use crate::progress::SweepProgress;
use crate::start::SweepStart;

pub struct RankMethod<T>(Gluing<T>);

impl<T: Real> Decomposition<T> for RankMethod<T> {
    fn lay_out(
        start: SweepStart,
        split: &Split,
        shared: &BodyCopies,
        settings: &SolverSettings,
        damping: Option<f64>,
    ) -> (Self, Domain<T>) {
        let damping =
            damping.unwrap_or(if settings.method == Method::Schwarz { 0.0 } else { FULL_DAMPING });
        let mut splits = vec![1.0; start.problem.bodies().len()];
        for body in shared.peers.shared_bodies() {
            splits[body.index as usize] = damped_split(damping, body.multiplicity);
        }
        let gluing = Gluing::between_ranks(start.problem, split, shared.peers, damping);
        (Self(gluing), Domain::new(start, split, settings, |body| splits[body as usize]))
    }

    fn iterate(
        &mut self,
        domain: &mut Domain<T>,
        shared: &BodyCopies,
        iteration: Iteration,
        interface_time: &mut Duration,
    ) -> SweepProgress {
        // The paper's n_GS sweeps cover all the contacts of a rank.
        let iteration = Iteration { interface: iteration.subdomains, ..iteration };
        let mut own = SweepProgress::default();
        let exchange =
            self.0.glue(domain, shared.peers, |domain| own = domain.sweep_subdomains(iteration));
        self.0.extrapolate(iteration.subdomains.beta);
        own += timed(interface_time, || domain.sweep_interface(shared, iteration));

        let ExchangeEnergy { energy, alignment } = exchange;
        let mut sums =
            [own.change, own.load, own.opposition, own.updates as f64, energy, alignment];
        shared.peers.sum(&mut sums);
        let [change, load, opposition, updates, energy, alignment] = sums;
        self.0.watch(ExchangeEnergy { energy, alignment });
        SweepProgress { change, load, opposition, updates: updates as u64 }
    }

    fn needed_damping(&self) -> Option<f64> {
        self.0.needed_damping()
    }

    fn rebase(&mut self, domain: &mut Domain<T>, shared: &BodyCopies) {
        self.0.glue(domain, shared.peers, |_| {});
        self.0.rebase();
    }
}
