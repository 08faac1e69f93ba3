//! The one trait through which the time loop reaches other processes, and the types that cross it.
//! It joins this crate to `granum-distributed`, and changes without notice.
//!
//! Each rank steps a [`Simulation`] of the bodies that its [`Ownership`] lists. Each pair of bodies
//! has its contacts on one rank.
//!
//! Invariant: all copies of a body have the same state. They start a step alike, receive the same
//! sum of impulses, and so end it alike; no pose is ever sent. For this, every decision of a step
//! that looks at more than one body is reduced over the ranks, and is the same on all of them.

use std::sync::Arc;

use granum_core::{Body, Wrench};
use serde::{Deserialize, Serialize};

pub use super::error::Interruption;
pub use super::migration::{BodyReach, RunOutline};
pub use super::step::TimeSpan;
use super::{Simulation, StepError, StepReport};
use crate::ownership::Ownership;
pub use crate::reduction::MergeBytes;
use crate::reduction::Reduction;
pub use crate::state::SavedContacts;

/// An operation that the leader begins, and that every other rank must then call too.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[allow(missing_docs, reason = "each variant is the method of `Simulation` of that name")]
pub enum Collective {
    Step,
    IndicatorRow { full: bool },
    HistoryRow { row_every: u64 },
    SubdomainRows,
    OverlapWarning,
    GatherBodies,
    GatherShapes,
    GatherPairForces,
    GatherContacts,
    RunOnRanks { task: Vec<u8> },
}

/// The processes that run a simulation together, as one of them sees them from one migration to the
/// next. Bodies go by their index in this process.
///
/// All ranks make the same calls in the same order, except for [`ownership`](Self::ownership) and
/// [`keeps`](Self::keeps), which do not communicate.
pub trait Ranks: Send + Sync {
    /// The bodies that this process holds and owns.
    fn ownership(&self) -> &Ownership;

    /// Whether this process has the contacts of this pair of bodies.
    fn keeps(&self, pair: [u32; 2]) -> bool;

    /// On the leader, has the other ranks call the same operation. Elsewhere it does nothing.
    fn announce(&self, operation: Collective);

    /// Gives every rank the `own` values of all, merged in the order of the ranks.
    fn all_reduce(&self, own: Vec<u8>, merge: &MergeBytes) -> Vec<u8>;

    /// On a rank that does not lead, sends the leader a message.
    fn send_to_leader(&self, message: &[u8]);

    /// On the leader, takes one message from each other rank, in their order.
    fn receive_from_others(&self, take: &mut dyn FnMut(&[u8]));

    /// Gives each copy of a body the sum over all its copies, with the same bits.
    fn sum_over_copies(&self, impulses: &mut [Wrench]);

    /// Gives each copy of a body the largest value of all its copies.
    fn max_over_copies(&self, values: &mut [f64]);

    /// Whether every contact within the `reaches` of the `bodies` is between bodies that its rank
    /// holds. `radius` is [`granum_detect::interaction_radius`].
    fn covers(
        &self,
        bodies: &[Body],
        reaches: &[Option<f64>],
        radius: &dyn Fn(&Body, f64) -> f64,
    ) -> bool;

    /// Before a step, shares the bodies out anew if that is due.
    fn rebalance(self: Arc<Self>, simulation: &mut Simulation);

    /// Calls [`Simulation::attempt`] until the ranks [cover](Self::covers) the whole of it. Bodies
    /// may migrate, so their indices do not last through this call.
    fn advance(
        self: Arc<Self>,
        simulation: &mut Simulation,
        span: TimeSpan,
    ) -> Result<StepReport, StepError>;
}

impl dyn Ranks + '_ {
    /// Typed sums, maxima and merges over the ranks.
    pub(super) fn reduce(&self) -> Reduction<'_> {
        match self.ownership().ranks() {
            1 => Reduction::default(),
            _ => Reduction::through(|own, merge| self.all_reduce(own, merge)),
        }
    }
}

/// A process that runs the whole scene alone.
pub(super) struct SingleRank(Ownership);

impl SingleRank {
    pub fn new(body_count: usize) -> Self {
        Self(Ownership::whole(body_count))
    }
}

impl Ranks for SingleRank {
    fn ownership(&self) -> &Ownership {
        &self.0
    }

    fn keeps(&self, _: [u32; 2]) -> bool {
        true
    }

    fn announce(&self, _: Collective) {}

    fn all_reduce(&self, own: Vec<u8>, _: &MergeBytes) -> Vec<u8> {
        own
    }

    fn send_to_leader(&self, _: &[u8]) {}

    fn receive_from_others(&self, _: &mut dyn FnMut(&[u8])) {}

    fn sum_over_copies(&self, _: &mut [Wrench]) {}

    fn max_over_copies(&self, _: &mut [f64]) {}

    fn covers(&self, _: &[Body], _: &[Option<f64>], _: &dyn Fn(&Body, f64) -> f64) -> bool {
        true
    }

    fn rebalance(self: Arc<Self>, _: &mut Simulation) {}

    fn advance(
        self: Arc<Self>,
        simulation: &mut Simulation,
        span: TimeSpan,
    ) -> Result<StepReport, StepError> {
        simulation.moreau_jean(span).map_err(|interruption| match interruption {
            Interruption::Failed(error) => error,
            Interruption::NotCovered => unreachable!("a single process holds every body"),
        })
    }
}
