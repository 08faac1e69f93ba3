//! Hulls with fewer vertices.

use glam::DVec3;
use granum_core::{Plane, Polyhedron, ShapeError};

/// Each round adds one vertex for this many that are there, and at least one.
const GROWTH: usize = 16;

/// The hull of at most `limit` of the vertices of `full`, where `limit` is at least four. It grows
/// from a tetrahedron, each time by the vertex that raises the largest pyramid over one of its faces.
pub(super) fn reduce(full: &Polyhedron, limit: usize) -> Result<Polyhedron, ShapeError> {
    if full.vertices().len() <= limit {
        return Ok(full.clone());
    }
    let mut chosen = tetrahedron(full).to_vec();
    loop {
        let hull = Polyhedron::hull(&chosen)?;
        let before = chosen.len();
        let goal = limit.min(before + (before / GROWTH).max(1));
        for (_, apex) in apexes(full, &hull) {
            if chosen.len() < goal && !chosen.contains(&apex) {
                chosen.push(apex);
            }
        }
        if chosen.len() == before {
            return Ok(hull);
        }
    }
}

/// The vertex of `full` that is highest above each face of `hull`, the largest pyramid first.
fn apexes(full: &Polyhedron, hull: &Polyhedron) -> Vec<(f64, DVec3)> {
    let corner = |index: u32| hull.vertices()[index as usize];
    let apex = |(face, plane): (&[u32], &Plane)| {
        let spoke = |index| corner(index) - corner(face[0]);
        let area: f64 = face.windows(2).map(|s| spoke(s[0]).cross(spoke(s[1])).length()).sum();
        let apex = full.vertices()[full.support(plane.normal) as usize];
        (area * plane.height(apex), apex)
    };
    let mut apexes: Vec<_> = hull.faces().zip(hull.planes()).map(apex).collect();
    apexes.sort_by(|a, b| b.0.total_cmp(&a.0));
    apexes
}

/// Four vertices far from each other.
fn tetrahedron(full: &Polyhedron) -> [DVec3; 4] {
    let centre = full.bounding_ball().0;
    let farthest = |measure: &dyn Fn(DVec3) -> f64| {
        let vertices = full.vertices().iter().copied();
        vertices.max_by(|&a, &b| measure(a).total_cmp(&measure(b))).unwrap_or(centre)
    };
    let a = farthest(&|p| p.distance_squared(centre));
    let b = farthest(&|p| p.distance_squared(a));
    let c = farthest(&|p| (b - a).cross(p - a).length_squared());
    [a, b, c, farthest(&|p| (b - a).cross(c - a).dot(p - a).abs())]
}
