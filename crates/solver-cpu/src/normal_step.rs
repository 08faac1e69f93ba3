//! The share of the exact normal step, `1 / W_nn`, that a sweep takes. It changes the path of the
//! sweeps, and never their solution.

use granum_core::Acceleration;

/// The normal step under momentum. A step below 1 damps the contacts that would oscillate, and halves
/// the residual that 300 accelerated sweeps leave in tamped ballast.
pub const NORMAL_STEP: f64 = 0.7;

/// The usual normal step.
pub fn normal_step(acceleration: Acceleration) -> f64 {
    if acceleration == Acceleration::Momentum { NORMAL_STEP } else { 1.0 }
}

/// The sweeps after which the normal step begins to vary.
const VARY_AFTER: u32 = 320;
/// The sweeps that each of [`VARIED_STEPS`] lasts.
const VARY_EVERY: u32 = 64;
const VARIED_STEPS: [f64; 5] = [0.3, 0.3, 0.3, 0.1, 1.0];

/// The normal step after `sweeps` sweeps. The sweeps of a grain that slides under high friction can
/// fall into a limit cycle, even without momentum. Which cycles are stable depends on the normal
/// step, so a long solve goes through several steps.
pub fn varied_normal_step(acceleration: Acceleration, sweeps: u32) -> f64 {
    match sweeps.checked_sub(VARY_AFTER) {
        Some(since) if acceleration == Acceleration::Momentum => {
            VARIED_STEPS[(since / VARY_EVERY) as usize % VARIED_STEPS.len()]
        }
        _ => normal_step(acceleration),
    }
}
