//! Eight contacts, laid out for the kernel.

use fearless_simd::Simd;
use glam::DVec3;

use crate::jacobian_storage::JacobianStorage;
use crate::lanes::{LANES, Real, Triple, Wide, swap_lanes};
use crate::record::ContactRecord;
use crate::row_terms::RowTerms;

/// Up to eight contacts of one colour. A lane that is left over is all zeros, and stays so.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(32))]
pub struct ContactBatch<T, F, K> {
    /// Where the twists of the first and of the second bodies are.
    pub slots: [[u32; LANES]; 2],
    /// The Jacobians and the local steps.
    pub jacobians: F,
    /// [`ContactRecord::impulse`], now and an iteration ago. The other fields are the record's too.
    pub impulse: [[T; LANES]; 3],
    pub previous: [[T; LANES]; 3],
    pub base: [[T; LANES]; 3],
    pub mass: [T; LANES],
    pub friction: [T; LANES],
    /// What this kind of row adds.
    pub terms: K,
}

impl<T: Real, F: JacobianStorage<T>, K: RowTerms<T>> ContactBatch<T, F, K> {
    #[inline(always)]
    pub fn new<S: Simd>(
        simd: S,
        slots: [[u32; LANES]; 2],
        record: &ContactRecord<Wide<S, T>>,
    ) -> Self {
        Self {
            slots,
            jacobians: F::new(simd, record),
            impulse: arrays(record.impulse),
            previous: arrays(record.impulse),
            base: arrays(record.base),
            mass: record.mass.to_array(),
            friction: record.friction.to_array(),
            terms: K::new(record),
        }
    }

    /// Exchanges the contact in `lane` with that in another batch's `other_lane`.
    pub fn swap(&mut self, lane: usize, other: &mut Self, other_lane: usize) {
        swap_lanes(&mut self.slots, lane, &mut other.slots, other_lane);
        self.jacobians.swap(lane, &mut other.jacobians, other_lane);
        swap_lanes(&mut self.impulse, lane, &mut other.impulse, other_lane);
        swap_lanes(&mut self.previous, lane, &mut other.previous, other_lane);
        swap_lanes(&mut self.base, lane, &mut other.base, other_lane);
        std::mem::swap(&mut self.mass[lane], &mut other.mass[other_lane]);
        std::mem::swap(&mut self.friction[lane], &mut other.friction[other_lane]);
        self.terms.swap(lane, &mut other.terms, other_lane);
    }

    /// Asks for one `third`, from 0 to 2, of the batch that lies `ahead` of this one, if there is any.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn prefetch(&self, ahead: usize, third: usize) {
        const LINE: usize = 64;
        let lines = size_of::<Self>().div_ceil(3 * LINE);
        let start = std::ptr::from_ref(self).wrapping_add(ahead).cast::<i8>();
        for _line in
            (third * lines..(third + 1) * lines).map(|line| start.wrapping_add(line * LINE))
        {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: a prefetch reads nothing, and faults at no address.
            unsafe {
                std::arch::x86_64::_mm_prefetch(_line, std::arch::x86_64::_MM_HINT_T1);
            }
        }
    }

    /// The impulse in `lane`, in N s.
    #[inline]
    pub fn impulse(&self, lane: usize) -> DVec3 {
        let scaled = DVec3::from(self.impulse.map(|lanes| lanes[lane].widen()));
        scaled * self.mass[lane].widen()
    }
}

/// Each component's lanes.
#[inline(always)]
pub fn arrays<S: Simd, T: Real>([x, y, z]: Triple<S, T>) -> [[T; LANES]; 3] {
    [x.to_array(), y.to_array(), z.to_array()]
}
