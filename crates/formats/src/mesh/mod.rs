//! Triangle meshes: STL, OBJ and PLY files, and the convex shapes that stand for them.

mod decompose;
pub(crate) mod library;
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

/// Single precision is enough for a mesh if it moves no vertex by more than this share of its size.
const FINE_ROUNDING: f64 = 1e-5;

#[derive(Clone, Copy, Debug)]
enum Format {
    Stl,
    Obj,
    Ply,
}

impl Format {
    /// The format that a file's extension names.
    fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "stl" => Some(Self::Stl),
            "obj" => Some(Self::Obj),
            "ply" => Some(Self::Ply),
            _ => None,
        }
    }
}

/// Points, and the triangles between them.
#[derive(Clone, Debug, Default)]
pub(crate) struct SurfaceMesh {
    pub vertices: Vec<DVec3>,
    pub triangles: Vec<[u32; 3]>,
    /// Whether the file holds its coordinates as binary numbers of single precision.
    pub is_single_precision: bool,
}

impl SurfaceMesh {
    /// Reads a file of the format that its extension names.
    fn read(path: &Path) -> Result<Self> {
        let mesh = match Format::of(path) {
            Some(Format::Stl) => stl::read(path)?,
            Some(Format::Obj) => obj::read(path)?,
            Some(Format::Ply) => ply::read(path)?,
            None => return Err(Error::new(path, "a mesh's name must end in .stl, .obj or .ply")),
        };
        if mesh.vertices.is_empty() {
            return Err(Error::new(path, "the file holds no faces"));
        }
        Ok(mesh)
    }
}

/// The longest side of the box around `points`.
fn extent(points: &[DVec3]) -> f64 {
    let min = points.iter().copied().fold(DVec3::INFINITY, DVec3::min);
    let max = points.iter().copied().fold(DVec3::NEG_INFINITY, DVec3::max);
    (max - min).max_element()
}

/// Rounds the `points` of a text to the single precision that its format declares, so that a mesh
/// gives the same body as text and as binary. Far from the origin that would change the shape, and
/// the text keeps all its digits.
fn round_if_harmless(points: &mut [DVec3]) {
    let rounded = |point: DVec3| point.as_vec3().as_dvec3();
    let allowed = FINE_ROUNDING * extent(points);
    if points.iter().all(|&point| rounded(point).abs_diff_eq(point, allowed)) {
        points.iter_mut().for_each(|point| *point = rounded(*point));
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
