//! From a cloud of points to true corners and polygonal faces.
//!
//! The exact hull of measured or rounded points has vertices in the middle of its faces and edges.
//! Its triangles are grouped into flat regions, only the vertices where three regions meet are
//! kept, and their hull is taken again. The edges thus always belong to an exactly convex surface,
//! so that climbing along them cannot stop short of the top.

use glam::DVec3;

use super::quickhull::{HullTriangle, ranks, triangulate, widest_tetrahedron};
use crate::ShapeError;

/// Triangles within this share of the cloud's extent from one plane are one face, and a cloud no
/// thicker is flat. Seven-digit decks and single-precision meshes are rounded by less.
pub(super) const FLATNESS: f64 = 1e-6;
/// The same as a share of the thickness, which keeps the rim of a thin plate.
const FLATNESS_OF_THICKNESS: f64 = 1e-3;
/// Each pass may move the surface by the tolerance, so there are few.
const MOST_PASSES: usize = 2;
const NONE: u32 = u32::MAX;

/// A triangulated convex surface without unused points.
pub(super) struct HullSurface {
    /// For each point, its index in the cloud.
    pub sources: Vec<u32>,
    pub triangles: Vec<HullTriangle>,
    points: Vec<DVec3>,
    tolerance: f64,
}

/// Whether a flat region may surround a vertex.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum RegionShape {
    Any,
    /// Every vertex lies on the region's one boundary loop.
    Polygon,
}

impl HullSurface {
    /// The hull of the true corners of `cloud`, which lies about the origin and has extent 1.
    pub fn of_corners(cloud: &[DVec3]) -> Result<Self, ShapeError> {
        let mut surface = Self::hull(cloud, 0..cloud.len() as u32)?;
        for _ in 0..MOST_PASSES {
            let corners = surface.corners();
            if corners.len() == surface.points.len() {
                break;
            }
            let Ok(simpler) = Self::hull(cloud, corners.into_iter()) else { break };
            surface = simpler;
        }
        Ok(surface)
    }

    fn hull(cloud: &[DVec3], chosen: impl Iterator<Item = u32>) -> Result<Self, ShapeError> {
        let (sources, points): (Vec<u32>, Vec<DVec3>) =
            chosen.map(|source| (source, cloud[source as usize])).unzip();
        if points.len() < 4 {
            return Err(ShapeError::Flat);
        }
        let (tetrahedron, thickness) = widest_tetrahedron(&points);
        if thickness <= FLATNESS {
            return Err(ShapeError::Flat);
        }
        let mut triangles = triangulate(&points, tetrahedron);
        let mut used = vec![false; points.len()];
        for corner in triangles.iter().flat_map(|triangle| triangle.corners) {
            used[corner as usize] = true;
        }
        let renumbered = ranks(used.iter().copied());
        for triangle in &mut triangles {
            triangle.corners = triangle.corners.map(|corner| renumbered[corner as usize]);
        }
        let kept = (0..points.len()).filter(|&point| used[point]);
        let (sources, points) = kept.map(|point| (sources[point], points[point])).unzip();
        let tolerance = FLATNESS.min(FLATNESS_OF_THICKNESS * thickness);
        Ok(Self { sources, triangles, points, tolerance })
    }

    /// The flat region of each triangle, numbered from 0. Regions grow from the largest triangles,
    /// whose planes are the best known.
    pub fn regions(&self, shape: RegionShape) -> Vec<u32> {
        let corners = |triangle: &HullTriangle| triangle.corners.map(|i| self.points[i as usize]);
        let area = |[a, b, c]: [DVec3; 3]| (b - a).cross(c - a);
        let sizes = self.triangles.iter().map(|triangle| area(corners(triangle)).length_squared());
        let mut seeds: Vec<(f64, usize)> = sizes.zip(0..).collect();
        seeds.sort_by(|a, b| b.0.total_cmp(&a.0));

        let mut regions = vec![NONE; self.triangles.len()];
        let mut last_region_at = vec![NONE; self.points.len()];
        let (mut region, mut frontier) = (0, Vec::new());
        for (_, seed) in seeds {
            if regions[seed] != NONE {
                continue;
            }
            let base = corners(&self.triangles[seed]);
            let normal = area(base).normalize_or_zero();
            let in_plane = |point: DVec3| normal.dot(point - base[0]).abs() <= self.tolerance;
            frontier.push(seed);
            while let Some(index) = frontier.pop() {
                let triangle = &self.triangles[index];
                let is_known = |corner: &u32| last_region_at[*corner as usize] == region;
                if regions[index] != NONE
                    || index != seed && !corners(triangle).into_iter().all(in_plane)
                    || shape == RegionShape::Polygon && triangle.corners.iter().all(is_known)
                {
                    continue;
                }
                regions[index] = region;
                for corner in triangle.corners {
                    last_region_at[corner as usize] = region;
                }
                frontier.extend(triangle.beyond.map(|next| next as usize));
            }
            region += 1;
        }
        regions
    }

    /// The sources of the points where three regions meet; of two that coincide, only the first.
    fn corners(&self) -> Vec<u32> {
        let mut met = vec![[NONE; 3]; self.points.len()];
        for (triangle, region) in self.triangles.iter().zip(self.regions(RegionShape::Any)) {
            for corner in triangle.corners {
                let mut slots = met[corner as usize].iter_mut();
                if let Some(slot) = slots.find(|slot| **slot == region || **slot == NONE) {
                    *slot = region;
                }
            }
        }
        let mut kept: Vec<bool> = met.iter().map(|regions| regions[2] != NONE).collect();
        for triangle in &self.triangles {
            let [a, b, c] = triangle.corners.map(|corner| corner as usize);
            for (from, to) in [(a, b), (b, c), (c, a)] {
                if from < to && kept[from] {
                    kept[to] &= self.points[from].distance(self.points[to]) > self.tolerance;
                }
            }
        }
        self.sources.iter().zip(kept).filter_map(|(&source, kept)| kept.then_some(source)).collect()
    }
}
