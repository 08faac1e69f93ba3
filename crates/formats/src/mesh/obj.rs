//! Wavefront OBJ. All its objects make one mesh; normals, textures and materials are passed over.

use std::io::BufReader;
use std::path::Path;

use glam::DVec3;

use super::line_reader::LineReader;
use super::{MAX_TRIANGLES, MeshBuilder, SurfaceMesh};
use crate::{Error, Result};

/// The length of a statement with all the lines that continue it, in bytes.
const MAX_STATEMENT: usize = 1 << 20;

pub(super) fn read(path: &Path) -> Result<SurfaceMesh> {
    let (mut records, mut statement) = (0, String::new());
    let rewrite = |line: &str| {
        statement.push_str(line.split('#').next().unwrap_or_default().trim_end());
        // A backslash continues a vertex or a face on the next line. After `mtllib` it ends a path.
        let is_geometry =
            matches!(statement.split_whitespace().next(), Some("v" | "V" | "f" | "F"));
        if is_geometry && statement.ends_with('\\') {
            statement.replace_range(statement.len() - 1.., " ");
            let is_endless = statement.len() > MAX_STATEMENT;
            return if is_endless {
                Err("this statement never ends".into())
            } else {
                Ok(String::new())
            };
        }
        let record = geometry(&std::mem::take(&mut statement))?;
        records += usize::from(!record.is_empty());
        if records > 2 * MAX_TRIANGLES { Err(super::too_many()) } else { Ok(record) }
    };
    let mut feed = LineReader::open(path, rewrite)?;
    let no_materials = |_: &Path| Err(tobj::LoadError::OpenFileFailed);
    let options = tobj::LoadOptions::default();
    let loaded = tobj::load_obj_buf(&mut BufReader::new(&mut feed), &options, no_materials);
    let (models, _) = loaded.map_err(|error| feed.fault(error))?;
    if !statement.is_empty() {
        return Err(Error::new(path, "the file is cut off: its last line ends with a backslash"));
    }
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
