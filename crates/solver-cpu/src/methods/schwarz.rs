//! Schwarz-NSCD: section 3.4 and Algorithm 2 of Visseq et al. (2013).
//!
//! Pieces are swept at the same time, each with whole copies of its grains, and then every copy
//! receives the impulses that the others met. On the primal split the pieces are the subdomains and
//! the interface, which is the asynchronous algorithm of Hoang et al. (2012), section 4. There two
//! threads may write one grain and lose an impulse; here each writes its copy, and both count.
//!
//! Between pieces this is Jacobi, equation (27), and overshoots where several push a grain the same
//! way. Once that is seen, each copy keeps only part of its mass, which is stable when the parts sum
//! to the whole. The solution is the same.

use std::time::Duration;

use granum_core::SolverSettings;
use granum_partition::Split;

use super::{Decomposition, timed};
use crate::block::Start;
use crate::domain::{Domain, Round, Shared};
use crate::kernel::{Progress, SPLIT};
use crate::lanes::{Real, Row};
use crate::momentum::Velocities;

/// An exchange swings back when its cosine with the one before is below this.
const SWING_COSINE: f64 = -0.7;
/// This many swings in a row are an oscillation.
const SWINGS: u32 = 4;
/// What each oscillation adds to the damping. At 1 the masses are split in full.
const DAMPING_STEP: f64 = 0.5;

pub struct Schwarz<T> {
    /// The shared grains' velocities, as all copies had them at the start of the iteration.
    agreed: Velocities<T>,
    /// Each shared grain's mass, or zero if it can only turn.
    masses: Vec<f64>,
    /// What the last exchange added to each shared grain, and the energy of all that.
    last_exchange: Vec<[f64; 6]>,
    last_energy: f64,
    swings: u32,
    damping: f64,
}

impl<T: Real> Schwarz<T> {
    fn damped(
        damping: f64,
        start: Start,
        split: &Split,
        shared: &Shared,
        settings: &SolverSettings,
    ) -> (Self, Domain<T>) {
        let mass = |&body: &u32| {
            let inverse = start.problem.bodies()[body as usize].inverse_mass.max_element();
            if inverse > 0.0 { inverse.recip() } else { 0.0 }
        };
        let count = shared.bodies().len();
        let method = Self {
            agreed: Velocities::new(vec![Row::default(); count]),
            masses: shared.bodies().iter().map(mass).collect(),
            last_exchange: vec![[0.0; 6]; count],
            last_energy: 0.0,
            swings: 0,
            damping,
        };
        let share = |multiplicity: f64| 1.0 + damping * (multiplicity - 1.0);
        (method, Domain::new(start, split, shared, settings, share))
    }

    /// Gives each copy the other pieces' impulses, equation (22), and watches for swings.
    fn exchange(&mut self, domain: &mut Domain<T>, shared: &Shared) {
        let (mut energy, mut alignment) = (0.0, 0.0);
        for (index, copies) in shared.copies().enumerate() {
            let agreed = &mut self.agreed.rows[index].0[..6];
            let mut added = [0.0; 6];
            for &copy in copies {
                let row = domain.row(copy).0;
                let share = row[SPLIT].widen().recip();
                (0..6).for_each(|i| added[i] += (row[i] - agreed[i]).widen() * share);
            }
            let before = std::mem::replace(&mut self.last_exchange[index], added);
            for i in 0..6 {
                agreed[i] += T::narrow(added[i]);
                // Angular velocities are scaled so that their inertia is 1.
                let inertia = if i < 3 { self.masses[index] } else { 1.0 };
                energy += inertia * added[i] * added[i];
                alignment += inertia * added[i] * before[i];
            }
            copies.iter().for_each(|&copy| domain.row(copy).0[..6].copy_from_slice(agreed));
        }
        let swung = alignment < SWING_COSINE * (energy * self.last_energy).sqrt();
        self.swings = if swung { self.swings + 1 } else { 0 };
        self.last_energy = energy;
    }
}

impl<T: Real> Decomposition<T> for Schwarz<T> {
    fn lay_out(
        start: Start,
        split: &Split,
        shared: &Shared,
        settings: &SolverSettings,
    ) -> (Self, Domain<T>) {
        Self::damped(0.0, start, split, shared, settings)
    }

    fn iterate(
        &mut self,
        domain: &mut Domain<T>,
        shared: &Shared,
        round: Round,
        interface_time: &mut Duration,
    ) -> Progress {
        self.agreed.extrapolate(round.pace.beta);
        let error = domain.sweep_all(round);
        timed(interface_time, || self.exchange(domain, shared));
        error
    }

    fn is_unstable(&self) -> bool {
        self.swings >= SWINGS && self.damping < 1.0
    }

    fn resume(
        &mut self,
        domain: &mut Domain<T>,
        start: Start,
        split: &Split,
        shared: &Shared,
        settings: &SolverSettings,
    ) {
        if self.is_unstable() {
            let (method, mut damped) =
                Self::damped(self.damping + DAMPING_STEP, start, split, shared, settings);
            damped.continue_from(domain);
            (*self, *domain) = (method, damped);
        } else {
            self.agreed.rebase();
            domain.rebase(start.velocities);
        }
    }
}
