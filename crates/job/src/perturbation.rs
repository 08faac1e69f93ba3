//! Tiny velocities that make one repeat of a run differ from the next.

use granum_core::Freedom;
use granum_sim::Scene;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// The most that a repeat adds to each component of a body's velocity, in its sizes per second. That
/// is far below any speed of interest, and far above rounding.
const PERTURBATION: f64 = 1e-3;

/// Adds a tiny velocity to each body that is free and undriven. The same `seed` gives the same ones.
pub(crate) fn perturb(scene: &mut Scene, seed: u64) {
    let mut is_driven = vec![false; scene.bodies().len()];
    let drives = scene.stages.iter().flat_map(|stage| &stage.drives).chain(&scene.drives);
    drives.for_each(|drive| is_driven[drive.body] = true);
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    for (body, is_driven) in scene.bodies_mut().iter_mut().zip(is_driven) {
        if body.freedom() == Freedom::ALL && !is_driven {
            let speed = PERTURBATION * body.size();
            for axis in 0..3 {
                body.velocity.linear[axis] += speed * random.random_range(-1.0..1.0);
            }
        }
    }
}
