//! Closed forms for the volume that a ball shares with other solids.

use std::f64::consts::PI;

use glam::DVec3;
use granum_core::Plane;

use crate::solid::{Ball, sides};

/// The volume of a ball within `depth` of its top.
fn cap(radius: f64, depth: f64) -> f64 {
    let depth = depth.clamp(0.0, 2.0 * radius);
    PI * depth * depth * (radius - depth / 3.0)
}

pub(super) fn behind_plane(ball: &Ball, plane: &Plane) -> f64 {
    cap(ball.radius, ball.radius - plane.height(ball.centre))
}

pub(super) fn in_ball(a: &Ball, b: &Ball) -> f64 {
    let (distance, smaller) = (a.centre.distance(b.centre), a.radius.min(b.radius));
    if distance <= (a.radius - b.radius).abs() {
        return cap(smaller, f64::INFINITY);
    }
    let depth = (a.radius + b.radius - distance).max(0.0);
    let within_a = depth * (b.radius - 0.5 * depth) / distance;
    cap(a.radius, within_a) + cap(b.radius, depth - within_a)
}

/// The volume within the convex solid that has these `planes`. `outline` gives the corners of each
/// face, anticlockwise seen from outside.
pub(super) fn in_polyhedron<Corners: Iterator<Item = DVec3> + Clone>(
    ball: &Ball,
    planes: &[Plane],
    outline: impl Fn(usize) -> Corners,
) -> f64 {
    if planes.iter().any(|plane| plane.height(ball.centre) >= ball.radius) {
        return 0.0;
    }
    let mut cutting = planes.iter().filter(|plane| plane.height(ball.centre) > -ball.radius);
    match (cutting.next(), cutting.next()) {
        (None, _) => cap(ball.radius, f64::INFINITY),
        (Some(plane), None) => behind_plane(ball, plane),
        _ => {
            let cones = planes.iter().enumerate().flat_map(|(face, plane)| {
                let cone = Cone::new(ball, plane);
                sides(outline(face)).map(move |side| cone.over(side))
            });
            cones.sum::<f64>().max(0.0)
        }
    }
}

/// Signed cones from the ball's centre to a face's plane. Those over all faces add up to the solid.
struct Cone {
    radius: f64,
    normal: DVec3,
    /// The point of the plane nearest the centre.
    foot: DVec3,
    /// How far the centre lies behind the plane.
    depth: f64,
    /// The squared radius of the disc that the plane cuts from the ball.
    disc: f64,
}

impl Cone {
    fn new(&Ball { centre, radius }: &Ball, plane: &Plane) -> Self {
        let depth = -plane.height(centre);
        let disc = (radius * radius - depth * depth).max(0.0);
        Self { radius, normal: plane.normal, foot: centre + depth * plane.normal, depth, disc }
    }

    /// The volume of the ball within the cone over the triangle of the foot and `side`.
    fn over(&self, side: [DVec3; 2]) -> f64 {
        let [from, to] = side.map(|corner| corner - self.foot);
        let along = to - from;
        let nearest = -from.dot(along) / along.length_squared();
        let clear = self.disc - (from + nearest * along).length_squared();
        let half_chord = (clear.max(0.0) / along.length_squared()).sqrt();
        let [enters, leaves] =
            [nearest - half_chord, nearest + half_chord].map(|t| from + t.clamp(0.0, 1.0) * along);
        let pyramid = self.depth * self.normal.dot(enters.cross(leaves)) / 6.0;
        self.beyond_disc(from, enters) + pyramid + self.beyond_disc(leaves, to)
    }

    /// The same for a side outside the disc: a pyramid on the disc's sector, and a sector of the
    /// ball for the rest of the solid angle (Van Oosterom and Strackee, 1983).
    fn beyond_disc(&self, from: DVec3, to: DVec3) -> f64 {
        let (sine, cosine) = (self.normal.dot(from.cross(to)), from.dot(to));
        let (angle, depth) = (sine.atan2(cosine), self.depth.abs());
        let [a, b] = [from, to].map(|corner| corner.length().hypot(depth) + depth);
        let solid_angle = 2.0 * sine.atan2(a * b + cosine);
        let over_disc = angle * (1.0 - depth / self.radius).max(0.0);
        let sector = self.radius.powi(3) * (solid_angle - over_disc) / 3.0;
        self.depth.signum() * (depth * self.disc * angle / 6.0 + sector)
    }
}
