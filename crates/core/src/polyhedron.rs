//! Convex polyhedra.

mod merge;
mod quickhull;
mod reconnect;
#[cfg(test)]
mod tests;
mod topology;

use std::hint::select_unpredictable;
use std::ops::RangeInclusive;

use glam::{DMat3, DVec3};
use serde::{Deserialize, Serialize};

use self::merge::HullSurface;
pub use self::topology::HalfEdge;
use self::topology::Lists;
pub(crate) use self::topology::Topology;
use crate::{MassProperties, ShapeError};

/// The extents, in m, at which an inertia tensor and its determinant are ordinary numbers.
const EXTENTS: RangeInclusive<f64> = 1e-15..=1e15;
/// With up to this many vertices, trying each is quicker than hill climbing from a poor start.
const FEW_VERTICES: u32 = 32;

/// The boundary of the half-space `normal · x <= offset`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Plane {
    /// The outward unit normal.
    pub normal: DVec3,
    /// The plane's signed distance from the origin, in m.
    pub offset: f64,
}

impl Plane {
    /// How far `point` lies outside, in m; negative inside.
    #[inline]
    pub fn height(&self, point: DVec3) -> f64 {
        self.normal.dot(point) - self.offset
    }
}

/// Where two faces meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edge {
    /// Its ends.
    pub vertices: [u32; 2],
    /// The faces to its left and right, seen from outside.
    pub faces: [u32; 2],
}

/// A convex polyhedron whose coplanar triangles are merged into polygons.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Polyhedron {
    vertices: Box<[DVec3]>,
    half_edges: Lists<HalfEdge>,
    planes: Box<[Plane]>,
    faces: Lists<u32>,
    centre: DVec3,
    radius: f64,
}

impl Polyhedron {
    /// The convex hull of `points`. Its vertices are some of them, unchanged and in their order.
    ///
    /// Faces that are coplanar to a millionth of the extent become one, and points that are no
    /// corners at that tolerance are dropped. Points that are all so coplanar are an error.
    pub fn hull(points: &[DVec3]) -> Result<Self, ShapeError> {
        let (centre, extent) = centre_and_extent(points)?;
        let cloud: Vec<DVec3> = points.iter().map(|&point| (point - centre) / extent).collect();
        let surface = HullSurface::of_corners(&cloud)?;
        let vertices = surface.sources.iter().map(|&source| points[source as usize]).collect();
        Ok(Self::assemble(vertices, Topology::of(&surface)))
    }

    /// The polyhedron with these vertices and this topology, if the two make a convex solid. No
    /// hull is taken, so the numbering stays as it is given.
    pub(crate) fn from_topology(vertices: Box<[DVec3]>, topology: Topology) -> Option<Self> {
        let (_, extent) = centre_and_extent(&vertices).ok()?;
        if !topology.is_convex_on(&vertices, extent) {
            return None;
        }
        let polyhedron = Self::assemble(vertices, topology);
        let has_planes = polyhedron.planes.iter().all(|plane| plane.normal.is_finite());
        (has_planes && polyhedron.mass_properties().volume > 0.0).then_some(polyhedron)
    }

    /// The polyhedron enlarged by `factor` about the origin.
    pub fn scaled(&self, factor: f64) -> Result<Self, ShapeError> {
        if !(factor > 0.0 && factor.is_finite()) {
            return Err(ShapeError::BadLength(factor));
        }
        let vertices: Box<[DVec3]> = self.vertices.iter().map(|&vertex| vertex * factor).collect();
        centre_and_extent(&vertices)?;
        let topology = Topology { faces: self.faces.clone(), half_edges: self.half_edges.clone() };
        Ok(Self::assemble(vertices, topology))
    }

    /// Derives the planes and the bounding ball. Stored bodies are rebuilt by this function, so a
    /// change to its rounding would change the runs that resume from them.
    fn assemble(vertices: Box<[DVec3]>, Topology { faces, half_edges }: Topology) -> Self {
        let centre = vertices.iter().sum::<DVec3>() / vertices.len() as f64;
        let radius = vertices.iter().map(|vertex| vertex.distance(centre)).fold(0.0, f64::max);
        let plane = |face: &[u32]| {
            let area: DVec3 = fan(&vertices, face).map(|[a, b, c]| (b - a).cross(c - a)).sum();
            let normal = area.normalize_or((vertices[face[0] as usize] - centre).normalize());
            let heights = face.iter().map(|&vertex| normal.dot(vertices[vertex as usize]));
            Plane { normal, offset: heights.fold(f64::NEG_INFINITY, f64::max) }
        };
        let planes = (0..faces.len()).map(|face| plane(faces.get(face))).collect();
        Self { vertices, half_edges, planes, faces, centre, radius }
    }

    /// The corners, in m.
    #[inline]
    pub fn vertices(&self) -> &[DVec3] {
        &self.vertices
    }

