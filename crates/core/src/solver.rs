//! What the time loop asks of a contact solver.

use std::time::Duration;

use glam::DVec3;

use crate::{Problem, Residual, SettingsError};

/// Finds the impulses of one time step.
///
/// The result depends on the problem and the starting impulses alone, so that a resumed run repeats
/// an unbroken one.
pub trait Solver: Send {
    /// Improves `impulses`, one per contact in local axes and N s, which arrive as the warm start.
    /// Missing the tolerance is not an error: the report says so.
    fn solve(
        &mut self,
        problem: &Problem,
        impulses: &mut [DVec3],
    ) -> Result<SolveReport, SolveError>;

    /// Each body's subdomain in the last solve, or nothing where there was no partition.
    fn subdomains(&self) -> &[u32] {
        &[]
    }
}

/// How a solve went.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SolveReport {
    /// Sweeps of each subdomain.
    pub sweeps: u32,
    /// [`Problem::evaluate`]'s residual of the impulses returned.
    pub residual: Residual,
    /// Whether that residual is within both tolerances.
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
