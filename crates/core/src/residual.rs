//! How far impulses are from obeying the contact law: the one measure that all backends share.

use glam::DVec3;
use serde::{Deserialize, Serialize};

/// The error of a set of contacts.
///
/// For each contact let `x = W_nn r`, and let `p` be the projection of `x - u - mu |u_t| n` onto the
/// friction cone. The law holds exactly where `x = p`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Residual {
    error_squared: f64,
    x_squared: f64,
    p_squared: f64,
    gap_squared: f64,
    #[serde(default)]
    speeds: SpeedSums,
}

/// Over the contacts that carry a load or close. Each speed is squared, and divided by the square of
/// the contact's [`Residual::velocity_error`] scale `√(g d)`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
struct SpeedSums {
    contacts: f64,
    motion: f64,
    error: f64,
    largest_error: f64,
}

/// Standard gravity, in m/s². With a body's size it gives a speed that does not depend on the scene.
pub const STANDARD_GRAVITY: f64 = 9.81;
/// The speed that contacts at rest count as having, over `√(g d)`: about 1 mm/s in ballast.
const RESTING_SPEED: f64 = 2e-3;
/// How many times the bound on the mean error any one contact may have.
const LARGEST_OVER_MEAN: f64 = 10.0;

impl Residual {
    /// Counts one contact, from its local `impulse` and relative `velocity`. `time_over_size` is the
    /// time step over the size of its smaller body, in s/m, or zero where bodies have no size.
    /// Returns the square of its error `|x - p|`.
    #[inline]
    pub(crate) fn add(
        &mut self,
        w_nn: f64,
        impulse: DVec3,
        velocity: DVec3,
        friction: f64,
        time_over_size: f64,
    ) -> f64 {
        if velocity.x >= 0.0 && impulse == DVec3::ZERO {
            return 0.0;
        }
        let x = impulse * w_nn;
        let p = onto_cone(x - velocity - DVec3::X * (friction * radial(velocity)), friction);
        let error = x.distance_squared(p);
        self.error_squared += error;
        self.x_squared += x.length_squared();
        self.p_squared += p.length_squared();
        self.gap_squared = self.gap_squared.max(error * time_over_size * time_over_size);
        error
    }

    /// Counts one contact's squared `error`, and the relative velocity `motion` of its bodies.
    /// `per_size` is one over the size of the smaller of them.
    #[inline]
    pub(crate) fn add_speeds(&mut self, error: f64, motion: DVec3, per_size: f64) {
        let (sums, weight) = (&mut self.speeds, per_size * STANDARD_GRAVITY.recip());
        sums.contacts += 1.0;
        sums.motion += motion.length_squared() * weight;
        sums.error += error * weight;
        sums.largest_error = sums.largest_error.max(error * weight);
    }

    /// The error that [`accuracy`](crate::SolverSettings::accuracy) bounds: the root mean square of
    /// `|x - p|` over that of the contacts' relative speeds, both in units of `√(g d)` for the size `d`
    /// of a contact's smaller body.
    ///
    /// It is a velocity over a velocity, so the error in displacement that it allows over a run does
    /// not depend on the time step or on the load. A small speed is added to the contacts' own, which
    /// bounds the creep of a bed at rest. And the error counts as at least a tenth of the largest, so
    /// that many good contacts cannot hide a bad one.
    pub fn velocity_error(&self) -> f64 {
        let SpeedSums { contacts, motion, error, largest_error } = self.speeds;
        let [motion, error] = [motion, error].map(|sum| (sum / contacts.max(1.0)).sqrt());
        error.max(largest_error.sqrt() / LARGEST_OVER_MEAN) / (RESTING_SPEED + motion)
    }

    /// The residual of two disjoint sets of contacts together.
    #[must_use]
    pub fn merge(self, other: Self) -> Self {
        Self {
            error_squared: self.error_squared + other.error_squared,
            x_squared: self.x_squared + other.x_squared,
            p_squared: self.p_squared + other.p_squared,
            gap_squared: self.gap_squared.max(other.gap_squared),
            speeds: SpeedSums {
                contacts: self.speeds.contacts + other.speeds.contacts,
                motion: self.speeds.motion + other.speeds.motion,
                error: self.speeds.error + other.speeds.error,
                largest_error: self.speeds.largest_error.max(other.speeds.largest_error),
            },
        }
    }

    /// The same errors, counted against a larger load. These contacts carry `share` of that load's
    /// square, so [`Self::relative`] shrinks by the root of `share`. Measures of single contacts stay.
    #[must_use]
    pub fn with_load_share(self, share: f64) -> Self {
        Self { x_squared: self.x_squared / share, p_squared: self.p_squared / share, ..self }
    }

    /// `|x - p| / max(|x|, |p|)` over all contacts, and 0 where both vanish.
    pub fn relative(&self) -> f64 {
        if self.error_squared == 0.0 {
            return 0.0;
        }
        (self.error_squared / self.x_squared.max(self.p_squared)).sqrt()
    }

    /// `|x - p|` over all contacts.
    pub(crate) fn absolute(&self) -> f64 {
        self.error_squared.sqrt()
    }

    /// The largest `|x - p| h` of a contact, as a share of the size of its smaller body.
    pub fn gap(&self) -> f64 {
        self.gap_squared.sqrt()
    }
}

#[inline]
fn radial(local: DVec3) -> f64 {
    (local.y * local.y + local.z * local.z).sqrt()
}

#[inline]
fn onto_cone(z: DVec3, friction: f64) -> DVec3 {
    let radial = radial(z);
    if z.x >= 0.0 && radial <= friction * z.x {
        return z;
    }
    let normal = (friction * radial + z.x) / (1.0 + friction * friction);
    if normal <= 0.0 {
        return DVec3::ZERO;
    }
    let scale = friction * normal / radial;
    DVec3::new(normal, z.y * scale, z.z * scale)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::SolverSettings;

    #[test]
    fn the_residual_is_relative_and_ignores_open_contacts() {
        // x = 2 * 1.5 = 3 and p = 3 + 1 = 4.
        let mut residual = Residual::default();
        assert_eq!(residual.relative(), 0.0);
        residual.add(2.0, DVec3::X * 1.5, DVec3::NEG_X, 0.5, 0.01);
        residual.add(2.0, DVec3::ZERO, DVec3::new(1e6, 5.0, 0.0), 0.5, 0.01);
        assert_eq!((residual.relative(), residual.gap()), (0.25, 0.01));
    }

    #[test]
    fn the_excess_is_that_of_the_worst_measure() {
        // The relative residual is 0.25, and the gap 0.01.
        let mut residual = Residual::default();
        residual.add(2.0, DVec3::X * 1.5, DVec3::NEG_X, 0.5, 0.01);
        let bounds = |tolerance, gap_tolerance| SolverSettings {
            tolerance,
            gap_tolerance,
            ..Default::default()
        };
        assert_eq!(bounds(0.125, 1.0).excess(&residual), 2.0);
        assert_eq!(bounds(0.125, 0.0025).excess(&residual), 4.0);
        assert_eq!(bounds(0.125, 1.0).excess(&residual.with_load_share(0.25)), 1.0);
        assert!(bounds(0.25, 0.01).accepts(&residual));

        residual.add(2.0, DVec3::NAN, DVec3::NEG_X, 0.5, 0.01);
        assert!(!bounds(1.0, 1.0).accepts(&residual));
    }
}
