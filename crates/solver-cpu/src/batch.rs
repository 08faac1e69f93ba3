//! What a sweep reads about a contact, and eight of them laid out for the kernel.
//!
//! An impulse `r` is held as `x = r / mass`, with `mass = 1 / W_nn`. That is a velocity, so its square
//! fits an `f32` at any scale of the scene, and it is what the residual measures.

use glam::DVec3;
use granum_core::{LocalSteps, Problem};

use crate::lanes::{LANES, Real};

/// The numbers of one contact, or of one contact in each lane.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Record<V> {
    /// The normal and the first tangent; the second is their cross product.
    pub axes: [[V; 3]; 2],
    /// For each body and local axis, that column of [`granum_core::Jacobian::angular`].
    pub angular: [[[V; 3]; 3]; 2],
    /// The relative velocity while the bodies' rows are zero.
    pub base: [V; 3],
    /// The impulse, as `x`.
    pub impulse: [V; 3],
    /// The impulse an iteration ago.
    pub previous: [V; 3],
    /// `1 / W_nn`, with the bodies' masses split.
    pub mass: V,
    /// [`LocalSteps::tangent`] for `x`. The normal step is 1.
    pub tangent_step: V,
    /// [`LocalSteps::coupling`] for `x`.
    pub coupling: [V; 2],
    /// Coulomb's coefficient.
    pub friction: V,
}

impl Record<f64> {
    /// The record of a contact under `impulse`, which leaves it at the relative `velocity`. Each of
    /// its bodies responds as if it had one `splits`-th of its mass.
    #[inline]
    pub fn new(
        problem: &Problem,
        contact: usize,
        splits: [f64; 2],
        impulse: DVec3,
        velocity: DVec3,
    ) -> Self {
        let jacobian = problem.jacobian(contact);
        let block = jacobian.share(0) * splits[0] + jacobian.share(1) * splits[1];
        let steps = LocalSteps::from_block(&block);
        let impulse = (impulse * block.x_axis.x).to_array();
        Self {
            axes: [jacobian.frame.x_axis.to_array(), jacobian.frame.y_axis.to_array()],
            angular: jacobian.angular.map(|columns| columns.to_cols_array_2d()),
            base: velocity.to_array(),
            impulse,
            previous: impulse,
            mass: steps.normal,
            tangent_step: steps.tangent * block.x_axis.x,
            coupling: steps.coupling.map(|coupling| coupling * steps.normal),
            friction: problem.contacts()[contact].friction,
        }
    }
}

impl<V> Record<V> {
    /// Calls `visit` on each field of this record and the same field of `other`.
    #[inline(always)]
    fn zip<W>(&mut self, other: &mut Record<W>, mut visit: impl FnMut(&mut V, &mut W)) {
        let mut all = |these: &mut [V], those: &mut [W]| {
            these.iter_mut().zip(those).for_each(|(this, that)| visit(this, that));
        };
        all(self.axes.as_flattened_mut(), other.axes.as_flattened_mut());
        all(
            self.angular.as_flattened_mut().as_flattened_mut(),
            other.angular.as_flattened_mut().as_flattened_mut(),
        );
        all(&mut self.base, &mut other.base);
        all(&mut self.impulse, &mut other.impulse);
        all(&mut self.previous, &mut other.previous);
        all(&mut self.coupling, &mut other.coupling);
        visit(&mut self.mass, &mut other.mass);
        visit(&mut self.tangent_step, &mut other.tangent_step);
        visit(&mut self.friction, &mut other.friction);
    }
}

/// Up to eight contacts of one colour. A lane that is left over is all zeros, and stays so.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub struct Batch<T> {
    /// The rows of the first and of the second bodies.
    pub slots: [[u32; LANES]; 2],
    /// The contacts' numbers.
    pub record: Record<[T; LANES]>,
}

impl<T: Real> Batch<T> {
    /// Puts a contact into `lane`.
    #[inline]
    pub fn set(&mut self, lane: usize, slots: [u32; 2], mut record: Record<f64>) {
        [self.slots[0][lane], self.slots[1][lane]] = slots;
        self.record.zip(&mut record, |lanes, value| lanes[lane] = T::narrow(*value));
    }

    /// Exchanges the contact in `lane` with that in another batch's `other_lane`.
    pub fn swap(&mut self, lane: usize, other: &mut Self, other_lane: usize) {
        for (these, those) in self.slots.iter_mut().zip(&mut other.slots) {
            std::mem::swap(&mut these[lane], &mut those[other_lane]);
        }
        self.record.zip(&mut other.record, |these, those| {
            std::mem::swap(&mut these[lane], &mut those[other_lane]);
        });
    }

    /// The impulse in `lane`, in N s.
    #[inline]
    pub fn impulse(&self, lane: usize) -> DVec3 {
        let scaled = DVec3::from(self.record.impulse.map(|lanes| lanes[lane].widen()));
        scaled * self.record.mass[lane].widen()
    }
}
