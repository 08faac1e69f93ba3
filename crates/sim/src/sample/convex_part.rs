//! Convex solids in world axes, and the height at which one comes to rest on another.
//!
//! Every height here errs upwards, whatever the rounding: it is read from a plane that separates
//! the two solids. That is why a sample has no overlap.

use glam::{BVec3, DMat3, DVec2, DVec3};
use granum_core::{Geometry, Pose, Shape};

/// Pivots after which [`ConvexPart::touch`] settles for the bound that it has.
const MAX_PIVOTS: usize = 24;
/// The accuracy of [`ConvexPart::touch`], relative to the smaller solid.
const ACCURACY: f64 = 1e-4;

/// An axis-aligned box.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PlacementBox {
    pub min: DVec3,
    pub max: DVec3,
}

impl PlacementBox {
    pub const EMPTY: Self = Self { min: DVec3::INFINITY, max: DVec3::NEG_INFINITY };

    pub fn around(points: impl IntoIterator<Item = DVec3>) -> Self {
        points.into_iter().fold(Self::EMPTY, |all, p| all.union(Self { min: p, max: p }))
    }

    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub fn grown(self, by: f64) -> Self {
        Self { min: self.min - by, max: self.max + by }
    }

    pub fn meets(&self, other: &Self) -> bool {
        self.min.cmple(other.max).all() && other.min.cmple(self.max).all()
    }

    pub fn size(&self) -> DVec3 {
        self.max - self.min
    }

    /// The four lower corners, then the four upper ones.
    pub fn corners(&self) -> Vec<DVec3> {
        let is_max = |corner: u32| BVec3::new(corner & 1 != 0, corner & 2 != 0, corner & 4 != 0);
        (0..8).map(|corner| DVec3::select(is_max(corner), self.max, self.min)).collect()
    }
}

/// The solid half-space `normal · x <= offset`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wall {
    pub normal: DVec3,
    pub offset: f64,
}

impl Wall {
    pub fn through(point: DVec3, normal: DVec3) -> Self {
        Self { normal, offset: normal.dot(point) }
    }

    /// The vertical shifts, from and to, that bring `part` into the wall.
    pub fn blocks(&self, part: &ConvexPart) -> Option<[f64; 2]> {
        let depth = self.offset - self.normal.dot(part.farthest(-self.normal)) + part.radius;
        match self.normal.z {
            rise if rise > 1e-9 => Some([f64::NEG_INFINITY, depth / rise]),
            rise if rise < -1e-9 => Some([depth / rise, f64::INFINITY]),
            _ => (depth > 0.0).then_some([f64::NEG_INFINITY, f64::INFINITY]),
        }
    }
}

/// All that lies within `radius` of the hull of `points`: a sphere, or a polyhedron.
#[derive(Clone, Debug, Default)]
pub(super) struct ConvexPart {
    points: Vec<DVec3>,
    radius: f64,
    pub bounds: PlacementBox,
}

impl ConvexPart {
    pub fn new(points: Vec<DVec3>, radius: f64) -> Self {
        let bounds = PlacementBox::around(points.iter().copied()).grown(radius);
        Self { points, radius, bounds }
    }

    /// The bounded parts of `shape` at `pose`, each grown by `margin`.
    pub fn all(shape: &Shape, pose: &Pose, margin: f64) -> Vec<Self> {
        let parts = shape.parts().iter().filter_map(|part| {
            let pose = pose.compose(&part.pose);
            match &part.geometry {
                Geometry::Sphere { radius } => {
                    Some(Self::new(vec![pose.position], radius + margin))
                }
                Geometry::Polyhedron(polyhedron) => {
                    let corners = polyhedron.vertices().iter().map(|&v| pose.transform(v));
                    Some(Self::new(corners.collect(), margin))
                }
                Geometry::HalfSpace => None,
            }
        });
        parts.collect()
    }

    /// The centre and the radius, if this is a sphere.
    pub fn ball(&self) -> Option<(DVec3, f64)> {
        (self.points.len() == 1).then(|| (self.points[0], self.radius))
    }

    /// Becomes `original`, of which it is a copy, turned about the origin.
    pub fn turn(&mut self, original: &Self, turn: &DMat3) {
        for (point, &from) in self.points.iter_mut().zip(&original.points) {
            *point = *turn * from;
        }
        self.bounds = PlacementBox::around(self.points.iter().copied()).grown(self.radius);
    }

    pub fn shift(&mut self, by: DVec3) {
        self.points.iter_mut().for_each(|point| *point += by);
        self.bounds = PlacementBox { min: self.bounds.min + by, max: self.bounds.max + by };
    }

