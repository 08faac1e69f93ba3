//! Glues the copies of shared bodies, by giving each copy the impulses that all copies have received:
//! equation (22) of Visseq et al. (2013). The copies may lie in pieces of this process, or on ranks.
//!
//! Between copies this is Jacobi, equation (27), which overshoots where several copies push a body the
//! same way. The *damping*, from 0 to 1, says how far each copy's mass is reduced towards its equal
//! share of the whole. At 1 the gluing is stable. The solution does not depend on the damping.

use std::ops::Range;

use granum_core::Problem;
use granum_partition::Split;

use crate::body_copies::{BodyCopies, CopyPlace};
use crate::domain::Domain;
use crate::lanes::{Octet, Real};
use crate::peers::Peers;
use crate::twists::{SPLIT, Twists};

/// An exchange reverses the one before if the cosine between them is below this.
const REVERSAL_COSINE: f64 = -0.7;
/// This many reversals in a row are an oscillation.
const REVERSALS: u32 = 4;
/// What each oscillation adds to the damping.
const DAMPING_STEP: f64 = 0.5;
/// The damping at which each copy has an equal share of its body's mass.
pub const FULL_DAMPING: f64 = 1.0;

/// Mass-weighted products of the velocities that an exchange added to the shared bodies.
#[derive(Clone, Copy, Debug, Default)]
pub struct ExchangeEnergy {
    /// Their product with themselves.
    pub energy: f64,
    /// Their product with those of the exchange before.
    pub alignment: f64,
}

struct GluedBody {
    /// Where this process's copies are listed in [`Gluing::places`].
    copies: Range<usize>,
    /// Its mass, or zero if it can only turn.
    mass: f64,
    /// One over the number of ranks that count it in their [`ExchangeEnergy`].
    weight: f64,
    /// The velocity that the last exchange added to it.
    last_added: [f64; 6],
}

/// The shared bodies of a solve.
pub struct Gluing<T> {
    bodies: Vec<GluedBody>,
    places: Vec<CopyPlace>,
    /// The twists that all copies had at the start of the iteration.
    agreed: Twists<T>,
    /// Scratch for the change of each body's velocity.
    changes: Vec<[f64; 6]>,
    last_energy: f64,
    reversals: u32,
    damping: f64,
}

/// By how much a copy's mass is divided, where its body has `multiplicity` copies.
pub fn damped_split(damping: f64, multiplicity: u32) -> f64 {
    1.0 + damping * (f64::from(multiplicity) - 1.0)
}

impl<T: Real> Gluing<T> {
    /// Glues the bodies that several pieces of this process share.
    pub fn between_pieces(problem: &Problem, shared: &BodyCopies, damping: f64) -> Self {
        let bodies = shared.bodies().iter().zip(shared.places());
        Self::new(problem, bodies.map(|(&body, places)| (body, places, 1)), damping)
    }

    /// Glues the bodies that this rank shares with its `peers`. Each has one copy here, which lies in
    /// the interface of `split`.
    pub fn between_ranks(
        problem: &Problem,
        split: &Split,
        peers: &dyn Peers,
        damping: f64,
    ) -> Self {
        let (shared, interface) = (peers.shared_bodies(), split.subdomains().len());
        let mut places = vec![None; shared.len()];
        for (body, slot) in split.pieces()[interface].bodies().iter().zip(0..) {
            if let Ok(found) = shared.binary_search_by_key(body, |body| body.index) {
                places[found] = Some(CopyPlace { piece: interface as u32, slot });
            }
        }
        let bodies = shared.iter().zip(&places);
        let bodies = bodies.map(|(body, place)| (body.index, place.as_slice(), body.multiplicity));
        Self::new(problem, bodies, damping)
    }

