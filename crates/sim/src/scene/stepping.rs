//! A scenario's `[stepping]`: the rules that the time loop adds to Moreau-Jean's scheme.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::check::{self, Checked};

/// The rules that keep the scheme's own errors out of the answers. Each can be switched off, to
/// see what it does or to repeat the plain scheme.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Stepping {
    /// Whether overlaps that steps have added, and the creep of sticking contacts, are taken back.
    pub correct_drift: bool,
    /// The drift of any contact that sets a correction off, as a share of its smaller body's size.
    pub drift_tolerance: f64,
    /// Whether an open contact acts only if its bodies would really meet.
    pub check_near_misses: bool,
    /// Whether impacts that set each other off are taken in turn, and none may gain energy.
    pub resolve_impacts: bool,
    /// Under `solver.accuracy`, the most substeps that a step is divided into: a power of two.
    pub max_substeps: u32,
    /// Under `solver.accuracy`, a step that has not converged after this many sweeps is halved.
    pub divide_after: u32,
    /// Under `solver.accuracy`, the share of each force's trend that its warm start follows.
    pub extrapolation: f64,
}

impl Default for Stepping {
    fn default() -> Self {
        Self {
            correct_drift: true,
            drift_tolerance: 2e-5,
            check_near_misses: true,
            resolve_impacts: true,
            max_substeps: 8,
            divide_after: 500,
            extrapolation: 0.6,
        }
    }
}

impl Stepping {
    /// The least `drift_tolerance`. Gaps are not found much more exactly than this.
    pub const FINEST_DRIFT: f64 = 1e-6;

    pub(crate) fn validate(&self) -> Checked {
        check::within(self.drift_tolerance, Self::FINEST_DRIFT..=1e-3, "stepping.drift_tolerance")?;
        let key = "stepping.max_substeps";
        check::within(self.max_substeps, 1..=1024, key)?;
        check::require(self.max_substeps.is_power_of_two(), key, "must be a power of two")?;
        check::require(self.divide_after > 0, "stepping.divide_after", "must be at least 1")?;
        check::within(self.extrapolation, 0.0..=1.0, "stepping.extrapolation").map(drop)
    }
}
