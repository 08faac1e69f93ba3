//! PLY, as text and in both byte orders. A file without faces is a cloud of points.

use std::io::{BufRead, BufReader, Cursor, Read};
use std::path::Path;

use glam::DVec3;
use serde::Deserialize;
use serde_ply::PlyReader;

use super::line_reader::LineReader;
use super::{MAX_BYTES, MAX_TRIANGLES, MeshBuilder, SurfaceMesh};
use crate::error::InFile;
use crate::{Error, Result, text};

/// The size of a binary file's header.
const MAX_HEADER: u64 = 1 << 20;

#[derive(Deserialize)]
struct Elements {
    vertex: Vec<PlyVertex>,
    #[serde(default)]
    face: Vec<Face>,
}

#[derive(Deserialize)]
struct PlyVertex {
    x: f64,
    y: f64,
    z: f64,
}

#[derive(Deserialize)]
struct Face {
    #[serde(alias = "vertex_index")]
    vertex_indices: Vec<u32>,
}

pub(super) fn read(path: &Path) -> Result<SurfaceMesh> {
    let head = text::head(path, MAX_BYTES)?;
    let is_binary = memchr::memmem::find(&head, b"\nformat binary").is_some();
    let elements = if is_binary { binary(path)? } else { plain(path)? };
    mesh(&elements).map_err(|cause| Error::new(path, cause))
}

/// The header is read separately, because its comments need not be UTF-8.
fn binary(path: &Path) -> Result<Elements> {
    let mut file = text::open(path, MAX_BYTES)?;
    let mut header = Vec::new();
    let mut limited = file.by_ref().take(MAX_HEADER);
    loop {
        let start = header.len();
        let ended = limited.read_until(b'\n', &mut header).in_file(path)? == 0;
        if ended || header[start..].trim_ascii() == b"end_header" {
            break;
        }
    }
    let header = Cursor::new(String::from_utf8_lossy(&header).into_owned());
    elements(header.chain(file))
        .map_err(|cause| Error::new(path, format!("cut off or damaged: {cause}")))
}

fn plain(path: &Path) -> Result<Elements> {
    let rewrite = |line: &str| match line {
        "" => Ok(String::new()),
        _ => Ok(line.to_ascii_lowercase().replace(',', ".") + "\n"),
    };
    let mut feed = LineReader::open(path, [""; 2], rewrite)?;
    elements(BufReader::new(&mut feed)).map_err(|cause| feed.fault(cause))
}

fn elements(source: impl BufRead) -> Result<Elements, String> {
    let mut reader = PlyReader::from_reader(source).map_err(|error| error.to_string())?;
    for element in &reader.header().elem_defs {
        if element.count > MAX_TRIANGLES {
            return Err(super::too_many());
        }
        if element.count > 0 && element.properties.is_empty() {
            return Err(format!("the element {:?} has no properties", element.name));
        }
    }
    Elements::deserialize(&mut reader).map_err(|error| error.to_string())
}

fn mesh(Elements { vertex, face }: &Elements) -> Result<SurfaceMesh, String> {
    let point = |&PlyVertex { x, y, z }: &PlyVertex| DVec3::new(x, y, z);
    let mut builder = MeshBuilder::default();
    if face.is_empty() {
        vertex.iter().try_for_each(|corner| builder.vertex(point(corner)).map(drop))?;
    }
    for (number, Face { vertex_indices }) in face.iter().enumerate() {
        let corners = vertex_indices.iter().map(|&index| vertex.get(index as usize).map(point));
        let corners: Option<Vec<DVec3>> = corners.collect();
        builder.polygon(
            &corners.ok_or_else(|| format!("face {number} names a vertex that is not there"))?,
        )?;
    }
    Ok(builder.mesh)
}
