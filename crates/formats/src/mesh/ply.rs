//! PLY, as text and in both byte orders. A file without faces is a cloud of points.

use std::io::{BufRead, BufReader, Cursor, Read};
use std::path::Path;

use glam::DVec3;
use serde::Deserialize;
use serde_ply::{PlyProperty, PlyReader, PropertyType, ScalarType};

use super::line_reader::LineReader;
use super::{MAX_BYTES, MAX_TRIANGLES, MeshBuilder, SurfaceMesh, round_if_harmless};
use crate::error::InFile;
use crate::{Error, Result, text};

/// The size of a binary file's header.
const MAX_HEADER: u64 = 1 << 20;

#[derive(Default)]
struct Elements {
    points: Vec<DVec3>,
    faces: Vec<Face>,
    is_single_precision: bool,
}

/// A row of an element that is not used, such as an edge or a material.
#[derive(Deserialize)]
struct Unused {}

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
    let mut declares_single = false;
    // A text's numbers are read at full width, whatever type the header gives them.
    let rewrite = |line: &str| {
        let line = line.to_ascii_lowercase().replace(',', ".");
        let words: Vec<&str> = line.split_whitespace().take(6).collect();
        Ok(match words[..] {
            [] => String::new(),
            ["property", "list", _, _, name @ ("vertex_indices" | "vertex_index")] => {
                format!("property list int int {name}\n")
            }
            ["property", "list", _, _, name] => format!("property list int double {name}\n"),
            ["property", kind, name] => {
                declares_single |= name == "x" && matches!(kind, "float" | "float32");
                format!("property double {name}\n")
            }
            _ => line + "\n",
        })
    };
    let mut feed = LineReader::open(path, rewrite)?;
    let mut elements = elements(BufReader::new(&mut feed)).map_err(|cause| feed.fault(cause))?;
    if declares_single {
        round_if_harmless(&mut elements.points);
    }
    Ok(elements)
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
    let mut elements = Elements::default();
    while let Some(element) = reader.current_element() {
        match element.name.as_str() {
            "vertex" => {
                let is_single = |it: &PlyProperty| {
                    it.name == "x"
                        && matches!(it.property_type, PropertyType::Scalar(ScalarType::F32))
                };
                elements.is_single_precision = element.properties.iter().any(is_single);
                let point = |PlyVertex { x, y, z }| DVec3::new(x, y, z);
                reader
                    .next_element()
                    .map(|rows: Vec<_>| elements.points = rows.into_iter().map(point).collect())
            }
            "face" if element.count > 0 => reader.next_element().map(|rows| elements.faces = rows),
            _ => reader.next_element::<Vec<Unused>>().map(drop),
        }
        .map_err(|error| error.to_string())?;
    }
    Ok(elements)
}

fn mesh(Elements { points, faces, is_single_precision }: &Elements) -> Result<SurfaceMesh, String> {
    let mut builder = MeshBuilder::default();
    builder.mesh.is_single_precision = *is_single_precision;
    if faces.is_empty() {
        points.iter().try_for_each(|&point| builder.vertex(point).map(drop))?;
    }
    for (number, Face { vertex_indices }) in faces.iter().enumerate() {
        let corners = vertex_indices.iter().map(|&index| points.get(index as usize).copied());
        let corners: Option<Vec<DVec3>> = corners.collect();
        builder.polygon(
            &corners.ok_or_else(|| format!("face {number} names a vertex that is not there"))?,
        )?;
    }
    Ok(builder.mesh)
}
