//! Convex decomposition by plane cuts.
//!
//! The piece with the largest hollow is cut in two, again and again. The planes tried are those of
//! its deepest faces, so that a machined part falls into its exact convex pieces, and some through
//! its deepest point, for the valleys of a scan. The pieces' hulls cover the solid and do not
//! overlap, so no mass is lost or counted twice; a decomposition on voxels ensures neither.

use std::collections::HashMap;
use std::f64::consts::FRAC_PI_4;

use glam::{DQuat, DVec3};
use granum_core::{Plane, Polyhedron};
use rayon::prelude::*;

use super::SurfaceMesh;
use super::reduce::reduce;

/// A solid counts as convex if its hull adds no more than this share to its volume.
pub(super) const CONVEX: f64 = 0.02;
/// A mesh with more triangles is first coarsened on a grid.
const MAX_TRIANGLES: usize = 20_000;
/// Cells of that grid across the mesh's bounding ball.
const CELLS: f64 = 64.0;
/// Vertices of the hull that depths are measured against.
const GAUGE_VERTICES: usize = 32;
/// Faces whose planes are tried.
const DEEP_FACES: usize = 4;
/// A point this near to a plane, relative to the size, lies on it. It covers the rounding of STL.
const ON_PLANE: f64 = 1e-6;

type TriangleCorners = [DVec3; 3];

/// At most `limit` convex parts for an oriented `mesh` that encloses `volume` and has this `hull`.
pub(super) fn decompose(
    mesh: &SurfaceMesh,
    hull: Polyhedron,
    volume: f64,
    limit: usize,
) -> Vec<Polyhedron> {
    let Some(whole) = MeshPiece::new(triangles(mesh, &hull), Vec::new()) else { return vec![hull] };
    let mut pieces = vec![whole];
    let total = |pieces: &[MeshPiece]| pieces.iter().map(|piece| piece.volume).sum::<f64>();
    while pieces.len() < limit && total(&pieces) > (1.0 + CONVEX) * volume {
        pieces.sort_by(|a, b| b.hollow.total_cmp(&a.hollow));
        if pieces[0].hollow == 0.0 {
            break;
        }
        match pieces[0].best_halves() {
            Some(halves) => drop(pieces.splice(..1, halves)),
            None => pieces[0].hollow = 0.0,
        }
    }
    if pieces.len() == 1 { vec![hull] } else { pieces.into_iter().map(|p| p.hull).collect() }
}

/// The mesh's triangles. If they are too many, the vertices in each cell of a grid become one.
fn triangles(mesh: &SurfaceMesh, hull: &Polyhedron) -> Vec<TriangleCorners> {
    let (centre, radius) = hull.bounding_ball();
    let mut points = mesh.vertices.clone();
    if mesh.triangles.len() > MAX_TRIANGLES {
        let cell = |point: DVec3| ((point - centre) * (0.5 * CELLS / radius)).floor().as_ivec3();
        // Corners of the hull come first, so that they stand for their cells.
        let mut chosen: HashMap<_, _> = hull.vertices().iter().map(|&p| (cell(p), p)).collect();
        points.iter_mut().for_each(|point| *point = *chosen.entry(cell(*point)).or_insert(*point));
    }
    let placed = mesh.triangles.iter().map(|corners| corners.map(|corner| points[corner as usize]));
    placed.filter(|[a, b, c]| a != b && b != c && c != a).collect()
}

/// The part of the solid behind some cuts.
struct MeshPiece {
    /// Its share of the surface, and the edges in which two cuts meet, as triangles without area.
    triangles: Vec<TriangleCorners>,
    cuts: Vec<Plane>,
    hull: Polyhedron,
    volume: f64,
    /// About the volume between the surface and the hull.
    hollow: f64,
    /// The triangles under the hull, the deepest first: the depth, the centre and the normal.
    deep_faces: Vec<(f64, DVec3, DVec3)>,
}

impl MeshPiece {
    /// `None` if the triangles are flat. The last of the `cuts` is the new one.
    fn new(mut triangles: Vec<TriangleCorners>, cuts: Vec<Plane>) -> Option<Self> {
        let hull = Polyhedron::hull(triangles.as_flattened()).ok()?;
        let gauge = reduce(&hull, GAUGE_VERTICES).ok()?;
        let tolerance = ON_PLANE * hull.bounding_ball().1;
        let (mut hollow, mut deep_faces) = (0.0, Vec::new());
        for &[a, b, c] in &triangles {
            let (area, centre) = (0.5 * (b - a).cross(c - a), (a + b + c) / 3.0);
            let Some(normal) = area.try_normalize() else { continue };
            let depth = distance_out(&gauge, centre, normal);
            if depth > tolerance {
                hollow += depth * area.length() / 3.0;
                deep_faces.push((depth, centre, normal));
            }
        }
        deep_faces.sort_by(|a, b| b.0.total_cmp(&a.0));
        if let Some((new, earlier)) = cuts.split_last() {
            triangles.extend(earlier.iter().filter_map(|cut| seam(&hull, [cut, new], tolerance)));
        }
        Some(Self {
            volume: hull.mass_properties().volume,
            triangles,
            cuts,
            hull,
            hollow,
            deep_faces,
        })
    }

