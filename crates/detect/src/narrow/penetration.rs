//! The shallowest way out of an overlap, by the separating-axis theorem.
//!
//! The axes to try are the normals of faces, and of pairs of edges whose arcs cross on the Gauss
//! map. Walking each arc of one polyhedron across the map of the other meets just those pairs, so
//! the work is about linear in the edges, and parallel edges need no special care.

use glam::DVec3;
use granum_core::Edge;

use super::Separation;
use super::pair::Pair;

/// An axis must win by this share of the size, so that rounding does not choose between equals.
const LEAD: f64 = 1e-9;

/// The axis along which the pair overlaps least. For a pair that is apart, some separating axis.
pub(super) fn least_overlap(pair: &Pair, size: f64) -> Separation {
    let mut best = Separation { axis: DVec3::Z, distance: f64::NEG_INFINITY };
    let mut offer = |axis: DVec3, distance: f64| {
        if distance > best.distance + LEAD * size {
            best = Separation { axis, distance };
        }
    };
    let mut lowest = Vec::with_capacity(pair.first.planes().len());
    for (face, (vertex, distance)) in over_faces(pair).enumerate() {
        offer(pair.first.planes()[face].normal, distance);
        lowest.push(vertex);
    }
    for (face, (_, distance)) in over_faces(&pair.swapped()).enumerate() {
        offer(-pair.plane(&pair.second.planes()[face]).normal, distance);
    }
    for edge in pair.first.edges() {
        let [start, end] = edge.faces.map(|face| lowest[face as usize]);
        if start != end {
            walk_arc(pair, &edge, start, &mut offer);
        }
    }
    best
}

/// For each face of the first polyhedron, the second's lowest vertex and its height above the face.
fn over_faces(pair: &Pair) -> impl Iterator<Item = (u32, f64)> {
    pair.first.planes().iter().map(|plane| {
        let vertex = pair.second.support(pair.back(-plane.normal));
        (vertex, plane.height(pair.point(pair.second.vertices()[vertex as usize])))
    })
}

/// Turns the axis from one face of `edge` to the other, and offers it wherever the second
/// polyhedron's lowest vertex changes. Each change descends along the last axis, so this ends.
fn walk_arc(pair: &Pair, edge: &Edge, mut vertex: u32, offer: &mut impl FnMut(DVec3, f64)) {
    let normals = edge.faces.map(|face| pair.first.planes()[face as usize].normal);
    let [start, end] = normals.map(|normal| pair.back(normal));
    let heights = |vertex: u32| {
        let point = pair.second.vertices()[vertex as usize];
        (start.dot(point), end.dot(point))
    };
    let mut turned = 0.0_f64;
    loop {
        let here = heights(vertex);
        let crossings = pair.second.links(vertex).iter().filter_map(|link| {
            let there = heights(link.to);
            let (rise, fall) = ((there.0 - here.0).max(0.0), here.1 - there.1);
            (fall > 0.0).then(|| (rise / (rise + fall), link.to))
        });
        let Some((share, next)) = crossings.min_by(|a, b| a.0.total_cmp(&b.0)) else { return };
        // An edge parallel to this one is crossed anywhere, by rounding; never turn back for it.
        turned = turned.max(share);
        let axis = normals[0].lerp(normals[1], turned).normalize();
        offer(axis, axis.dot(pair.corner([edge.vertices[0], vertex]).offset));
        vertex = next;
    }
}
