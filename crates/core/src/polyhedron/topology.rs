//! Which vertices bound each face, and which edges leave each vertex.

use serde::{Deserialize, Serialize};

use super::merge::{Mesh, Outline};

/// A step from a vertex to a neighbour, along an edge or across a face.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Link {
    /// The neighbouring vertex.
    pub to: u32,
    /// The face to the left of the step, seen from outside. The one to its right is the face of the
    /// link before it.
    pub face: u32,
}

/// Many short lists in two allocations.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Lists<T> {
    starts: Box<[u32]>,
    items: Box<[T]>,
}

impl<T: Copy> Lists<T> {
    fn build(count: usize, mut append: impl FnMut(usize, &mut Vec<T>)) -> Self {
        let (mut starts, mut items) = (Vec::with_capacity(count + 1), Vec::new());
        starts.push(0);
        for list in 0..count {
            append(list, &mut items);
            starts.push(items.len() as u32);
        }
        // A copy, as an allocator may keep a block that shrinks by less than half.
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

/// The vertices of each face, and the links of each vertex, both anticlockwise.
pub(super) fn connect(mesh: &Mesh) -> (Lists<u32>, Lists<Link>) {
    let faces = mesh.regions(Outline::Polygon);
    (outlines(mesh, &faces), rings(mesh, &faces))
}

fn outlines(mesh: &Mesh, faces: &[u32]) -> Lists<u32> {
    let count = faces.iter().max().map_or(0, |&last| last as usize + 1);
    let mut first_edges = vec![(0, 0); count];
    for (index, triangle) in mesh.triangles.iter().enumerate() {
        if let Some(side) = triangle.beyond.iter().position(|&t| faces[t as usize] != faces[index])
        {
            first_edges[faces[index] as usize] = (index, side);
        }
    }
    Lists::build(count, |face, outline| {
        let (mut index, mut side) = first_edges[face];
        loop {
            let triangle = &mesh.triangles[index];
            let beyond = triangle.beyond[side] as usize;
            if faces[beyond] == faces[index] {
                (index, side) = (beyond, mesh.triangles[beyond].place_of(triangle.corners[side]));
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

fn rings(mesh: &Mesh, faces: &[u32]) -> Lists<Link> {
    let mut first_triangles = vec![0; mesh.sources.len()];
    for (index, triangle) in mesh.triangles.iter().enumerate() {
        for corner in triangle.corners {
            first_triangles[corner as usize] = index;
        }
    }
    Lists::build(first_triangles.len(), |vertex, ring| {
        let mut index = first_triangles[vertex];
        loop {
            let triangle = &mesh.triangles[index];
            let place = triangle.place_of(vertex as u32);
            ring.push(Link { to: triangle.corners[(place + 1) % 3], face: faces[index] });
            index = triangle.beyond[(place + 2) % 3] as usize;
            if index == first_triangles[vertex] {
                break;
            }
        }
    })
}
