//! The last sweeps of a solve that runs out of them.
//!
//! Momentum removes the smooth error, but keeps a few contacts oscillating, and those are most of the
//! residual. So the momentum fades out, and the last normal steps are short. In tamped ballast that
//! halves the residual of 150 sweeps.

use granum_core::Acceleration;

use crate::normal_step::NORMAL_STEP;

/// A fade-out lasts this share of the sweep limit, and at most [`LONGEST`] sweeps.
const SHARE_OF_LIMIT: f64 = 0.125;
const LONGEST: f64 = 24.0;
/// The normal step of the last sweep.
pub const LAST_NORMAL_STEP: f64 = 0.2;

/// Bounds on the momentum and on the normal step, which tighten towards the sweep limit.
#[derive(Clone, Copy, Debug, Default)]
pub struct FadeOut {
    /// In sweeps.
    pub length: f64,
}

impl FadeOut {
    /// The fade-out of a solve of at most `limit` sweeps.
    pub fn new(acceleration: Acceleration, limit: u32) -> Self {
        let length = (SHARE_OF_LIMIT * f64::from(limit)).floor().min(LONGEST);
        Self { length: if acceleration == Acceleration::Momentum { length } else { 0.0 } }
    }

    /// The momentum in place of `beta` where `left` sweeps will follow. The last sweep has none.
    pub fn beta(self, beta: f64, left: u32) -> f64 {
        let left = f64::from(left);
        if left == 0.0 { 0.0 } else { beta.min(left / (left + 0.5 * self.length)) }
    }

    /// The normal step in place of `usual` where `left` sweeps will follow.
    pub fn normal_step(self, usual: f64, left: u32) -> f64 {
        match f64::from(left) / self.length {
            share if share < 1.0 => {
                usual.min(LAST_NORMAL_STEP + share * (NORMAL_STEP - LAST_NORMAL_STEP))
            }
            _ => usual,
        }
    }
}
