//! Volume, centroid and inertia of solids, and of several together.

use glam::{DMat3, DVec3};

use crate::Pose;

/// The mass properties of a solid of unit density.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MassProperties {
    /// Volume, in m³.
    pub volume: f64,
    /// Centre of mass, in m.
    pub centroid: DVec3,
    /// Inertia tensor about the centroid per unit density, in m⁵.
    pub inertia: DMat3,
}

impl MassProperties {
    /// Nothing at all.
    pub const ZERO: Self = Self { volume: 0.0, centroid: DVec3::ZERO, inertia: DMat3::ZERO };

    /// A ball about the origin.
    pub fn ball(radius: f64) -> Self {
        let volume = 4.0 / 3.0 * std::f64::consts::PI * radius.powi(3);
        let inertia = DMat3::from_diagonal(DVec3::splat(0.4 * volume * radius * radius));
        Self { volume, centroid: DVec3::ZERO, inertia }
    }

    /// The same solid after it is placed at `pose`.
    pub fn placed(&self, pose: &Pose) -> Self {
        let rotation = DMat3::from_quat(pose.orientation);
        Self {
            volume: self.volume,
            centroid: pose.transform(self.centroid),
            inertia: rotation * self.inertia * rotation.transpose(),
        }
    }

    /// Several solids as one, by the parallel-axis theorem. Where they overlap, each counts.
    pub fn combined(solids: &[Self]) -> Self {
        let volume: f64 = solids.iter().map(|solid| solid.volume).sum();
        if volume == 0.0 {
            return Self::ZERO;
        }
        let centroid = solids.iter().map(|solid| solid.centroid * (solid.volume / volume)).sum();
        let inertia = solids.iter().map(|solid| solid.inertia_about(centroid)).sum();
        Self { volume, centroid, inertia }
    }

    /// The inertia tensor per unit density about `point`, in m⁵.
    pub fn inertia_about(&self, point: DVec3) -> DMat3 {
        let d = self.centroid - point;
        let outer = DMat3::from_cols(d * d.x, d * d.y, d * d.z);
        self.inertia + (DMat3::IDENTITY * d.length_squared() - outer) * self.volume
    }
}
