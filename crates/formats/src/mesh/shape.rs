//! From a mesh file to a shape, with an account of what changed on the way.

use std::path::Path;

use granum_core::{Polyhedron, Shape, ShapeError};
use granum_sim::{Concave, MeshOptions};

use super::decompose::{CONVEX, decompose};
use super::reduce::reduce;
use super::{SurfaceMesh, extent};
use crate::{Error, Result};

/// A mesh longer than this, in m, was probably drawn in millimetres: no grain or tool is so long.
const SUSPECT_LENGTH: f64 = 5.0;
/// Rounding that moves the vertices by more than this share of a mesh's size draws a warning.
const COARSE_ROUNDING: f64 = 1e-3;
/// A change of volume below this share is rounding.
const UNCHANGED: f64 = 1e-5;

/// The shape that stands for a mesh file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MeshShape {
    /// One convex part or several, about the file's origin and in metres.
    pub shape: Shape,
    /// How it differs from the mesh, and whether its size is suspect.
    pub warnings: Vec<Error>,
}

/// Reads an STL, OBJ or PLY file as a hull, or as a cluster of hulls if it is concave.
pub fn read_mesh(path: &Path, options: &MeshOptions) -> Result<MeshShape> {
    options.validate().map_err(|error| Error::new(path, error))?;
    let mut mesh = SurfaceMesh::read(path)?;
    mesh.vertices.iter_mut().for_each(|vertex| *vertex *= options.scale);
    let (shape, change) =
        approximate(&mut mesh, options).map_err(|error| Error::new(path, error))?;
    let notes = [
        millimetres(path, &mesh).filter(|_| options.keeps_size),
        coarse_rounding(path, &mesh),
        change.map(|text| Error::new(path, text)),
    ];
    Ok(MeshShape { shape, warnings: notes.into_iter().flatten().collect() })
}

/// The shape, and a sentence on how it differs from the mesh if it does.
fn approximate(
    mesh: &mut SurfaceMesh,
    options: &MeshOptions,
) -> Result<(Shape, Option<String>), ShapeError> {
    let hull = Polyhedron::hull(&mesh.vertices)?;
    let (hull_volume, enclosed) = (hull.mass_properties().volume, mesh.orient().map(|s| s.volume));
    let concave = enclosed.filter(|volume| hull_volume > (1.0 + CONVEX) * volume);
    let pieces = match concave.filter(|_| options.concave == Concave::Decompose) {
        Some(volume) => decompose(mesh, hull, volume, options.parts),
        None => vec![hull],
    };
    let pieces = pieces.iter().map(|piece| reduce(piece, options.vertices));
    let pieces = pieces.collect::<Result<Vec<_>, _>>()?;
    let vertices = pieces.iter().map(|piece| piece.vertices().len()).max().unwrap_or_default();
    let what = match (pieces.len(), enclosed, concave) {
        (2.., ..) => {
            format!("split into {} convex parts of up to {vertices} vertices", pieces.len())
        }
        (_, _, Some(_)) => {
            format!("its hollows are filled: replaced by a hull of {vertices} vertices")
        }
        (_, Some(_), _) => format!("reduced to a hull of {vertices} vertices"),
        (_, None, _) => format!(
            "not a closed surface, so any hollow is filled: replaced by a hull of {vertices} vertices"
        ),
    };
    let shape = Shape::cluster(pieces.into_iter().map(Shape::polyhedron))?;
    let (before, after) = (enclosed.unwrap_or(hull_volume), shape.mass_properties().volume);
    let change = after / before - 1.0;
    let unchanged = shape.parts().len() == 1 && enclosed.is_some() && change.abs() < UNCHANGED;
    let percent = 100.0 * change;
    let account = format!(
        "{what}; the volume changes by {percent:+.2} %, from {before:.4e} to {after:.4e} m3"
    );
    Ok((shape, (!unchanged).then_some(account)))
}

/// The warning about a binary file that lies too far from its origin to hold its shape.
fn coarse_rounding(path: &Path, mesh: &SurfaceMesh) -> Option<Error> {
    let farthest =
        mesh.vertices.iter().map(|vertex| vertex.abs().max_element()).fold(0.0, f64::max);
    let share = farthest * f64::from(f32::EPSILON) / extent(&mesh.vertices);
    (mesh.is_single_precision && share > COARSE_ROUNDING).then(|| {
        let cause = format!(
            "the mesh is so far from its origin that the file's single precision moves its vertices by up to {:.1} % of its size",
            100.0 * share
        );
        Error::new(path, cause).with_remedy("export it near the origin, or as text")
    })
}

fn millimetres(path: &Path, mesh: &SurfaceMesh) -> Option<Error> {
    let length = extent(&mesh.vertices);
    (length > SUSPECT_LENGTH).then(|| {
        let cause =
            format!("the mesh is {length:.1} m long: are millimetres being read as metres?");
        Error::new(path, cause).with_remedy("for a file in millimetres, set scale = 0.001")
    })
}
