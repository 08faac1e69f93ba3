//! Eight numbers side by side, in either precision and on any instruction set.

use std::ops::{Add, Div, Mul, Sub};

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f64x8};
use glam::DVec3;
use granum_core::Lanes;

use crate::jacobian_storage::{FullJacobians, JacobianStorage, PackedJacobians};
use crate::transpose;

/// Contacts that are swept at once.
pub const LANES: usize = 8;

/// Eight numbers that one vector load reads, such as a body's [octet](crate::octets).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(32))]
pub struct Octet<T>(pub [T; 8]);

impl<T: Real> Octet<T> {
    /// The nearest numbers.
    #[inline(always)]
    pub fn narrow(values: [f64; 8]) -> Self {
        Self(each(|column| T::narrow(values[column])))
    }

    /// Two vectors and a number.
    #[inline(always)]
    pub fn of(a: DVec3, b: DVec3, last: f64) -> Self {
        Self::narrow([a.x, a.y, a.z, b.x, b.y, b.z, last, 0.0])
    }
}

/// The precision of a sweep.
pub trait Real: SimdFloatElement + Send + Sync + 'static {
    /// Eight of these.
    type Vector<S: Simd>: SimdFloat<S, Element = Self, Array = [Self; LANES]>;

    /// The smallest storage of Jacobians that this precision has.
    type Compact: JacobianStorage<Self>;

    /// The nearest number.
    fn narrow(value: f64) -> Self;

    /// The same number as an `f64`.
    fn widen(self) -> f64;

    /// The octets at `slots`, as one vector per column.
    #[inline(always)]
    fn gather<S: Simd>(
        simd: S,
        octets: &[Octet<Self>],
        slots: &[u32; LANES],
    ) -> [Wide<S, Self>; 8] {
        transpose::gather(simd, octets, slots)
    }

    /// Adds each lane of `columns`, times any factors at its slot, to the octet at its slot.
    #[inline(always)]
    fn scatter_add<S: Simd>(
        columns: [Wide<S, Self>; 8],
        factors: Option<&[Octet<Self>]>,
        octets: &mut [Octet<Self>],
        slots: &[u32; LANES],
    ) {
        transpose::scatter_add(columns, factors, octets, slots);
    }
}

impl Real for f32 {
    type Vector<S: Simd> = f32x8<S>;
    type Compact = PackedJacobians;

    #[inline(always)]
    fn narrow(value: f64) -> Self {
        value as Self
    }

    #[inline(always)]
    fn widen(self) -> f64 {
        self.into()
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn gather<S: Simd>(
        simd: S,
        octets: &[Octet<Self>],
        slots: &[u32; LANES],
    ) -> [Wide<S, Self>; 8] {
        let Some(avx2) = simd.level().as_avx2() else {
            return transpose::gather(simd, octets, slots);
        };
        let columns = transpose::avx2::gather(avx2, octets, slots);
        each(
            #[inline(always)]
            |column| Wide::load(simd, &columns[column]),
        )
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn scatter_add<S: Simd>(
        columns: [Wide<S, Self>; 8],
        factors: Option<&[Octet<Self>]>,
        octets: &mut [Octet<Self>],
        slots: &[u32; LANES],
    ) {
        let Some(avx2) = columns[0].0.token().level().as_avx2() else {
            return transpose::scatter_add(columns, factors, octets, slots);
        };
        let columns = each(
            #[inline(always)]
            |column| columns[column].to_array(),
        );
        transpose::avx2::scatter_add(avx2, columns, factors, octets, slots);
    }
}

impl Real for f64 {
    type Vector<S: Simd> = f64x8<S>;
    type Compact = FullJacobians<Self>;

    #[inline(always)]
    fn narrow(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn widen(self) -> f64 {
        self
    }
}

/// `std::array::from_fn`, but always inlined, as vector code must be to keep its instruction set.
#[inline(always)]
pub fn each<V: Copy, const N: usize>(make: impl Fn(usize) -> V) -> [V; N] {
    let mut all = [make(0); N];
    let mut index = 1;
    while index < N {
        all[index] = make(index);
        index += 1;
    }
    all
}

/// Exchanges one `lane` of each of `these` with the `other_lane` of each of `those`.
#[inline(always)]
pub fn swap_lanes<V>(
    these: &mut [[V; LANES]],
    lane: usize,
    those: &mut [[V; LANES]],
    other_lane: usize,
) {
    for (this, that) in these.iter_mut().zip(those) {
        std::mem::swap(&mut this[lane], &mut that[other_lane]);
    }
}

/// A vector in space for each lane.
pub type Triple<S, T> = [Wide<S, T>; 3];

#[inline(always)]
pub fn load3<S: Simd, T: Real>(simd: S, [x, y, z]: &[[T; LANES]; 3]) -> Triple<S, T> {
    [Wide::load(simd, x), Wide::load(simd, y), Wide::load(simd, z)]
}

/// A vector on which core's contact law works.
#[derive(Clone, Copy)]
pub struct Wide<S: Simd, T: Real>(pub T::Vector<S>);

impl<S: Simd, T: Real> Wide<S, T> {
    /// `value` in every lane.
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self(T::Vector::<S>::splat(simd, T::narrow(value)))
    }

    /// A number for each lane.
    #[inline(always)]
    pub fn load(simd: S, values: &[T; LANES]) -> Self {
        Self(T::Vector::<S>::load_array_ref(simd, values))
    }

    /// The lanes' numbers.
    #[inline(always)]
    pub fn to_array(self) -> [T; LANES] {
        self.0.to_array()
    }

    /// A bit for each lane that is above `bound`.
    #[inline(always)]
    pub fn above(self, bound: Self) -> u8 {
        self.0.simd_gt(bound.0).to_bitmask() as u8
    }

    /// The sum of the lanes, in their order.
    #[inline(always)]
    pub fn sum(self) -> f64 {
        self.to_array().into_iter().map(T::widen).sum()
    }
}

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl<S: Simd, T: Real> $name for Wide<S, T> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl<S: Simd, T: Real> Lanes for Wide<S, T> {
    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        Self(self.0.mul_add(factor.0, addend.0))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(self.0.sqrt())
    }

    #[inline(always)]
    fn positive_part(self) -> Self {
        Self(self.0.max(Self::splat(self.0.token(), 0.0).0))
    }

    #[inline(always)]
    fn fraction_of(self, divisor: Self) -> Self {
        let one = Self::splat(self.0.token(), 1.0).0;
        Self(self.0.simd_lt(divisor.0).select(self.0 / divisor.0, one))
    }

    #[inline(always)]
    fn recip_above(self, least: Self) -> Self {
        let (zero, one) = (Self::splat(self.0.token(), 0.0).0, Self::splat(self.0.token(), 1.0).0);
        Self(self.0.simd_gt(least.0).select(one / self.0, zero))
    }

    #[inline(always)]
    fn times(self, constant: f64) -> Self {
        self * Self::splat(self.0.token(), constant)
    }
}
