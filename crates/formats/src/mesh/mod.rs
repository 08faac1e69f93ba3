//! Triangle meshes: STL, OBJ and PLY files, and the convex shapes that stand for them.

mod decompose;
mod line_reader;
mod obj;
mod ply;
mod reduce;
mod shape;
mod solid;
mod stl;

use std::collections::HashMap;
use std::path::Path;

use glam::DVec3;

pub use self::shape::{MeshShape, read_mesh};
use crate::{Error, Result};

/// The size of a file.
const MAX_BYTES: u64 = 1 << 33;
/// The most triangles of a mesh, or points of a cloud.
const MAX_TRIANGLES: usize = 30_000_000;
/// The most corners of one face.
const MAX_CORNERS: usize = 10_000;

/// Points, and the triangles between them.
#[derive(Clone, Debug, Default)]
pub(crate) struct SurfaceMesh {
    pub vertices: Vec<DVec3>,
    pub triangles: Vec<[u32; 3]>,
}

impl SurfaceMesh {
    /// Reads a file of the format that its extension names.
    fn read(path: &Path) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let mesh = match extension.to_str() {
            Some("stl") => stl::read(path)?,
            Some("obj") => obj::read(path)?,
            Some("ply") => ply::read(path)?,
            _ => return Err(Error::new(path, "a mesh's name must end in .stl, .obj or .ply")),
        };
        if mesh.vertices.is_empty() {
            return Err(Error::new(path, "the file holds no faces"));
        }
        Ok(mesh)
    }
}

fn too_many() -> String {
    format!("beyond the limit of {MAX_TRIANGLES} triangles or points")
}

/// Gathers faces, and makes one vertex of the corners that coincide.
#[derive(Default)]
struct MeshBuilder {
    mesh: SurfaceMesh,
    indices: HashMap<[u64; 3], u32>,
}

impl MeshBuilder {
    fn vertex(&mut self, point: DVec3) -> Result<u32, String> {
        if !point.is_finite() {
            return Err(format!("the vertex {point} is not finite"));
        }
        // Adding zero makes -0 into 0.
        let key = (point + DVec3::ZERO).to_array().map(f64::to_bits);
        Ok(*self.indices.entry(key).or_insert_with(|| {
            self.mesh.vertices.push(point);
            self.mesh.vertices.len() as u32 - 1
        }))
    }

    fn polygon(&mut self, corners: &[DVec3]) -> Result<(), String> {
        if !(3..=MAX_CORNERS).contains(&corners.len()) {
            return Err(format!("a face needs 3 to {MAX_CORNERS} corners, not {}", corners.len()));
        }
        if self.mesh.triangles.len() >= MAX_TRIANGLES {
            return Err(too_many());
        }
        let indices = corners.iter().map(|&corner| self.vertex(corner));
        let indices = indices.collect::<Result<Vec<u32>, String>>()?;
        let ears = if corners.len() == 3 { vec![0, 1, 2] } else { ears(corners) };
        let triangles = ears.as_chunks().0.iter().map(|ear| ear.map(|at| indices[at as usize]));
        self.mesh.triangles.extend(triangles);
        Ok(())
    }
}

/// A polygon's triangles, as three corners each. A fan would cover the notch of a concave face.
fn ears(corners: &[DVec3]) -> Vec<u32> {
    let around = corners.iter().map(|&corner| corner - corners[0]);
    let area: DVec3 = around.clone().zip(around.clone().skip(1)).map(|(a, b)| a.cross(b)).sum();
    let mut ears = Vec::new();
    if let Some(normal) = area.try_normalize() {
        let (u, v) = normal.any_orthonormal_pair();
        earcut::Earcut::new().earcut(around.map(|p| [p.dot(u), p.dot(v)]), &[], &mut ears);
    }
    ears
}
