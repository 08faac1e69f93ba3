//! Any solid against a sphere: one point, below the sphere's centre.

use glam::DVec3;
use granum_core::{Plane, Polyhedron, Pose};

use super::{Collision, Manifold, Point, Query, Separation, internal_edges};
use crate::solid::{Ball, corners, sides};

pub(super) fn with_sphere(first: &Ball, second: &Ball, query: &Query) -> Collision {
    let (normal, distance) = match (second.centre - first.centre).normalize_and_length() {
        (_, 0.0) => (DVec3::Z, 0.0),
        apart => apart,
    };
    below(second, normal, distance - first.radius, query)
}

pub(super) fn with_plane(plane: &Plane, ball: &Ball, query: &Query) -> Collision {
    below(ball, plane.normal, plane.height(ball.centre), query)
}

pub(super) fn with_polyhedron(
    polyhedron: &Polyhedron,
    pose: &Pose,
    ball: &Ball,
    query: &Query,
) -> Collision {
    let back = pose.inverse();
    let local = Ball { centre: back.transform(ball.centre), ..*ball };
    let (normal, height) = nearest_surface(polyhedron, local.centre, ball.radius + query.margin);
    let axis = pose.orientation * normal;
    let is_ghost = |drift| {
        internal_edges::is_ghost_ball_contact(
            polyhedron,
            &local,
            normal,
            back.orientation * drift,
            query.size,
        )
    };
    if query.drift.is_some_and(is_ghost) {
        return Collision::Apart(Separation { axis, distance: height - ball.radius });
    }
    below(ball, axis, height, query)
}

/// The collision with a surface that lies `height` below the ball's centre, along `normal`.
fn below(ball: &Ball, normal: DVec3, height: f64, query: &Query) -> Collision {
    let gap = height - ball.radius;
    if gap <= query.margin {
        let position = ball.centre - height * normal;
        Collision::Touching(Manifold::single(normal, Point { position, gap }))
    } else {
        Collision::Apart(Separation { axis: normal, distance: gap })
    }
}

/// The direction and the signed distance from the surface to `point`. Beyond `range`, only some
/// direction and a lower bound.
fn nearest_surface(polyhedron: &Polyhedron, point: DVec3, range: f64) -> (DVec3, f64) {
    let faces = || polyhedron.planes().iter().zip(0..).map(|(p, face)| (p.height(point), face));
    let (height, face) = faces().fold((f64::NEG_INFINITY, 0), |a, b| if b.0 > a.0 { b } else { a });
    let normal = polyhedron.planes()[face as usize].normal;
    let is_within = |[from, to]: [DVec3; 2]| (to - from).cross(point - from).dot(normal) >= 0.0;
    if height <= 0.0 || height > range || sides(corners(polyhedron, face)).all(is_within) {
        return (normal, height);
    }
    let from_edges = faces()
        .filter(|&(height, _)| height > 0.0)
        .flat_map(|(_, face)| sides(corners(polyhedron, face)))
        .map(|[from, to]| {
            let (along, offset) = (to - from, point - from);
            offset - along * (offset.dot(along) / along.length_squared()).clamp(0.0, 1.0)
        });
    let nearest = from_edges.min_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
    nearest.map_or((normal, height), |offset| (offset.normalize_or(normal), offset.length()))
}
