//! Measuring the grading and the solid fraction of a sample that has been built.

use granum_core::Body;

use super::SampleRegion;
use super::convex_part::PlacementBox;
use super::grading::Grading;
use super::size_curve::{SievedGrain, SizeCurve};
use crate::scene::{GrainSizes, Sieve};
use crate::solid_volume::solid_volume;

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

/// The sizes of the `grains`, which must be sorted by size, and how well they follow `curve`.
pub(super) fn grain_sizes(curve: &SizeCurve, grains: &[SievedGrain]) -> Option<GrainSizes> {
    let mut above = 0.5 * grains.iter().map(|grain| grain.volume).sum::<f64>();
    let median = grains.iter().find(|grain| {
        above -= grain.volume;
        above <= 0.0
    });
    Some(GrainSizes {
        smallest: grains.first()?.size,
        median: median?.size,
        largest: grains.last()?.size,
        departure: curve.departure(grains),
    })
}

/// The solid fraction below the height `top` and between the shoulders, `rim` from each face where
/// the sample is thick enough.
pub(super) fn solid_fraction(
    region: &SampleRegion,
    top: f64,
    rim: f64,
    grains: &[Body],
    obstacles: &[Body],
) -> f64 {
    // A bed may rise to a ridge, which leaves no width at its very top.
    let core = region.core(top - rim.min(0.25 * (top - region.bounds().min.z)));
    let inset = (0.25 * core.size()).min(glam::DVec3::splat(rim));
    let inner = PlacementBox { min: core.min + inset, max: core.max - inset.with_z(0.0) };
    let [solid, taken] =
        [grains, obstacles].map(|bodies| solid_volume(bodies, |_| true, [inner.min, inner.max]));
    if solid > 0.0 { solid / (inner.size().element_product() - taken).max(solid) } else { 0.0 }
}
