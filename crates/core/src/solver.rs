//! What the time loop asks of a contact solver.

use std::time::Duration;

use glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::{Problem, Residual, RowKind, SettingsError};

/// Finds the impulses of one time step.
///
/// The result depends on the problem, the starting impulses and the solver's [`memory`] alone, so
/// that a resumed run repeats an unbroken one.
///
/// [`memory`]: Solver::memory
pub trait Solver: Send {
    /// Improves `impulses`, one per contact in local axes and N s, which arrive as the warm start.
    /// Missing the tolerance is not an error: the report says so, and the time loop trusts it.
    ///
    /// A solver of your own finds each contact's Jacobian in [`Problem::jacobian`], its residual by
    /// [`Problem::evaluate`], and judges that by [`crate::SolverSettings::accepts`].
    ///
    /// # Panics
    /// It may, unless there is one impulse for each contact.
    fn solve(
        &mut self,
        problem: &Problem,
        impulses: &mut [DVec3],
    ) -> Result<SolveReport, SolveError>;

    /// Whether it solves rows of this `kind`. A caller must not give it a problem with other
    /// [kinds](Problem::kinds), since it would solve them as rigid contacts. A solver that wraps
    /// another one forwards this.
    fn supports(&self, kind: RowKind) -> bool {
        kind == RowKind::RigidContact
    }

    /// The [accuracy](crate::SolverSettings::accuracy) that it aims at, if it does. The time loop then
    /// divides the steps that miss it. A solver that wraps another one forwards this.
    fn accuracy(&self) -> Option<f64> {
        None
    }

    /// Each body's subdomain in the last solve, or nothing where there was no partition.
    fn subdomains(&self) -> &[u32] {
        &[]
    }

    /// What each subdomain held and did in the last solve.
    fn subdomain_reports(&self) -> Vec<SubdomainReport> {
        Vec::new()
    }

    /// All that the solver carries from one step to the next, for a checkpoint.
    fn memory(&self) -> Vec<u64> {
        Vec::new()
    }

    /// Takes back a [`memory`](Self::memory). If it cannot read that, the solver starts afresh.
    fn recall(&mut self, _memory: &[u64]) {}
}

/// One subdomain in one step, after Tables 2 and 4 of Visseq et al. (2013).
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SubdomainReport {
    /// Free bodies that lie in it.
    pub free_bodies: u32,
    /// Contacts that it sweeps.
    pub contacts: u32,
    /// Contacts of the global interface that touch its grains; none where grains are shared instead.
    pub interface_contacts: u32,
    /// Its grains that the interface or another subdomain also acts on.
    pub interface_grains: u32,
    /// Those of them that join more than two subdomains.
    pub corner_grains: u32,
    /// The most subdomains that one of its grains joins.
    pub max_multiplicity: u32,
    /// Subdomains that it shares a grain or a contact with.
    pub neighbours: u32,
    /// Grains that lay in another subdomain a step before.
    pub migrating_grains: u32,
    /// Its contacts over the subdomains' mean, less 1.
    pub imbalance: f64,
    /// Sweeps that it did.
    pub sweeps: u32,
}

/// How a solve went.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SolveReport {
    /// Sweeps of the subdomain that did the most.
    pub sweeps: u32,
    /// [`Problem::evaluate`]'s residual of the impulses returned.
    pub residual: Residual,
    /// Whether that residual is [accepted](crate::SolverSettings::accepts).
    pub converged: bool,
    /// Contacts visited, summed over the sweeps.
    pub contact_updates: u64,
    /// The part of the solve spent on partitioning, colouring and laying out the contacts.
    pub partition_time: Duration,
    /// The part of the solve spent on the interface.
    pub interface_time: Duration,
}

impl SolveReport {
    /// A report without counters or timings.
    pub fn new(sweeps: u32, residual: Residual, converged: bool) -> Self {
        Self { sweeps, residual, converged, ..Self::default() }
    }
}

/// Why a solver cannot be made, or cannot go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    /// A setting is out of range.
    #[error(transparent)]
    Settings(#[from] SettingsError),
    /// The backend does not offer this setting, or these together.
    #[error("the {backend} backend does not support {what}")]
    Unsupported {
        /// The backend's name.
        backend: &'static str,
        /// The settings, as a user writes them.
        what: String,
    },
    /// The backend failed, as when a device is lost.
    #[error(transparent)]
    Backend(Box<dyn std::error::Error + Send + Sync>),
}
