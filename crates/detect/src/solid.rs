//! One convex part, placed in the world.

use glam::DVec3;
use granum_core::{Body, Geometry, Part, Plane, Polyhedron, Pose};

/// A convex solid and where it is.
#[derive(Clone, Copy)]
pub(crate) struct Solid<'a> {
    pub geometry: &'a Geometry,
    pub pose: Pose,
}

/// A ball. Its radius is infinite where it has to hold a half-space.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Ball {
    pub centre: DVec3,
    pub radius: f64,
}

impl Ball {
    /// The distance between two balls; negative where they overlap.
    pub fn gap(&self, other: &Self) -> f64 {
        self.centre.distance(other.centre) - self.radius - other.radius
    }

    /// The length that tolerances are relative to, for the part of `body` that this ball holds.
    pub fn size_within(&self, body: &Body) -> f64 {
        body.size().min(2.0 * self.radius)
    }
}

impl<'a> Solid<'a> {
    pub fn new(body: &Body, part: &'a Part) -> Self {
        Self { geometry: &part.geometry, pose: body.pose.compose(&part.pose) }
    }

    /// All the parts of `body`.
    pub fn of(body: &'a Body) -> impl Iterator<Item = Self> {
        body.shape().parts().iter().map(|part| Self::new(body, part))
    }

    /// A ball that holds the solid.
    pub fn ball(&self) -> Ball {
        let (centre, radius) = match self.geometry {
            Geometry::Sphere { radius } => (DVec3::ZERO, *radius),
            Geometry::Polyhedron(polyhedron) => polyhedron.bounding_ball(),
            Geometry::HalfSpace => (DVec3::ZERO, f64::INFINITY),
        };
        Ball { centre: self.pose.transform(centre), radius }
    }

    /// The greatest `direction · x` over the solid, for a unit direction. A half-space is taken to
    /// have none.
    pub fn extent(&self, direction: DVec3) -> f64 {
        let own = match self.geometry {
            Geometry::Sphere { radius } => *radius,
            Geometry::Polyhedron(polyhedron) => {
                extent(polyhedron, self.pose.orientation.conjugate() * direction)
            }
            Geometry::HalfSpace => f64::INFINITY,
        };
        direction.dot(self.pose.position) + own
    }
}

/// The greatest `direction · x` over `polyhedron`, in its own frame.
pub(crate) fn extent(polyhedron: &Polyhedron, direction: DVec3) -> f64 {
    direction.dot(polyhedron.vertices()[polyhedron.support(direction) as usize])
}

/// The boundary of a half-space, in its own frame.
pub(crate) const GROUND: Plane = Plane { normal: DVec3::Z, offset: 0.0 };

/// `plane` after it is moved to `pose`.
pub(crate) fn placed(plane: &Plane, pose: &Pose) -> Plane {
    let normal = pose.orientation * plane.normal;
    Plane { normal, offset: plane.offset + normal.dot(pose.position) }
}

/// The corners of a face, anticlockwise seen from outside.
pub(crate) fn corners(polyhedron: &Polyhedron, face: u32) -> impl Iterator<Item = DVec3> + Clone {
    polyhedron.face(face).iter().map(|&vertex| polyhedron.vertices()[vertex as usize])
}

/// The start and the end of each side of a polygon.
pub(crate) fn sides<T: Copy>(
    mut corners: impl Iterator<Item = T> + Clone,
) -> impl Iterator<Item = [T; 2]> {
    let starts = corners.clone();
    let first = corners.next();
    starts.zip(corners.chain(first)).map(|(from, to)| [from, to])
}