    fn best_halves(&self) -> Option<[Self; 2]> {
        let cost = |halves: &[Self; 2]| halves.iter().map(|h| h.volume + h.hollow).sum::<f64>();
        let halves = |cut: &Plane| {
            let opposite = Plane { normal: -cut.normal, offset: -cut.offset };
            Some([self.behind(*cut)?, self.behind(opposite)?])
        };
        let tried: Vec<_> = self.candidates().par_iter().filter_map(halves).collect();
        tried.into_iter().min_by(|a, b| cost(a).total_cmp(&cost(b)))
    }

    fn candidates(&self) -> Vec<Plane> {
        let through = |point: DVec3, normal: DVec3| Plane { normal, offset: normal.dot(point) };
        let mut planes: Vec<Plane> = Vec::new();
        for &(_, centre, normal) in &self.deep_faces {
            if planes.len() < DEEP_FACES
                && planes.iter().all(|plane| plane.normal.dot(normal) < 0.9)
            {
                planes.push(through(centre, normal));
            }
        }
        if let Some(&(_, centre, normal)) = self.deep_faces.first() {
            let turn = |i| DQuat::from_axis_angle(normal, FRAC_PI_4 * f64::from(i));
            planes
                .extend((0..4).map(|i| through(centre, turn(i) * normal.any_orthonormal_vector())));
        }
        planes.extend(DVec3::AXES.map(|axis| through(self.hull.bounding_ball().0, axis)));
        planes
    }

    fn behind(&self, cut: Plane) -> Option<Self> {
        let tolerance = ON_PLANE * self.hull.bounding_ball().1;
        let mut kept = Vec::new();
        self.triangles.iter().for_each(|triangle| clip(triangle, &cut, tolerance, &mut kept));
        Self::new(kept, [&self.cuts[..], &[cut]].concat())
    }
}

/// How far it is from `point` along `direction` to where that ray leaves `hull`.
fn distance_out(hull: &Polyhedron, point: DVec3, direction: DVec3) -> f64 {
    let exits = hull.planes().iter().filter_map(|plane| {
        let rate = plane.normal.dot(direction);
        (rate > ON_PLANE.sqrt()).then(|| -plane.height(point) / rate)
    });
    exits.reduce(f64::min).unwrap_or(0.0)
}

/// The edge of `hull` on both `cuts`. A third cut may leave a corner on it, inside the solid.
fn seam(hull: &Polyhedron, cuts: [&Plane; 2], tolerance: f64) -> Option<TriangleCorners> {
    let on_both = |point: &DVec3| cuts.iter().all(|cut| cut.height(*point).abs() <= tolerance);
    let mut ends = hull.vertices().iter().copied().filter(on_both);
    let (first, last) = (ends.next()?, ends.next_back()?);
    Some([first, last, last])
}

/// Adds what lies behind `cut` of a triangle. One on the cut goes with the solid behind it.
fn clip(&triangle: &TriangleCorners, cut: &Plane, tolerance: f64, kept: &mut Vec<TriangleCorners>) {
    let heights = triangle.map(|corner| cut.height(corner));
    let heights = heights.map(|height| if height.abs() <= tolerance { 0.0 } else { height });
    let [a, b, c] = triangle;
    if heights == [0.0; 3] && (b - a).cross(c - a).dot(cut.normal) > 0.0 {
        kept.push(triangle);
    } else if heights.iter().any(|&height| height < 0.0) {
        let mut outline = Vec::with_capacity(4);
        for (from, to) in [(0, 1), (1, 2), (2, 0)] {
            outline.extend((heights[from] <= 0.0).then_some(triangle[from]));
            if heights[from] * heights[to] < 0.0 {
                let share = heights[from] / (heights[from] - heights[to]);
                outline.push(triangle[from].lerp(triangle[to], share));
            }
        }
        kept.extend(outline[1..].windows(2).map(|side| [outline[0], side[0], side[1]]));
    }
}
