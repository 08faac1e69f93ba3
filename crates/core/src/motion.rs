//! Where a rigid body is, how it moves, and what pushes it.

use glam::{DQuat, DVec3};
use serde::{Deserialize, Serialize};

/// A rigid placement: rotate, then translate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Pose {
    /// Where the local origin lies, in m.
    pub position: DVec3,
    /// The unit quaternion that turns local axes into outer ones.
    pub orientation: DQuat,
}

impl Pose {
    /// The pose that moves nothing.
    pub const IDENTITY: Self = Self::at(DVec3::ZERO);

    /// A translation and a rotation.
    pub const fn new(position: DVec3, orientation: DQuat) -> Self {
        Self { position, orientation }
    }

    /// A translation alone.
    pub const fn at(position: DVec3) -> Self {
        Self::new(position, DQuat::IDENTITY)
    }

    /// A local point in outer coordinates.
    #[inline]
    pub fn transform(&self, point: DVec3) -> DVec3 {
        self.position + self.orientation * point
    }

    /// The outer pose of something placed at `inner` in local coordinates.
    #[inline]
    pub fn compose(&self, inner: &Self) -> Self {
        Self::new(self.transform(inner.position), self.orientation * inner.orientation)
    }

    /// The pose that undoes this one.
    #[inline]
    pub fn inverse(&self) -> Self {
        let orientation = self.orientation.conjugate();
        Self::new(orientation * -self.position, orientation)
    }
}

/// The velocity of a rigid body, in world axes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Twist {
    /// Velocity of the centre of mass, in m/s.
    pub linear: DVec3,
    /// Angular velocity, in rad/s.
    pub angular: DVec3,
}

impl Twist {
    /// At rest.
    pub const ZERO: Self = Self::new(DVec3::ZERO, DVec3::ZERO);

    /// A linear and an angular velocity.
    pub const fn new(linear: DVec3, angular: DVec3) -> Self {
        Self { linear, angular }
    }

    /// Velocity of the material point at `arm` from the centre of mass.
    #[inline]
    pub fn at(&self, arm: DVec3) -> DVec3 {
        self.linear + self.angular.cross(arm)
    }
}

/// A force with its torque about the centre of mass, or their impulses, in world axes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Wrench {
    /// Force in N, or impulse in N s.
    pub linear: DVec3,
    /// Torque in N m, or angular impulse in N m s.
    pub angular: DVec3,
}

impl std::ops::AddAssign for Wrench {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.linear += other.linear;
        self.angular += other.angular;
    }
}
