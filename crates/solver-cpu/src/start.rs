//! The exact state from which sweeps start, or go on after a check.

use glam::DVec3;
use granum_core::Problem;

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
