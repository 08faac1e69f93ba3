//! How a batch holds its Jacobians and local steps: in full, or in half the bytes.

use std::fmt::Debug;

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, i32x8};
use granum_core::Lanes;

use crate::batch::arrays;
use crate::lanes::{LANES, Real, Triple, Wide, each, load3, swap_lanes};
use crate::record::ContactRecord;
use crate::triple::scale;

/// Stores the fields of a [`ContactRecord`] whose rounding does not change the solution.
pub trait JacobianStorage<T: Real>: Copy + Debug + Send + Sync + 'static {
    fn new<S: Simd>(simd: S, record: &ContactRecord<Wide<S, T>>) -> Self;

    /// [`ContactRecord::axes`].
    fn axes<S: Simd>(&self, simd: S) -> [Triple<S, T>; 2];

    /// A column of [`ContactRecord::angular`], in a unit that this storage chooses.
    fn angular<S: Simd>(&self, simd: S, side: usize, axis: usize) -> Triple<S, T>;

    /// `value` times that unit.
    fn times_unit<S: Simd>(&self, simd: S, value: Wide<S, T>) -> Wide<S, T>;

    /// [`ContactRecord::tangent_step`], then [`ContactRecord::coupling`].
    fn steps<S: Simd>(&self, simd: S) -> Triple<S, T>;

    /// Exchanges `lane` with another's `other_lane`.
    fn swap(&mut self, lane: usize, other: &mut Self, other_lane: usize);
}

/// The two axes, the six angular columns and the steps, as they are.
#[derive(Clone, Copy, Debug)]
pub struct FullJacobians<T>([[[T; LANES]; 3]; 9]);

impl<T: Real> JacobianStorage<T> for FullJacobians<T> {
    #[inline(always)]
    fn new<S: Simd>(_: S, record: &ContactRecord<Wide<S, T>>) -> Self {
        let ContactRecord {
            axes: [n, s], angular: [[a, b, c], [d, e, f]], coupling: [u, v], ..
        } = *record;
        let all = [n, s, a, b, c, d, e, f, [record.tangent_step, u, v]];
        Self(each(
            #[inline(always)]
            |index| arrays(all[index]),
        ))
    }

    #[inline(always)]
    fn axes<S: Simd>(&self, simd: S) -> [Triple<S, T>; 2] {
        [load3(simd, &self.0[0]), load3(simd, &self.0[1])]
    }

    #[inline(always)]
    fn angular<S: Simd>(&self, simd: S, side: usize, axis: usize) -> Triple<S, T> {
        load3(simd, &self.0[2 + 3 * side + axis])
    }

    #[inline(always)]
    fn times_unit<S: Simd>(&self, _: S, value: Wide<S, T>) -> Wide<S, T> {
        value
    }

    #[inline(always)]
    fn steps<S: Simd>(&self, simd: S) -> Triple<S, T> {
        load3(simd, &self.0[8])
    }

    fn swap(&mut self, lane: usize, other: &mut Self, other_lane: usize) {
        swap_lanes(self.0.as_flattened_mut(), lane, other.0.as_flattened_mut(), other_lane);
    }
}

/// Two numbers in each 32-bit word, for problems whose sweeps are bound by memory bandwidth.
///
/// The Jacobians are whole numbers of 16 bits. They act only on the change since the last `f64`
/// evaluation, so they leave an error of about 3e-5 of that change, which the next evaluation
/// removes.
/// The steps are the upper halves of floats, since their length does not change the solution.
#[derive(Clone, Copy, Debug)]
pub struct PackedJacobians {
    /// For each component, the normal's above the tangent's.
    axes: [[i32; LANES]; 3],
    /// For each axis and component, the first body's above the second's.
    angular: [[[i32; LANES]; 3]; 3],
    /// The tangent step above the angular unit, and the two couplings.
    floats: [[i32; LANES]; 2],
}

/// The word that the largest number of a kind becomes: as near to 2³¹ as rounding allows.
const LARGEST: f64 = 2e9;
const HALF_BITS: u32 = 16;
const UPPER_HALF: i32 = -1 << HALF_BITS;

