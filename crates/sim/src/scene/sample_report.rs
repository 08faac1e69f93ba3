//! What a scene records of each sample that was built into it.

use serde::{Deserialize, Serialize};

/// A sample as it was built.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SampleReport {
    /// The sample's name.
    pub name: String,
    /// The number of grains.
    pub grains: usize,
    /// The grains' share of the space that other bodies leave, away from the sample's faces.
    pub solid_fraction: f64,
    /// From the region's floor to the highest grain's centre, in m.
    pub height: f64,
    /// The grading, from the finest sieve to the coarsest.
    pub grading: Vec<Sieve>,
}

/// One point of a grading curve.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sieve {
    /// The side of its square holes, in m.
    pub size: f64,
    /// The fraction of the mass that should pass.
    pub target: f64,
    /// The fraction of the sample's mass that passes.
    pub achieved: f64,
}
