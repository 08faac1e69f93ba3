//! Which vertices bound each face, and which edges leave each vertex.

use serde::{Deserialize, Serialize};

use super::merge::{HullSurface, RegionShape};

/// A directed edge from a vertex to a neighbour: a side of a face, or a diagonal across one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HalfEdge {
    /// The neighbouring vertex.
    pub to: u32,
    /// The face on its left, seen from outside. The face on its right is that of the previous
    /// half-edge around the vertex. For a diagonal the two are the same.
    pub face: u32,
}

/// Many short lists in two allocations.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Lists<T> {
    starts: Box<[u32]>,
    items: Box<[T]>,
}

impl<T: Copy> Lists<T> {
    pub fn build(count: usize, mut append: impl FnMut(usize, &mut Vec<T>)) -> Self {
        let (mut starts, mut items) = (Vec::with_capacity(count + 1), Vec::new());
        starts.push(0);
        for list in 0..count {
            append(list, &mut items);
            starts.push(items.len() as u32);
        }
        // The items are copied, because an allocator may keep a block that shrinks by less than half.
        Self { starts: starts.into(), items: items.as_slice().into() }
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn get(&self, list: usize) -> &[T] {
        &self.items[self.starts[list] as usize..self.starts[list + 1] as usize]
    }
}

/// How a polyhedron's vertices are joined, wherever they lie.
#[derive(Clone)]
pub(crate) struct Topology {
    /// The vertices of each face, anticlockwise.
    pub(super) faces: Lists<u32>,
    /// The half-edges that leave each vertex, anticlockwise.
    pub(super) half_edges: Lists<HalfEdge>,
}

impl Topology {
    pub(super) fn of(surface: &HullSurface) -> Self {
        let faces = surface.regions(RegionShape::Polygon);
        Self { faces: outlines(surface, &faces), half_edges: rings(surface, &faces) }
    }

    pub fn vertex_count(&self) -> usize {
        self.half_edges.len()
    }
}

fn outlines(surface: &HullSurface, faces: &[u32]) -> Lists<u32> {
    let count = faces.iter().max().map_or(0, |&last| last as usize + 1);
    let mut first_edges = vec![(0, 0); count];
    for (index, triangle) in surface.triangles.iter().enumerate() {
        if let Some(side) = triangle.beyond.iter().position(|&t| faces[t as usize] != faces[index])
        {
            first_edges[faces[index] as usize] = (index, side);
        }
    }
    Lists::build(count, |face, outline| {
        let (mut index, mut side) = first_edges[face];
        loop {
            let triangle = &surface.triangles[index];
            let beyond = triangle.beyond[side] as usize;
            if faces[beyond] == faces[index] {
                (index, side) =
                    (beyond, surface.triangles[beyond].place_of(triangle.corners[side]));
            } else {
                outline.push(triangle.corners[side]);
                side = (side + 1) % 3;
            }
            if (index, side) == first_edges[face] {
                break;
            }
        }
    })
}

fn rings(surface: &HullSurface, faces: &[u32]) -> Lists<HalfEdge> {
    let mut first_triangles = vec![0; surface.sources.len()];
    for (index, triangle) in surface.triangles.iter().enumerate() {
        for corner in triangle.corners {
            first_triangles[corner as usize] = index;
        }
    }
    Lists::build(first_triangles.len(), |vertex, ring| {
        let mut index = first_triangles[vertex];
        loop {
            let triangle = &surface.triangles[index];
            let place = triangle.place_of(vertex as u32);
            ring.push(HalfEdge { to: triangle.corners[(place + 1) % 3], face: faces[index] });
            index = triangle.beyond[(place + 2) % 3] as usize;
            if index == first_triangles[vertex] {
                break;
            }
        }
    })
}