    /// The length of the solid along the unit vector `axis`, from and to.
    pub fn span(&self, axis: DVec3) -> [f64; 2] {
        [axis.dot(self.farthest(-axis)) - self.radius, axis.dot(self.farthest(axis)) + self.radius]
    }

    fn farthest(&self, direction: DVec3) -> DVec3 {
        let (mut best, mut reach) = (0, f64::NEG_INFINITY);
        for (index, point) in self.points.iter().enumerate() {
            let along = point.dot(direction);
            best = if along > reach { index } else { best };
            reach = if along > reach { along } else { reach };
        }
        self.points[best]
    }

    /// A shift upwards from which on this part is clear of `other`. Between `low` and `high` it is
    /// the least such shift; beyond them, it only lies on the right side.
    #[inline]
    pub fn rest_on(&self, other: &Self, low: f64, high: f64) -> f64 {
        let (own, its) = (&self.bounds, &other.bounds);
        let apart = own.min.truncate().cmpgt(its.max.truncate()).any()
            | its.min.truncate().cmpgt(own.max.truncate()).any();
        if apart | (its.max.z - own.min.z <= low) {
            return f64::NEG_INFINITY;
        }
        match (self.ball(), other.ball()) {
            (Some((own, a)), Some((its, b))) => {
                let rise = (a + b) * (a + b) - (its - own).truncate().length_squared();
                if rise > 0.0 { its.z - own.z + rise.sqrt() } else { f64::NEG_INFINITY }
            }
            _ => self.touch(other, low, high),
        }
    }

    /// Where the z axis leaves the Minkowski difference `other - self`, by the simplex method. A
    /// triangle of its points, pierced by the axis, bounds that height from below; the supporting
    /// plane parallel to the triangle bounds it from above, and gives the next corner.
    fn touch(&self, other: &Self, low: f64, high: f64) -> f64 {
        let size = self.bounds.size().max_element().min(other.bounds.size().max_element());
        let (accuracy, radius) = (ACCURACY * size, self.radius + other.radius);
        let speck = [DVec2::X, DVec2::new(-0.5, 0.9), DVec2::new(-0.5, -0.9)];
        let mut corners =
            speck.map(|corner| (corner * 0.01 * accuracy).extend(low - 2.0 * accuracy));
        let mut above = f64::INFINITY;
        for _ in 0..MAX_PIVOTS {
            let normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
            let below = normal.dot(corners[0]) / normal.z;
            if normal.z <= 0.0 || below >= high {
                break;
            }
            let point = other.farthest(normal) - self.farthest(-normal)
                + normal * (radius / normal.length());
            above = above.min(normal.dot(point) / normal.z);
            if above <= low || above - below < accuracy {
                break;
            }
            let side = corners.map(|corner| point.truncate().perp_dot(corner.truncate()));
            let leaving = (0..3).find(|i| side[(i + 1) % 3] >= 0.0 && side[(i + 2) % 3] <= 0.0);
            let Some(leaving) = leaving else { break };
            corners[leaving] = point;
        }
        above
    }
}

#[cfg(test)]
mod tests {
    use glam::DQuat;

    use super::*;

    fn cube(position: DVec3, turn: DQuat) -> ConvexPart {
        ConvexPart::all(&Shape::cuboid(DVec3::ONE).unwrap(), &Pose::new(position, turn), 0.0)
            .remove(0)
    }

    #[test]
    fn crossed_edges_meet_at_a_diagonal() {
        let eighth = std::f64::consts::FRAC_PI_4;
        let lower = cube(DVec3::ZERO, DQuat::from_rotation_x(eighth));
        let upper = cube(DVec3::new(0.2, 0.1, 0.0), DQuat::from_rotation_y(eighth));
        let excess = upper.rest_on(&lower, -5.0, 5.0) - 2f64.sqrt();
        assert!((-1e-12..1e-3).contains(&excess), "{excess}");
    }

    #[test]
    fn a_ball_rests_on_an_edge_or_falls_past_it() {
        let block = cube(DVec3::ZERO, DQuat::IDENTITY);
        let ball = |x, y| ConvexPart::new(vec![DVec3::new(x, y, 0.0)], 0.5);
        let excess = ball(0.8, 0.0).rest_on(&block, -5.0, 5.0) - 0.9;
        assert!((-1e-12..1e-3).contains(&excess), "{excess}");
        assert!(ball(0.9, 0.9).rest_on(&block, -5.0, 5.0) <= -5.0);
    }
}
