//! Rebuilds a topology from lists of vertex indices that come from a file, and checks it.
//!
//! Contact detection indexes by these lists and walks along them without further checks. So they
//! are accepted only if they describe a closed surface of triangles, grouped into polygons.

use glam::DVec3;

use super::merge::FLATNESS;
use super::topology::{HalfEdge, Lists, Topology};

/// Finds the place of a half-edge among those that leave its vertex.
struct HalfEdgePlaces(Vec<([u32; 2], usize)>);

impl HalfEdgePlaces {
    /// `None` if a vertex has the same neighbour twice.
    fn new(neighbours: &[Vec<u32>]) -> Option<Self> {
        let mut places = Vec::new();
        for (ring, from) in neighbours.iter().zip(0..) {
            places.extend(ring.iter().enumerate().map(|(place, &to)| ([from, to], place)));
        }
        places.sort_unstable();
        places.is_sorted_by(|a, b| a.0 < b.0).then_some(Self(places))
    }

    fn find(&self, from: u32, to: u32) -> Option<usize> {
        let found = self.0.binary_search_by_key(&[from, to], |&(ends, _)| ends).ok()?;
        Some(self.0[found].1)
    }
}

impl Topology {
    /// The topology with these vertices around each face and these neighbours around each vertex,
    /// both anticlockwise. `None` if they do not make a closed surface.
    pub fn reconnect(faces: &[Vec<u32>], neighbours: &[Vec<u32>]) -> Option<Self> {
        if neighbours.len() < 4 || faces.iter().chain(neighbours).any(|list| list.len() < 3) {
            return None;
        }
        // By Euler's formula, a closed surface of V vertices has 2 V - 4 triangles.
        let triangles = 2 * neighbours.len() - 4;
        if faces.iter().map(|face| face.len() - 2).sum::<usize>() != triangles
            || neighbours.iter().map(Vec::len).sum::<usize>() != 3 * triangles
        {
            return None;
        }
        let places = HalfEdgePlaces::new(neighbours)?;
        let rings = label_with_faces(faces, neighbours, &places)?;
        let topology = Self {
            faces: Lists::build(faces.len(), |face, items| items.extend(&faces[face])),
            half_edges: Lists::build(rings.len(), |vertex, items| items.extend(&rings[vertex])),
        };
        topology.triangles_close(&places).then_some(topology)
    }

    /// Whether each triangle that a vertex sees is also seen, in the same face, from its next corner.
    fn triangles_close(&self, places: &HalfEdgePlaces) -> bool {
        (0..self.vertex_count() as u32).all(|from| {
            let ring = self.half_edges.get(from as usize);
            ring.iter().zip(ring.iter().cycle().skip(1)).all(|(edge, next)| {
                places.find(edge.to, next.to).is_some_and(|place| {
                    let onward = self.half_edges.get(edge.to as usize);
                    onward[place].face == edge.face && onward[(place + 1) % onward.len()].to == from
                })
            })
        })
    }

    /// Whether the surface folds outwards at every edge when it is laid on `vertices`, which span
    /// `extent`. The test is on volumes, because the normal of a sliver is poorly known.
    pub(super) fn is_convex_on(&self, vertices: &[DVec3], extent: f64) -> bool {
        vertices.len() == self.vertex_count()
            && vertices.iter().enumerate().all(|(from, &origin)| {
                let ring = self.half_edges.get(from);
                let spoke = |place: usize| vertices[ring[place % ring.len()].to as usize] - origin;
                (0..ring.len()).all(|place| {
                    let outward = spoke(place).cross(spoke(place + 1));
                    outward.dot(spoke(place + 2)) <= FLATNESS * extent.powi(3)
                })
            })
    }
}

/// The half-edges of each vertex. A side of a face has that face on its left. Any other half-edge
/// is a diagonal, which lies in the same face as the half-edge before it.
fn label_with_faces(
    faces: &[Vec<u32>],
    neighbours: &[Vec<u32>],
    places: &HalfEdgePlaces,
) -> Option<Vec<Vec<HalfEdge>>> {
    let mut sides: Vec<_> = neighbours.iter().map(|ring| vec![None; ring.len()]).collect();
    for (outline, face) in faces.iter().zip(0..) {
        for (&from, &to) in outline.iter().zip(outline.iter().cycle().skip(1)) {
            let place = places.find(from, to)?;
            if sides[from as usize][place].replace(face).is_some() {
                return None;
            }
        }
    }
    let label = |(ring, sides): (&Vec<u32>, Vec<Option<u32>>)| {
        let mut face = *sides.iter().flatten().next_back()?;
        let half_edges = ring.iter().zip(sides).map(|(&to, side)| {
            face = side.unwrap_or(face);
            HalfEdge { to, face }
        });
        Some(half_edges.collect())
    };
    neighbours.iter().zip(sides).map(label).collect()
}
