//! What each kind of row adds to a batch and to the kernel.
//!
//! The kernel is compiled once for each [`RowTerms`]. Those of rigid contacts take no bytes and no
//! instructions. A piece that has any compliant contact gives compliant terms to all its batches,
//! which are zero in the lanes of rigid contacts.

use std::fmt::Debug;

use fearless_simd::Simd;
use granum_core::{Lanes, RowKind};

use crate::lanes::{LANES, Real, Triple, Wide, swap_lanes};
use crate::record::ContactRecord;

/// Whether the CPU's sweeps have terms for this `kind` of row.
pub fn has_terms(kind: RowKind) -> bool {
    matches!(kind, RowKind::RigidContact | RowKind::CompliantContact)
}

/// The numbers that a batch holds beyond those of rigid contacts.
pub trait RowTerms<T: Real>: Copy + Debug + Send + Sync + 'static {
    /// Whether the contacts' compliance must be read.
    const IS_COMPLIANT: bool;

    fn new<S: Simd>(record: &ContactRecord<Wide<S, T>>) -> Self;

    /// The velocity that the law acts on, from the bodies' relative `velocity` and the `impulse` as
    /// `x`.
    fn law_velocity<S: Simd>(
        &self,
        simd: S,
        velocity: Triple<S, T>,
        impulse: Triple<S, T>,
    ) -> Triple<S, T>;

    /// Exchanges `lane` with another's `other_lane`.
    fn swap(&mut self, lane: usize, other: &mut Self, other_lane: usize);
}

/// Rigid contacts need nothing more.
#[derive(Clone, Copy, Debug)]
pub struct RigidTerms;

impl<T: Real> RowTerms<T> for RigidTerms {
    const IS_COMPLIANT: bool = false;

    #[inline(always)]
    fn new<S: Simd>(_: &ContactRecord<Wide<S, T>>) -> Self {
        Self
    }

    #[inline(always)]
    fn law_velocity<S: Simd>(&self, _: S, velocity: Triple<S, T>, _: Triple<S, T>) -> Triple<S, T> {
        velocity
    }

    fn swap(&mut self, _: usize, _: &mut Self, _: usize) {}
}

/// [`ContactRecord::compliance`]. It is never packed, because its rounding would change the solution.
#[derive(Clone, Copy, Debug)]
pub struct CompliantTerms<T>([[T; LANES]; 2]);

impl<T: Real> RowTerms<T> for CompliantTerms<T> {
    const IS_COMPLIANT: bool = true;

    #[inline(always)]
    fn new<S: Simd>(record: &ContactRecord<Wide<S, T>>) -> Self {
        Self([record.compliance[0].to_array(), record.compliance[1].to_array()])
    }

    #[inline(always)]
    fn law_velocity<S: Simd>(
        &self,
        simd: S,
        velocity: Triple<S, T>,
        impulse: Triple<S, T>,
    ) -> Triple<S, T> {
        let (normal, tangential) = (Wide::load(simd, &self.0[0]), Wide::load(simd, &self.0[1]));
        [
            normal.mul_add(impulse[0], velocity[0]),
            tangential.mul_add(impulse[1], velocity[1]),
            tangential.mul_add(impulse[2], velocity[2]),
        ]
    }

    fn swap(&mut self, lane: usize, other: &mut Self, other_lane: usize) {
        swap_lanes(&mut self.0, lane, &mut other.0, other_lane);
    }
}
