//! Joins the copies of shared grains by adding up the impulses that each has met: equation (22) of
//! Visseq et al. (2013).
//!
//! Between copies this is Jacobi, equation (27), and overshoots where several push a grain the same
//! way. Once that is seen, each copy keeps only part of its mass, which is stable when the parts sum
//! to the whole. The solution is the same.

use granum_core::Problem;

use crate::kernel::SPLIT;
use crate::lanes::{Real, Row};
use crate::momentum::Velocities;

/// An exchange swings back when its cosine with the one before is below this.
const SWING_COSINE: f64 = -0.7;
/// This many swings in a row are an oscillation.
const SWINGS: u32 = 4;
/// What each oscillation adds to the damping. At 1 the masses are split in full.
const DAMPING_STEP: f64 = 0.5;

/// An exchange's kinetic product with itself, and with the one before.
#[derive(Clone, Copy, Debug, Default)]
pub struct Swing {
    pub energy: f64,
    pub alignment: f64,
}

pub struct Agreement<T> {
    /// The shared grains' velocities, as all copies had them at the start of the iteration.
    pub velocities: Velocities<T>,
    /// Each shared grain's mass, or zero if it can only turn.
    masses: Vec<f64>,
    /// What the last exchange added to each shared grain, and the energy of all that.
    last_exchange: Vec<[f64; 6]>,
    last_energy: f64,
    swings: u32,
    damping: f64,
}

/// By how much a copy's mass is divided, where its grain has `multiplicity` of them.
pub fn damped_split(damping: f64, multiplicity: u32) -> f64 {
    1.0 + damping * (f64::from(multiplicity) - 1.0)
}

impl<T: Real> Agreement<T> {
    /// For these `bodies`, whose copies have the [`damped_split`] of `damping`.
    pub fn new(problem: &Problem, bodies: impl Iterator<Item = u32>, damping: f64) -> Self {
        let mass = |body: u32| {
            let inverse = problem.bodies()[body as usize].inverse_mass.max_element();
            if inverse > 0.0 { inverse.recip() } else { 0.0 }
        };
        let masses: Vec<f64> = bodies.map(mass).collect();
        Self {
            velocities: Velocities::new(vec![Row::default(); masses.len()]),
            last_exchange: vec![[0.0; 6]; masses.len()],
            masses,
            last_energy: 0.0,
            swings: 0,
            damping,
        }
    }

    /// What the impulses on one `copy` of a grain do to the velocity of the whole grain.
    pub fn change(&self, grain: usize, Row(copy): &Row<T>) -> [f64; 6] {
        let (agreed, share) = (&self.velocities.rows[grain].0, copy[SPLIT].widen().recip());
        std::array::from_fn(|i| (copy[i] - agreed[i]).widen() * share)
    }

    /// Takes the sum of the changes of a grain's copies, and counts it `weight` times in `swing`.
    pub fn add(&mut self, grain: usize, added: [f64; 6], weight: f64, swing: &mut Swing) {
        let before = std::mem::replace(&mut self.last_exchange[grain], added);
        for i in 0..6 {
            self.velocities.rows[grain].0[i] += T::narrow(added[i]);
            // Angular velocities are scaled so that their inertia is 1.
            let inertia = weight * if i < 3 { self.masses[grain] } else { 1.0 };
            swing.energy += inertia * added[i] * added[i];
            swing.alignment += inertia * added[i] * before[i];
        }
    }

    /// Gives a `copy` its grain's velocity.
    pub fn impose(&self, grain: usize, Row(copy): &mut Row<T>) {
        copy[..6].copy_from_slice(&self.velocities.rows[grain].0[..6]);
    }

    /// Ends an exchange.
    pub fn watch(&mut self, swing: Swing) {
        let swung = swing.alignment < SWING_COSINE * (swing.energy * self.last_energy).sqrt();
        self.swings = if swung { self.swings + 1 } else { 0 };
        self.last_energy = swing.energy;
    }

    /// The damping to go on with, if the exchanges oscillate.
    pub fn needed_damping(&self) -> Option<f64> {
        (self.swings >= SWINGS && self.damping < 1.0).then_some(self.damping + DAMPING_STEP)
    }
}
