//! A body's shape: one convex part, or a rigid cluster of them.

use std::sync::Arc;

use glam::{DQuat, DVec3};
use serde::{Deserialize, Serialize};

use crate::union::overlapping_union;
use crate::{MassProperties, Polyhedron, Pose, Surface};

/// Why a shape cannot be made.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ShapeError {
    /// A radius or a side is zero, negative or not finite.
    #[error("a length must be positive and finite, not {0}")]
    BadLength(f64),
    /// A coordinate is infinite or not a number.
    #[error("a coordinate is not finite")]
    NotFinite,
    /// A plane's normal has no direction.
    #[error("a plane's normal must be finite and not zero")]
    BadNormal,
    /// The points of a hull enclose no volume.
    #[error("the points enclose no volume: give at least four that are not in one plane")]
    Flat,
    /// A polyhedron is too large or too small to compute with.
    #[error("a shape must be between 1e-15 and 1e15 m across, not {0:e}")]
    OutOfScale(f64),
    /// A cluster has no parts.
    #[error("a cluster needs at least one part")]
    Empty,
}

/// A convex solid in its own frame. The set is closed: any other solid is built from these.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Geometry {
    /// A ball about the origin.
    Sphere {
        /// Radius, in m.
        radius: f64,
    },
    /// A convex polyhedron; boxes are among them.
    Polyhedron(Arc<Polyhedron>),
    /// All points with `z <= 0`.
    HalfSpace,
}

/// One convex piece of a [`Shape`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Part {
    /// The solid.
    pub geometry: Geometry,
    /// Its placement in the shape's frame.
    pub pose: Pose,
    /// Selects the contact law against other parts.
    pub surface: Surface,
}

impl Part {
    /// Mass properties in the shape's frame. A half-space has none.
    pub fn mass_properties(&self) -> MassProperties {
        match &self.geometry {
            Geometry::Sphere { radius } => MassProperties::ball(*radius),
            Geometry::Polyhedron(polyhedron) => polyhedron.mass_properties(),
            Geometry::HalfSpace => MassProperties::ZERO,
        }
        .placed(&self.pose)
    }

    /// Distance from the shape's origin to the part's farthest point, in m.
    fn radius(&self) -> f64 {
        match &self.geometry {
            Geometry::Sphere { radius } => self.pose.position.length() + radius,
            Geometry::Polyhedron(polyhedron) => {
                let corners = polyhedron.vertices().iter();
                corners.map(|&vertex| self.pose.transform(vertex).length()).fold(0.0, f64::max)
            }
            Geometry::HalfSpace => f64::INFINITY,
        }
    }
}

/// One or more convex parts that move together.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shape {
    parts: Vec<Part>,
}

impl Shape {
    fn single(geometry: Geometry, pose: Pose) -> Self {
        Self { parts: vec![Part { geometry, pose, surface: Surface::default() }] }
    }

    /// The shape of exactly these parts, of which there must be at least one.
    pub(crate) fn from_parts(parts: Vec<Part>) -> Result<Self, ShapeError> {
        if parts.is_empty() { Err(ShapeError::Empty) } else { Ok(Self { parts }) }
    }

    /// A ball about the origin.
    pub fn sphere(radius: f64) -> Result<Self, ShapeError> {
        Ok(Self::single(Geometry::Sphere { radius: length(radius)? }, Pose::IDENTITY))
    }

    /// A box about the origin, with the full lengths `size`.
    pub fn cuboid(size: DVec3) -> Result<Self, ShapeError> {
        let half = 0.5 * DVec3::new(length(size.x)?, length(size.y)?, length(size.z)?);
        let side = |corner: usize, axis: usize| if corner >> axis & 1 == 0 { -1.0 } else { 1.0 };
        let corners: [DVec3; 8] =
            std::array::from_fn(|i| half * DVec3::new(side(i, 0), side(i, 1), side(i, 2)));
        Self::hull(&corners)
    }

    /// The convex hull of `points`.
    pub fn hull(points: &[DVec3]) -> Result<Self, ShapeError> {
        Polyhedron::hull(points).map(Self::polyhedron)
    }

    /// A polyhedron, which other shapes may share.
    pub fn polyhedron(polyhedron: impl Into<Arc<Polyhedron>>) -> Self {
        Self::single(Geometry::Polyhedron(polyhedron.into()), Pose::IDENTITY)
    }

    /// The half-space behind the plane through the origin with this outward normal.
    pub fn half_space(normal: DVec3) -> Result<Self, ShapeError> {
        let normal = normal.try_normalize().ok_or(ShapeError::BadNormal)?;
        // `from_rotation_arc` rounds small tilts to none; Euler angles keep them.
        let tilt = DQuat::from_rotation_y(normal.x.hypot(normal.y).atan2(normal.z));
        let turn = DQuat::from_rotation_z(normal.y.atan2(normal.x)) * tilt;
        Ok(Self::single(Geometry::HalfSpace, Pose::new(DVec3::ZERO, turn)))
    }

    /// The rigid union of `shapes`, each already [`placed`](Self::placed).
    pub fn cluster(shapes: impl IntoIterator<Item = Self>) -> Result<Self, ShapeError> {
        Self::from_parts(shapes.into_iter().flat_map(|shape| shape.parts).collect())
    }

    /// The shape moved to `pose` within its own frame.
    #[must_use]
    pub fn placed(mut self, pose: &Pose) -> Self {
        for part in &mut self.parts {
            part.pose = pose.compose(&part.pose);
        }
        self
    }

    /// The shape with `surface` on all its parts.
    #[must_use]
    pub fn with_surface(mut self, surface: Surface) -> Self {
        for part in &mut self.parts {
            part.surface = surface;
        }
        self
    }

    /// The convex parts; at least one.
    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// The volume, the centroid and the inertia of the solid: the union of the parts.
    ///
    /// They are exact unless parts overlap. What those share is integrated numerically, to about 1e-4
    /// of the whole, which takes some milliseconds for each part.
    pub fn mass_properties(&self) -> MassProperties {
        overlapping_union(&self.parts).unwrap_or_else(|| self.summed_mass_properties())
    }

    /// The sum over the parts, as in LMGC90: a volume that two parts share counts twice.
    pub fn summed_mass_properties(&self) -> MassProperties {
        let solids: Vec<_> = self.parts.iter().map(Part::mass_properties).collect();
        MassProperties::combined(&solids)
    }

    /// Distance from the origin to the farthest point, in m; infinite with a half-space.
    pub fn radius(&self) -> f64 {
        self.parts.iter().map(Part::radius).fold(0.0, f64::max)
    }
}

fn length(value: f64) -> Result<f64, ShapeError> {
    if value > 0.0 && value.is_finite() { Ok(value) } else { Err(ShapeError::BadLength(value)) }
}
