//! What a solve asks of the other processes, when its problem is one rank's part of a larger one.

use glam::DVec3;
use granum_core::{Evaluation, Problem};

/// A free body that the contacts of this rank and of others act on.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    /// Its index in the problem.
    pub body: u32,
    /// The number of those ranks.
    pub multiplicity: u32,
}

/// The other ranks, which all make the same calls in the same order. The defaults are those of a
/// process that is alone.
pub trait Peers: Sync {
    /// The bodies that join this rank to others, in rising order.
    fn links(&self) -> &[Link] {
        &[]
    }

    /// Sums each link's `changes` over its ranks. `meanwhile` runs while the messages travel.
    fn add_links(&self, _changes: &mut [[f64; 6]], meanwhile: &mut dyn FnMut()) {
        meanwhile();
    }

    /// Sums `values` over all ranks.
    fn add_all(&self, _values: &mut [f64]) {}

    /// [`Problem::evaluate`] under the impulses of all ranks, with the residual of all.
    fn evaluate(&self, problem: &Problem, impulses: &[DVec3]) -> Evaluation {
        problem.evaluate(impulses)
    }
}

/// No other ranks.
pub struct Alone;

impl Peers for Alone {}
