//! The bodies as a sweep sees them. Each is one [`Octet`], called its twist:
//!
//! ```text
//! [ vx vy vz | wx wy wz | response | split ]
//! ```
//!
//! `v` and `w` are changes since the last `f64` evaluation, and `w` is the scaled angular velocity of
//! [`granum_core::Jacobian`]. A body that subdomains share responds `split` times as much as its mass
//! says, so `response` is `split` times its inverse mass.

use fearless_simd::{Level, dispatch};

use crate::lanes::{Octet, Real, Wide};

/// The columns of a twist that hold its constants.
pub const RESPONSE: usize = 6;
pub const SPLIT: usize = 7;

/// Bodies' twists, now and an iteration ago.
#[derive(Clone, Debug, Default)]
pub struct Twists<T> {
    /// The present twists.
    pub now: Vec<Octet<T>>,
    previous: Vec<Octet<T>>,
}

impl<T: Real> Twists<T> {
    /// Rows without momentum.
    pub fn new(twists: Vec<Octet<T>>) -> Self {
        Self { previous: twists.clone(), now: twists }
    }

    /// Starts an iteration `beta` times the last one's change ahead.
    pub fn extrapolate(&mut self, beta: f64) {
        dispatch!(Level::new(), simd => {
            let beta = Wide::splat(simd, beta);
            // The constants are the same in both, so whole twists can be worked on.
            for (Octet(twist), Octet(previous)) in self.now.iter().zip(&mut self.previous) {
                let twist = Wide::load(simd, twist);
                *previous = (twist + beta * (twist - Wide::load(simd, previous))).to_array();
            }
        });
        std::mem::swap(&mut self.now, &mut self.previous);
    }

    /// Makes the present velocities the new zero, and keeps the momentum.
    pub fn rebase(&mut self) {
        for (Octet(twist), Octet(previous)) in self.now.iter_mut().zip(&mut self.previous) {
            for (now, before) in twist[..6].iter_mut().zip(previous) {
                *before -= std::mem::take(now);
            }
        }
    }
}
