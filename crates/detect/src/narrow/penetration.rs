//! The shallowest way out of an overlap, by the separating-axis theorem.
//!
//! The axes to try are the normals of faces, and of pairs of edges whose arcs cross on the Gauss
//! map. Walking each arc of one polyhedron across the map of the other meets just those pairs, so
//! the work is about linear in the edges, and parallel edges need no special care.

use glam::DVec3;
use granum_core::{Edge, Plane};

use super::Separation;
use super::pair::Pair;
use super::simplex::Simplex;

/// An axis must win by this share of the size, so that rounding does not choose between equals.
const LEAD: f64 = 1e-9;
/// An axis is ruled out only by this share of the size, which covers faces that are not quite flat.
const HEADROOM: f64 = 1e-2;

/// The axis along which the pair overlaps least. For a pair that is apart, some separating axis.
///
/// `near` spares most of the work if it lies near the contact: a face cannot part the pair by more
/// than the height of any one point of the other polyhedron, nor an edge by more than its faces.
pub(super) fn least_overlap(pair: &Pair, near: &Simplex, size: f64) -> Separation {
    let known = |axis: DVec3| axis.dot(pair.facing(axis, near.vertices()).offset);
    let floor = near.nearest.try_normalize().map_or(f64::NEG_INFINITY, known).min(0.0);
    let mut search = AxisSearch {
        best: Separation { axis: DVec3::Z, distance: f64::NEG_INFINITY },
        floor: floor - HEADROOM * size,
        size,
    };
    let (swapped, on_first) = (pair.swapped(), near.witness(pair));
    let on_second = on_first + near.nearest;
    search.try_faces(pair, on_second, |plane| plane.normal);
    search.try_faces(&swapped, swapped.point(on_first), |plane| -pair.plane(plane).normal);
    for edge in pair.first.edges() {
        let planes = edge.faces.map(|face| &pair.first.planes()[face as usize]);
        if planes.iter().any(|plane| plane.height(on_second) >= search.floor) {
            walk_arc(pair, &edge, &mut search);
        }
    }
    search.best
}

struct AxisSearch {
    best: Separation,
    /// The answer is known to part the pair by more than this, which is negative.
    floor: f64,
    size: f64,
}

impl AxisSearch {
    fn offer(&mut self, axis: DVec3, distance: f64) {
        if distance > self.best.distance + LEAD * self.size {
            self.best = Separation { axis, distance };
            self.floor = self.floor.max(distance.min(0.0) - HEADROOM * self.size);
        }
    }

    /// Offers the `axis` of each face of the first polyhedron, given a `point` of the second.
    fn try_faces(&mut self, pair: &Pair, point: DVec3, axis: impl Fn(&Plane) -> DVec3) {
        for plane in pair.first.planes() {
            if plane.height(point) >= self.floor {
                let lowest = pair.second.support(pair.back(-plane.normal));
                self.offer(
                    axis(plane),
                    plane.height(pair.point(pair.second.vertices()[lowest as usize])),
                );
            }
        }
    }
}

/// Turns the axis from one face of `edge` to the other, and offers it wherever the second
/// polyhedron's lowest vertex changes. Each change descends along the last axis, so this ends.
fn walk_arc(pair: &Pair, edge: &Edge, search: &mut AxisSearch) {
    let normals = edge.faces.map(|face| pair.first.planes()[face as usize].normal);
    let [start, end] = normals.map(|normal| pair.back(normal));
    let heights = |vertex: u32| {
        let point = pair.second.vertices()[vertex as usize];
        (start.dot(point), end.dot(point))
    };
    let (mut vertex, mut turned) = (pair.second.support(-start), 0.0_f64);
    loop {
        let here = heights(vertex);
        let crossings = pair.second.half_edges(vertex).iter().filter_map(|link| {
            let there = heights(link.to);
            let (rise, fall) = ((there.0 - here.0).max(0.0), here.1 - there.1);
            (fall > 0.0).then(|| (rise / (rise + fall), link.to))
        });
        let Some((share, next)) = crossings.min_by(|a, b| a.0.total_cmp(&b.0)) else { return };
        // An edge parallel to this one is crossed anywhere, by rounding; never turn back for it.
        turned = turned.max(share);
        let axis = normals[0].lerp(normals[1], turned).normalize();
        search.offer(axis, axis.dot(pair.corner([edge.vertices[0], vertex]).offset));
        vertex = next;
    }
}
