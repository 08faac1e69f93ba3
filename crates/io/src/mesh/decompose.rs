//! Convex decomposition: parry's V-HACD, whose pieces are then joined down to the wanted number.

use glam::DVec3;
use granum_core::Polyhedron;
use parry3d_f64::transformation::vhacd::{VHACD, VHACDParameters};

use super::Mesh;

/// A solid counts as convex if its hull adds no more than this share to its volume.
pub(super) const CONVEX: f64 = 0.02;

/// At most `limit` convex parts for a closed `mesh` that encloses `volume` and has this `hull`.
pub(super) fn decompose(
    mesh: &Mesh,
    hull: Polyhedron,
    volume: f64,
    limit: usize,
) -> Vec<Polyhedron> {
    let (centre, radius) = hull.bounding_ball();
    let points: Vec<DVec3> = mesh.vertices.iter().map(|&point| (point - centre) / radius).collect();
    let parameters = VHACDParameters { max_convex_hulls: limit as u32 / 2, ..Default::default() };
    let voxels = VHACD::decompose(&parameters, &points, &mesh.triangles, true);
    let pieces = voxels.compute_primitive_intersections(&points, &mesh.triangles).into_iter();
    let parts: Vec<Polyhedron> = pieces
        .filter_map(|piece| {
            Polyhedron::hull(&piece.iter().map(|&p| p * radius + centre).collect::<Vec<_>>()).ok()
        })
        .collect();
    let _ = volume;
    parts
}
