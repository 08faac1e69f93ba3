//! The seam between the time loop and `granum-distributed`. It is no part of the public API, and
//! changes without notice.
//!
//! Each rank steps a [`Simulation`](crate::Simulation) of the bodies that it *holds*: those that it
//! *owns*, and copies of others nearby. It numbers them in the scene's order, and their index in the
//! whole scene is their *id*. Each pair of bodies has its contacts on one rank.
//!
//! Invariant: all copies of a body have the same state. They start a step alike, receive the same
//! sum of impulses, and so end it alike; no pose is ever sent. For this, every decision of a step
//! that looks at more than one body goes through the [`Share`], and is the same on all ranks.
//!
//! Rank 0 *leads*: its simulation is used like any other, and tells the rest what to join in.

mod share;
mod wire;

use glam::DVec3;
use granum_core::Wrench;

pub(crate) use self::share::Order;
pub use self::share::Share;
pub use self::wire::{Wire, decode, encode};
use crate::Simulation;
pub use crate::simulation::contacts::SavedContacts;
pub use crate::simulation::handover::{Need, Traveller};
pub use crate::simulation::survey::{Link, Sighting};

/// One rank's part of space, from one migration to the next. Bodies go by their index on the rank.
pub trait Subdomain: Send + Sync {
    /// The way to the other ranks.
    fn wire(&self) -> &dyn Wire;

    /// Whether this pair's contacts are this rank's.
    fn keeps(&self, pair: [u32; 2]) -> bool;

    /// Whether the body is held wherever it can meet another within `extent` m of its `centre`.
    fn covers(&self, body: usize, centre: DVec3, extent: f64) -> bool;

    /// Gives each copy of a body the sum over all its copies, with the same bits.
    fn add_copies(&self, impulses: &mut [Wrench]);

    /// Gives each copy of a body the largest value of all its copies.
    fn max_copies(&self, values: &mut [f64]);

    /// Between steps: shares the bodies out anew, if that is due.
    fn balance(&self, simulation: &mut Simulation);

    /// Shares them out so that all are covered. `again` says that this step has needed it before.
    fn widen(&self, simulation: &mut Simulation, again: bool);
}
