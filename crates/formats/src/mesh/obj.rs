//! Wavefront OBJ. All its objects make one mesh; normals, textures and materials are passed over.

use std::io::BufReader;
use std::path::Path;

use glam::DVec3;

use super::line_reader::LineReader;
use super::{MAX_TRIANGLES, MeshBuilder, SurfaceMesh};
use crate::{Error, Result};

pub(super) fn read(path: &Path) -> Result<SurfaceMesh> {
    let mut records = 0;
    let rewrite = |line: &str| {
        let record = geometry(line)?;
        records += usize::from(!record.is_empty());
        if records > 2 * MAX_TRIANGLES { Err(super::too_many()) } else { Ok(record) }
    };
    let mut feed = LineReader::open(path, [""; 2], rewrite)?;
    let no_materials = |_: &Path| Err(tobj::LoadError::OpenFileFailed);
    let options = tobj::LoadOptions::default();
    let loaded = tobj::load_obj_buf(&mut BufReader::new(&mut feed), &options, no_materials);
    let (models, _) = loaded.map_err(|error| feed.fault(error))?;
    let mut builder = MeshBuilder::default();
    for tobj::Model { mesh, .. } in models {
        let corner = |&index: &u32| DVec3::from_slice(&mesh.positions[3 * index as usize..]);
        let mut corners = mesh.indices.iter().map(corner);
        // A mesh of triangles alone lists no arities.
        let mut arities = mesh.face_arities.iter().copied();
        while corners.len() > 0 {
            let face: Vec<DVec3> =
                corners.by_ref().take(arities.next().unwrap_or(3) as usize).collect();
            builder.polygon(&face).map_err(|cause| Error::new(path, cause))?;
        }
    }
    Ok(builder.mesh)
}

/// A vertex without its colour, a face without its normals and textures, or nothing.
fn geometry(line: &str) -> Result<String, String> {
    let line = line.split('#').next().unwrap_or_default();
    let mut words = line.split_whitespace();
    let (key, values): (_, Vec<&str>) = match words.next() {
        Some("v" | "V") => ("v", words.take(3).collect()),
        Some("f" | "F") => ("f", words.filter_map(|word| word.split('/').next()).collect()),
        _ => return Ok(String::new()),
    };
    if values.len() < 3 || values.contains(&"") {
        return Err(format!("`{key}` needs three numbers: the file is cut off or damaged"));
    }
    Ok(format!("{key} {}\n", values.join(" ").replace(',', ".")))
}