    /// Each face's vertex indices, anticlockwise seen from outside.
    pub fn faces(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        (0..self.faces.len()).map(|face| self.faces.get(face))
    }

    /// One of the [`faces`](Self::faces). Panics if there is no such face.
    #[inline]
    pub fn face(&self, face: u32) -> &[u32] {
        self.faces.get(face as usize)
    }

    /// Each face's plane.
    #[inline]
    pub fn planes(&self) -> &[Plane] {
        &self.planes
    }

    /// The half-edges that leave `vertex`, anticlockwise seen from outside. They include the
    /// diagonals that cut the faces into triangles. Panics if there is no such vertex.
    #[inline]
    pub fn half_edges(&self, vertex: u32) -> &[HalfEdge] {
        self.half_edges.get(vertex as usize)
    }

    /// Every edge, once.
    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        (0..self.vertices.len() as u32).flat_map(|from| {
            let ring = self.half_edges(from);
            let before = ring.last().into_iter().chain(ring);
            ring.iter()
                .zip(before)
                .filter(move |(edge, before)| from < edge.to && edge.face != before.face)
                .map(move |(edge, before)| Edge {
                    vertices: [from, edge.to],
                    faces: [edge.face, before.face],
                })
        })
    }

    /// The centre and the radius of a ball that holds the polyhedron, in m. The centre lies inside.
    #[inline]
    pub fn bounding_ball(&self) -> (DVec3, f64) {
        (self.centre, self.radius)
    }

    /// The index of a vertex that lies farthest along `direction`.
    #[inline]
    pub fn support(&self, direction: DVec3) -> u32 {
        match self.vertices.len() as u32 {
            count @ ..=FEW_VERTICES => self.highest(0, 1..count, direction),
            _ => self.support_from(0, direction),
        }
    }

    /// As [`support`](Self::support), by hill climbing from the vertex `start`. That is quick when
    /// `start` was the answer for a similar direction. Panics if there is no such vertex.
    #[inline]
    pub fn support_from(&self, mut start: u32, direction: DVec3) -> u32 {
        loop {
            let top =
                self.highest(start, self.half_edges(start).iter().map(|edge| edge.to), direction);
            if top == start {
                return top;
            }
            start = top;
        }
    }

    /// The vertex farthest along `direction` among `first` and `others`. The earliest wins a tie.
    #[inline]
    fn highest(&self, first: u32, others: impl Iterator<Item = u32>, direction: DVec3) -> u32 {
        let height = |vertex: u32| direction.dot(self.vertices[vertex as usize]);
        let (mut top, mut top_height) = (first, height(first));
        for other in others {
            let height = height(other);
            top = select_unpredictable(height > top_height, other, top);
            top_height = if height > top_height { height } else { top_height };
        }
        top
    }

    /// Exact volume, centroid and inertia, summed over tetrahedra from the centre to the faces.
    pub fn mass_properties(&self) -> MassProperties {
        let outer = |v: DVec3| DMat3::from_cols(v * v.x, v * v.y, v * v.z);
        let (mut volume, mut first_moment, mut second_moment) = (0.0, DVec3::ZERO, DMat3::ZERO);
        for triangle in self.faces().flat_map(|face| fan(&self.vertices, face)) {
            let [a, b, c] = triangle.map(|corner| corner - self.centre);
            let (piece, sum) = (a.dot((b - a).cross(c - a)) / 6.0, a + b + c);
            volume += piece;
            first_moment += sum * (piece / 4.0);
            second_moment += (outer(a) + outer(b) + outer(c) + outer(sum)) * (piece / 20.0);
        }
        let offset = first_moment / volume;
        let spread = second_moment - outer(offset) * volume;
        let trace = spread.x_axis.x + spread.y_axis.y + spread.z_axis.z;
        let inertia = DMat3::IDENTITY * trace - spread;
        MassProperties { volume, centroid: self.centre + offset, inertia }
    }
}

/// A face as triangles about its first vertex.
fn fan(vertices: &[DVec3], face: &[u32]) -> impl Iterator<Item = [DVec3; 3]> {
    face[1..].windows(2).map(|side| [face[0], side[0], side[1]].map(|i| vertices[i as usize]))
}

/// The middle and the longest side of the box around `points`.
fn centre_and_extent(points: &[DVec3]) -> Result<(DVec3, f64), ShapeError> {
    if !points.iter().all(|point| point.is_finite()) {
        return Err(ShapeError::NotFinite);
    }
    let min = points.iter().copied().fold(DVec3::INFINITY, DVec3::min);
    let max = points.iter().copied().fold(DVec3::NEG_INFINITY, DVec3::max);
    match (max - min).max_element() {
        ..=0.0 => Err(ShapeError::Flat),
        extent if EXTENTS.contains(&extent) => Ok((min + 0.5 * (max - min), extent)),
        extent => Err(ShapeError::OutOfScale(extent)),
    }
}
