//! The rules of thumb of the sweeps: a scenario's `[solver.tuning]` table.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::SettingsError;
use crate::settings::require;

/// Rules of thumb for the sweeps. They change how soon a solve converges and where an
/// unconverged one ends, but not the law that it converges to. Zero switches each one off.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SolverTuning {
    /// The momentum restarts once a sweep's squared change is this many times its least since the last
    /// restart. With friction, momentum makes a few contacts oscillate more and more. A larger value
    /// suits short solves of large beds, where some contact always oscillates.
    pub restart_growth: f64,
    /// The most sweeps of a fade-out, in which the momentum and the normal step shrink. That damps
    /// the contacts that oscillate or circle their solution, which have the largest errors.
    pub fade_out_sweeps: u32,
    /// The fewest sweeps from the end of one fade-out to the end of the next, while contacts oscillate.
    /// At zero, the only fade-out is the one that ends at the sweep limit.
    pub fade_out_every: u32,
    /// From this many contacts in a process on, the CPU's `f32` sweeps store their Jacobians in 16
    /// bits, because they are then bound by memory bandwidth. Each check removes the rounding
    /// error.
    pub pack_from_contacts: u32,
    /// A problem with fewer contacts than this is swept up to a hundred times finer than the tolerance.
    /// Its errors cannot average out, so it would otherwise stop just within tolerance for some steps,
    /// and then catch up in a jolt. Its sweeps cost less than the rest of a step.
    pub tighten_below_contacts: u32,
    /// Under `accuracy` this takes the place of the rule above: every solve has at least this many
    /// sweeps. They cost less than the rest of a step, and bring any small group of bodies far within
    /// the bound, whatever else the scene holds.
    pub least_sweeps: u32,
}

impl Default for SolverTuning {
    fn default() -> Self {
        Self {
            restart_growth: 3.0,
            fade_out_sweeps: 24,
            fade_out_every: 128,
            pack_from_contacts: 100_000,
            tighten_below_contacts: 100,
            least_sweeps: 40,
        }
    }
}

impl SolverTuning {
    pub(crate) fn validate(&self) -> Result<(), SettingsError> {
        let growth = self.restart_growth;
        let is_growth = growth == 0.0 || growth > 1.0 && growth.is_finite();
        require(
            is_growth,
            "solver.tuning.restart_growth",
            "must be finite and above 1, or 0 for none",
        )?;
        let leaves_room = self.fade_out_every == 0 || self.fade_out_every > self.fade_out_sweeps;
        require(leaves_room, "solver.tuning.fade_out_every", "must be above fade_out_sweeps, or 0")
    }
}
