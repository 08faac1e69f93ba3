//! From the nearest features of two polyhedra to their contact points.
//!
//! Each polyhedron offers the face that it would rock onto. Seen along the normal the two faces
//! overlap in a polygon, whose corners are the candidates, each with its own gap.

use std::hint::select_unpredictable;

use glam::DVec3;
use granum_core::Polyhedron;

use super::gjk::Nearest;
use super::pair::Pair;
use super::{Manifold, Point, Query, Scratch};
use crate::solid::{corners, sides};

/// A face is widened by this share of the size, so that an edge right on its rim is not lost.
const RIM: f64 = 1e-9;
/// Candidates that miss the least gap by more than this share of the size need the witness too.
const MISS: f64 = 1e-7;
/// The cosine of the steepest face over which gaps are still well defined.
const STEEPEST: f64 = 0.05;

/// The points of a pair with these [`closing_faces`].
pub(super) fn manifold(
    pair: &Pair,
    nearest: &Nearest,
    faces: Option<[u32; 2]>,
    query: &Query,
    scratch: &mut Scratch,
) -> Manifold {
    let normal = nearest.normal;
    let witness = Point { position: nearest.simplex.witness(pair), gap: nearest.gap };
    let Some(faces) = faces else { return Manifold::single(normal, witness) };

    overlay(pair, faces, normal, RIM * query.size, scratch);
    let reached = query.margin.min(witness.gap + MISS * query.size);
    if !scratch.points.iter().any(|point| point.gap <= reached) {
        scratch.points.push(witness);
    }
    Manifold::spanning(normal, &mut scratch.points, query)
}

/// The face of each polyhedron that may come to touch beside the nearest point, unless the wedge
/// between them is steeper than `slope` all round.
pub(super) fn closing_faces(pair: &Pair, nearest: &Nearest, slope: f64) -> Option<[u32; 2]> {
    let [a, b] = nearest.simplex.vertices();
    let second = leading_face(pair.second, b, pair.back(-nearest.normal), slope)?;
    let first = leading_face(pair.first, a, nearest.normal, slope)?;
    let is_shallow = |edge: DVec3, normal: DVec3| {
        edge.dot(normal).powi(2) < slope * slope * edge.length_squared()
    };
    let closes = is_shallow(pair.back(first.edge), second.normal)
        || is_shallow(second.edge, pair.back(first.normal));
    closes.then_some([first.face, second.face])
}

/// A face with its normal, and the edge of it that leads, in its polyhedron's frame.
struct Leading {
    face: u32,
    normal: DVec3,
    edge: DVec3,
}

/// The more level of the two faces beside the most level edge at `top`, the highest vertex along
/// `up`. `None` if every edge falls away faster than `slope`: then only the tip can touch.
fn leading_face(polyhedron: &Polyhedron, top: u32, up: DVec3, slope: f64) -> Option<Leading> {
    let (vertices, ring) = (polyhedron.vertices(), polyhedron.half_edges(top));
    let (mut index, mut least) = (ring.len(), slope * slope);
    for (place, link) in ring.iter().enumerate() {
        let edge = vertices[link.to as usize] - vertices[top as usize];
        let sine_squared = up.dot(edge).powi(2) / edge.length_squared();
        index = select_unpredictable(sine_squared < least, place, index);
        least = least.min(sine_squared);
    }
    let (link, before) = (ring.get(index)?, ring[index.checked_sub(1).unwrap_or(ring.len() - 1)]);
    let normal = |face: u32| polyhedron.planes()[face as usize].normal;
    let is_left = normal(link.face).dot(up) >= normal(before.face).dot(up);
    let face = select_unpredictable(is_left, link.face, before.face);
    let edge = vertices[link.to as usize] - vertices[top as usize];
    Some(Leading { face, normal: normal(face), edge })
}

/// Leaves in `scratch.points` the corners of the overlap of the two faces, seen along `normal`.
fn overlay(pair: &Pair, [below, above]: [u32; 2], normal: DVec3, rim: f64, scratch: &mut Scratch) {
    let lower = corners(pair.first, below);
    let upper = corners(pair.second, above).map(|corner| pair.point(corner));
    let floor = pair.first.planes()[below as usize];
    let ceiling = pair.plane(&pair.second.planes()[above as usize]);
    let (floor_level, ceiling_level) = (floor.normal.dot(normal), -ceiling.normal.dot(normal));
    scratch.points.clear();
    if floor_level.max(ceiling_level) < STEEPEST {
        return;
    }
    if floor_level >= ceiling_level {
        scratch.points.extend(upper.map(|corner| {
            let gap = floor.height(corner) / floor_level;
            Point { position: corner - gap * normal, gap }
        }));
        trim(lower, normal, rim, scratch);
    } else {
        let gap = |corner: DVec3| ceiling.height(corner) / ceiling_level;
        scratch.points.extend(lower.map(|position| Point { position, gap: gap(position) }));
        trim(upper, -normal, rim, scratch);
    }
}

/// Cuts the polygon in `scratch.points` to the prism along `up` over the anticlockwise `outline`
/// (Sutherland and Hodgman, 1974).
fn trim(outline: impl Iterator<Item = DVec3> + Clone, up: DVec3, rim: f64, scratch: &mut Scratch) {
    let Scratch { points, spare, .. } = scratch;
    for [from, to] in sides(outline) {
        let outward = (to - from).cross(up);
        let (height, rim) =
            (|point: &Point| outward.dot(point.position - from), rim * outward.abs().max_element());
        let Some(mut last) = points.last().copied() else { return };
        let mut last_height = height(&last);
        spare.clear();
        for &point in points.iter() {
            let height = height(&point);
            if (height > rim) != (last_height > rim) {
                let share = (last_height / (last_height - height)).clamp(0.0, 1.0);
                let position = last.position.lerp(point.position, share);
                spare.push(Point { position, gap: last.gap + share * (point.gap - last.gap) });
            }
            if height <= rim {
                spare.push(point);
            }
            (last, last_height) = (point, height);
        }
        std::mem::swap(points, spare);
    }
}