/// Words that are near `upper` as they are, and near `lower` once they are shifted up by 16 bits.
#[inline(always)]
fn pack_whole<S: Simd>(upper: Wide<S, f32>, lower: Wide<S, f32>) -> [i32; LANES] {
    let (upper, lower) = (i32x8::truncate_from(upper.0), i32x8::truncate_from(lower.0));
    let half = 1 << (HALF_BITS - 1);
    let lower = (lower + half) >> HALF_BITS;
    (((upper - lower + half) & UPPER_HALF) + lower).to_array()
}

#[inline(always)]
fn pack_floats<S: Simd>(upper: Wide<S, f32>, lower: Wide<S, f32>) -> [i32; LANES] {
    let (upper, lower): (i32x8<S>, i32x8<S>) = (upper.0.bitcast(), lower.0.bitcast());
    ((upper & UPPER_HALF) | ((lower >> HALF_BITS) & !UPPER_HALF)).to_array()
}

/// The words, shifted up if `half` is 1.
#[inline(always)]
fn raised<S: Simd>(simd: S, words: &[i32; LANES], half: usize) -> i32x8<S> {
    let words = i32x8::load_array_ref(simd, words);
    if half == 0 { words } else { words << HALF_BITS }
}

#[inline(always)]
fn whole<S: Simd>(simd: S, words: &[[i32; LANES]; 3], half: usize) -> Triple<S, f32> {
    each(
        #[inline(always)]
        |index| Wide(f32x8::float_from(raised(simd, &words[index], half))),
    )
}

#[inline(always)]
fn float<S: Simd>(simd: S, words: &[i32; LANES], half: usize) -> Wide<S, f32> {
    Wide(raised(simd, words, half).bitcast())
}

impl JacobianStorage<f32> for PackedJacobians {
    #[inline(always)]
    fn new<S: Simd>(simd: S, record: &ContactRecord<Wide<S, f32>>) -> Self {
        let ContactRecord { axes: [normal, tangent], angular: [first, second], coupling, .. } =
            *record;
        let zero = Wide::splat(simd, 0.0);
        let mut largest = zero;
        for entry in record.angular.as_flattened().as_flattened() {
            largest = Wide(entry.0.abs().max(largest.0));
        }
        let leading = pack_floats(record.tangent_step, largest.times(LARGEST.recip()));
        let per_unit =
            float(simd, &leading, 1).recip_above(Wide::splat(simd, f32::MIN_POSITIVE.into()));
        Self {
            axes: each(
                #[inline(always)]
                |i| pack_whole(normal[i].times(LARGEST), tangent[i].times(LARGEST)),
            ),
            angular: each(
                #[inline(always)]
                |axis| {
                    each(
                        #[inline(always)]
                        |i| pack_whole(first[axis][i] * per_unit, second[axis][i] * per_unit),
                    )
                },
            ),
            floats: [leading, pack_floats(coupling[0], coupling[1])],
        }
    }

    #[inline(always)]
    fn axes<S: Simd>(&self, simd: S) -> [Triple<S, f32>; 2] {
        let unit = Wide::splat(simd, LARGEST.recip());
        [scale(whole(simd, &self.axes, 0), unit), scale(whole(simd, &self.axes, 1), unit)]
    }

    #[inline(always)]
    fn angular<S: Simd>(&self, simd: S, side: usize, axis: usize) -> Triple<S, f32> {
        whole(simd, &self.angular[axis], side)
    }

    #[inline(always)]
    fn times_unit<S: Simd>(&self, simd: S, value: Wide<S, f32>) -> Wide<S, f32> {
        value * float(simd, &self.floats[0], 1)
    }

    #[inline(always)]
    fn steps<S: Simd>(&self, simd: S) -> Triple<S, f32> {
        let [leading, couplings] = &self.floats;
        [float(simd, leading, 0), float(simd, couplings, 0), float(simd, couplings, 1)]
    }

    fn swap(&mut self, lane: usize, other: &mut Self, other_lane: usize) {
        swap_lanes(&mut self.axes, lane, &mut other.axes, other_lane);
        swap_lanes(
            self.angular.as_flattened_mut(),
            lane,
            other.angular.as_flattened_mut(),
            other_lane,
        );
        swap_lanes(&mut self.floats, lane, &mut other.floats, other_lane);
    }
}