    /// `shared` gives each body's index, its copies in this process, and the number of its ranks.
    fn new<'a>(
        problem: &Problem,
        shared: impl Iterator<Item = (u32, &'a [CopyPlace], u32)>,
        damping: f64,
    ) -> Self {
        let (mut bodies, mut places) = (Vec::new(), Vec::new());
        for (body, copies, ranks) in shared {
            let inverse_mass = problem.bodies()[body as usize].inverse_mass.max_element();
            bodies.push(GluedBody {
                copies: places.len()..places.len() + copies.len(),
                mass: if inverse_mass > 0.0 { inverse_mass.recip() } else { 0.0 },
                weight: f64::from(ranks).recip(),
                last_added: [0.0; 6],
            });
            places.extend_from_slice(copies);
        }
        Self {
            agreed: Twists::new(vec![Octet::default(); bodies.len()]),
            changes: vec![[0.0; 6]; bodies.len()],
            bodies,
            places,
            last_energy: 0.0,
            reversals: 0,
            damping,
        }
    }

    /// Gives all copies of each body one velocity again. `meanwhile` runs while the ranks' messages
    /// travel, and must not change a copy. Returns this rank's part of the exchange's energy.
    pub fn glue(
        &mut self,
        domain: &mut Domain<T>,
        peers: &dyn Peers,
        mut meanwhile: impl FnMut(&mut Domain<T>),
    ) -> ExchangeEnergy {
        let Self { bodies, places, agreed, changes, .. } = self;
        for ((body, Octet(agreed)), change) in bodies.iter().zip(&agreed.now).zip(&mut *changes) {
            *change = [0.0; 6];
            for &place in &places[body.copies.clone()] {
                // A copy has only a share of the mass, so the whole body changes by that share of it.
                let Octet(copy) = domain.twist(place);
                let share = copy[SPLIT].widen().recip();
                (0..6).for_each(|i| change[i] += (copy[i] - agreed[i]).widen() * share);
            }
        }
        peers.sum_shared(changes, &mut || meanwhile(domain));

        let mut exchange = ExchangeEnergy::default();
        for ((body, Octet(agreed)), added) in bodies.iter_mut().zip(&mut agreed.now).zip(&*changes)
        {
            (0..6).for_each(|i| agreed[i] += T::narrow(added[i]));
            for &place in &places[body.copies.clone()] {
                domain.twist(place).0[..6].copy_from_slice(&agreed[..6]);
            }
            // Masses that are split in full cannot oscillate, so they need no watching.
            if self.damping < FULL_DAMPING {
                body.count(added, &mut exchange);
            }
        }
        exchange
    }

    /// Extrapolates the agreed twists by the momentum `beta`, as each piece does with its copies.
    pub fn extrapolate(&mut self, beta: f64) {
        self.agreed.extrapolate(beta);
    }

    /// Makes the agreed velocities the new zero, as each piece does with its copies.
    pub fn rebase(&mut self) {
        self.agreed.rebase();
    }

    /// Notes whether an `exchange`, summed over all ranks, has reversed the one before.
    pub fn watch(&mut self, exchange: ExchangeEnergy) {
        let ExchangeEnergy { energy, alignment } = exchange;
        let reversed = alignment < REVERSAL_COSINE * (energy * self.last_energy).sqrt();
        self.reversals = if reversed { self.reversals + 1 } else { 0 };
        self.last_energy = energy;
    }

    /// The damping to go on with, if the exchanges oscillate.
    pub fn needed_damping(&self) -> Option<f64> {
        (self.reversals >= REVERSALS && self.damping < FULL_DAMPING)
            .then_some(self.damping + DAMPING_STEP)
    }
}

impl GluedBody {
    /// Counts the velocity that an exchange has `added` to this body.
    fn count(&mut self, added: &[f64; 6], exchange: &mut ExchangeEnergy) {
        let before = std::mem::replace(&mut self.last_added, *added);
        for i in 0..6 {
            // Angular velocities are scaled so that their inertia is 1.
            let inertia = self.weight * if i < 3 { self.mass } else { 1.0 };
            exchange.energy += inertia * added[i] * added[i];
            exchange.alignment += inertia * added[i] * before[i];
        }
    }
}
