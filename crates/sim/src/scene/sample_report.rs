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
    /// The grains' sizes; none in a sample that was stored without them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sizes: Option<GrainSizes>,
}

/// The sieve sizes of a sample's grains.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GrainSizes {
    /// Of the finest grain, in m.
    pub smallest: f64,
    /// The size that half of the mass passes, in m.
    pub median: f64,
    /// Of the coarsest grain, in m.
    pub largest: f64,
    /// The largest difference, at any size, between the fraction of the mass that passes and the
    /// fraction that should. The fines that `finest` leaves out do not count.
    pub departure: f64,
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
