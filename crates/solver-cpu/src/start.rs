//! The exact state from which sweeps start, or go on after a check.

use glam::DVec3;
use granum_core::{Problem, RowKind};

/// A problem with some impulses, and their `f64` evaluation.
#[derive(Clone, Copy)]
pub struct SweepStart<'a> {
    /// The step's problem.
    pub problem: &'a Problem,
    /// Each contact's impulse.
    pub impulses: &'a [DVec3],
    /// Each contact's relative velocity under those impulses.
    pub velocities: &'a [DVec3],
}

impl SweepStart<'_> {
    /// A contact's relative velocity without the compliance's `C r`, which the sweeps add themselves.
    #[inline]
    pub fn base(&self, contact: usize) -> DVec3 {
        let (row, velocity) = (&self.problem.contacts()[contact], self.velocities[contact]);
        match row.kind() {
            RowKind::RigidContact => velocity,
            _ => velocity - row.compliance.diagonal() * self.impulses[contact],
        }
    }
}
