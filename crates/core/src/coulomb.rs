//! The Signorini-Coulomb law as one projected step, for any precision and number of lanes.
//!
//! The fixed points of [`project`] are exactly the solutions of equation (2) in Hoang et al. (2011),
//! on the round cone. Both tangents share one step length: a length per axis would bend the
//! direction of sliding.

use std::ops::{Add, Div, Mul, Sub};

use glam::DMat3;

/// The arithmetic that the contact law needs: of one `f64`, or of a SIMD vector with a contact in
/// each lane.
pub trait Lanes:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    /// `self * factor + addend`, fused or not.
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    /// The square root.
    fn sqrt(self) -> Self;
    /// The larger of `self` and zero.
    fn positive_part(self) -> Self;
    /// `self / divisor` where `self < divisor`, and 1 elsewhere.
    fn fraction_of(self, divisor: Self) -> Self;
    /// `1 / self` where `self > least`, and 0 elsewhere.
    fn recip_above(self, least: Self) -> Self;
    /// `self` times a constant.
    fn times(self, constant: f64) -> Self;
}

impl Lanes for f64 {
    #[inline]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        self * factor + addend
    }
    #[inline]
    fn sqrt(self) -> Self {
        f64::sqrt(self)
    }
    #[inline]
    fn positive_part(self) -> Self {
        self.max(0.0)
    }
    #[inline]
    fn fraction_of(self, divisor: Self) -> Self {
        if self < divisor { self / divisor } else { 1.0 }
    }
    #[inline]
    fn recip_above(self, least: Self) -> Self {
        if self > least { self.recip() } else { 0.0 }
    }
    #[inline]
    fn times(self, constant: f64) -> Self {
        self * constant
    }
}

/// What [`project`] needs of a contact's own 3 × 3 block of the Delassus operator `W`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LocalSteps<L> {
    /// `1 / W_nn`, in kg.
    pub normal: L,
    /// One over the largest eigenvalue of the tangential 2 × 2 block, in kg.
    pub tangent: L,
    /// `W_tn`: the tangential velocity that a unit normal impulse adds, in 1/kg.
    pub coupling: [L; 2],
}

impl LocalSteps<f64> {
    /// A direction whose mobility is below this share of the block's trace cannot move.
    pub(crate) const IMMOBILE: f64 = 1e-12;

    /// The steps for the symmetric block `w`, normal first. The step is zero in a direction that
    /// cannot move.
    #[inline]
    pub fn from_block(w: &DMat3) -> Self {
        Self::new([w.x_axis.x, w.y_axis.y, w.z_axis.z], [w.x_axis.y, w.x_axis.z], w.y_axis.z)
    }
}

impl<L: Lanes> LocalSteps<L> {
    /// The steps for a block with this diagonal, these two entries `W_tn` as its `coupling`, and the
    /// entry `st` between its tangents.
    #[inline(always)]
    pub fn new([nn, ss, tt]: [L; 3], coupling: [L; 2], st: L) -> Self {
        let half_spread = (ss - tt).times(0.5);
        let largest = (ss + tt).times(0.5) + (half_spread * half_spread + st * st).sqrt();
        let least = (nn + ss + tt).times(LocalSteps::IMMOBILE);
        Self { normal: nn.recip_above(least), tangent: largest.recip_above(least), coupling }
    }
}

/// Moves a contact's `impulse` one step towards the law, given the relative `velocity` that it has
/// under that impulse: first the normal part, then the tangential pair, clamped to Coulomb's disc.
///
/// ```
/// use granum_core::{DMat3, LocalSteps, project};
///
/// // A point mass of 1 kg lands at 2 m/s while it slides at 3 m/s, with a friction of 0.5.
/// let steps = LocalSteps::from_block(&DMat3::IDENTITY);
/// let [normal, tangential, _] = project([0.0; 3], [-2.0, 3.0, 0.0], &steps, 0.5);
/// assert!((normal - 2.0).abs() < 1e-12 && (tangential + 1.0).abs() < 1e-12);
/// ```
#[inline(always)]
pub fn project<L: Lanes>(
    impulse: [L; 3],
    velocity: [L; 3],
    steps: &LocalSteps<L>,
    friction: L,
) -> [L; 3] {
    let normal = (impulse[0] - steps.normal * velocity[0]).positive_part();
    let change = normal - impulse[0];
    let s = impulse[1] - steps.tangent * steps.coupling[0].mul_add(change, velocity[1]);
    let t = impulse[2] - steps.tangent * steps.coupling[1].mul_add(change, velocity[2]);
    let scale = (friction * normal).fraction_of(s.mul_add(s, t * t).sqrt());
    [normal, s * scale, t * scale]
}
