//! The surfaces of bodies as polygons in world axes, for frames and pictures.

use glam::DVec3;
use granum_core::{Body, Geometry, Polyhedron, Pose};
use serde::{Deserialize, Serialize};

/// A box along the world's axes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct BoundingBox {
    /// The least corner, in m.
    pub min: DVec3,
    /// The greatest corner, in m.
    pub max: DVec3,
}

impl BoundingBox {
    /// The box around a point.
    pub fn around(centre: DVec3, reach: f64) -> Self {
        Self { min: centre - reach, max: centre + reach }
    }

    /// The box around all `boxes`, if there is one.
    pub fn union(boxes: impl IntoIterator<Item = Self>) -> Option<Self> {
        boxes.into_iter().reduce(|a, b| Self { min: a.min.min(b.min), max: a.max.max(b.max) })
    }

    /// The box around a solid; none for a half-space.
    pub fn of_solid(geometry: &Geometry, pose: &Pose) -> Option<Self> {
        match geometry {
            Geometry::Sphere { radius } => Some(Self::around(pose.position, *radius)),
            Geometry::Polyhedron(polyhedron) => {
                let corners = polyhedron.vertices().iter();
                Self::union(corners.map(|&corner| Self::around(pose.transform(corner), 0.0)))
            }
            Geometry::HalfSpace => None,
        }
    }

    /// The box around the finite parts of `body`.
    pub fn of_body(body: &Body) -> Option<Self> {
        Self::union(solids(body).filter_map(|(geometry, pose)| Self::of_solid(geometry, &pose)))
    }

    /// The middle of the box.
    pub fn centre(&self) -> DVec3 {
        self.min.midpoint(self.max)
    }

    /// The lengths of its edges.
    pub fn size(&self) -> DVec3 {
        self.max - self.min
    }

    /// Whether `point` lies inside, or on the surface.
    pub fn contains(&self, point: DVec3) -> bool {
        point.clamp(self.min, self.max) == point
    }

    /// The same, wider on every side by `share` of its longest edge.
    pub fn widened(&self, share: f64) -> Self {
        let margin = share * self.size().max_element();
        Self { min: self.min - margin, max: self.max + margin }
    }

    /// The part of a convex polygon that lies inside.
    pub fn clip(&self, polygon: Vec<DVec3>) -> Vec<DVec3> {
        (0..3).fold(polygon, |polygon, axis| {
            let polygon = keep_below(&polygon, |point| point[axis] - self.max[axis]);
            keep_below(&polygon, |point| self.min[axis] - point[axis])
        })
    }

    /// The part of a half-space's plane that lies inside.
    pub fn patch(&self, plane: &Pose) -> Vec<DVec3> {
        let centre = plane.inverse().transform(self.centre()).with_z(0.0);
        let reach = self.size().length();
        let square = [DVec3::X, DVec3::Y, DVec3::NEG_X, DVec3::NEG_Y];
        self.clip(square.map(|towards| plane.transform(centre + reach * towards)).to_vec())
    }
}

/// The part of a convex polygon where `height` is not positive (Sutherland and Hodgman).
pub fn keep_below(polygon: &[DVec3], height: impl Fn(DVec3) -> f64) -> Vec<DVec3> {
    let mut kept = Vec::new();
    for (&from, &to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let (start, end) = (height(from), height(to));
        if start <= 0.0 {
            kept.push(from);
        }
        if (start <= 0.0) != (end <= 0.0) {
            kept.push(from.lerp(to, start / (start - end)));
        }
    }
    kept
}

/// Each part of `body`, with its pose in the world.
pub fn solids(body: &Body) -> impl Iterator<Item = (&Geometry, Pose)> {
    body.shape().parts().iter().map(|part| (&part.geometry, body.pose.compose(&part.pose)))
}

/// The faces of a polyhedron at `pose`, anticlockwise seen from outside.
pub fn faces(polyhedron: &Polyhedron, pose: &Pose) -> impl Iterator<Item = Vec<DVec3>> {
    let corners: Vec<_> = polyhedron.vertices().iter().map(|&at| pose.transform(at)).collect();
    polyhedron.faces().map(move |face| face.iter().map(|&i| corners[i as usize]).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plane_is_cut_to_the_box() {
        let patch = BoundingBox::around(DVec3::splat(5.0), 1.0).patch(&Pose::at(DVec3::Z * 4.5));
        let corners =
            BoundingBox::union(patch.iter().map(|&at| BoundingBox::around(at, 0.0))).unwrap();
        assert!(corners.min.abs_diff_eq(DVec3::new(4.0, 4.0, 4.5), 1e-12));
        assert!(corners.max.abs_diff_eq(DVec3::new(6.0, 6.0, 4.5), 1e-12));
        assert!(BoundingBox::around(DVec3::splat(5.0), 1.0).patch(&Pose::IDENTITY).is_empty());
    }
}
