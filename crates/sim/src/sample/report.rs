//! What a sample came to.

use granum_core::Body;
use serde::{Deserialize, Serialize};

use super::Region;
use super::grading::Grading;
use super::piece::Bounds;
use crate::indicators::solid_volume;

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

/// Sieves the `grains`, whose sieve sizes are `sizes`.
pub(super) fn sieve(grading: &Grading, grains: &[Body], sizes: &[f64]) -> Vec<Sieve> {
    let passing = |sieve: f64| {
        let finer = grains.iter().zip(sizes).filter(|&(_, &size)| size <= sieve);
        finer.fold(0.0, |sum, (grain, _)| sum + grain.volume())
    };
    let total = passing(f64::INFINITY);
    let point =
        |&[size, target]: &[f64; 2]| Sieve { size, target, achieved: passing(size) / total };
    grading.sieves.iter().map(point).collect()
}

/// The solid fraction below the height `top` and between the shoulders, `rim` from each face where
/// the sample is thick enough.
pub(super) fn solid_fraction(
    region: &Region,
    top: f64,
    rim: f64,
    grains: &[Body],
    obstacles: &[Body],
) -> f64 {
    // A bed may rise to a ridge, which leaves no width at its very top.
    let core = region.core(top - rim.min(0.25 * (top - region.bounds().min.z)));
    let inset = (0.25 * core.size()).min(glam::DVec3::splat(rim));
    let inner = Bounds { min: core.min + inset, max: core.max - inset.with_z(0.0) };
    let [solid, taken] =
        [grains, obstacles].map(|bodies| solid_volume(bodies, |_| true, [inner.min, inner.max]));
    if solid > 0.0 { solid / (inner.size().element_product() - taken).max(solid) } else { 0.0 }
}
