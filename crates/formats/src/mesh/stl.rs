//! STL, as text and as binary.

use std::io::{Cursor, Read, Seek};
use std::path::Path;

use glam::Vec3;

use super::line_reader::LineReader;
use super::{MAX_BYTES, MAX_TRIANGLES, MeshBuilder, SurfaceMesh};
use crate::error::InFile;
use crate::{Error, Result, text};

/// A binary file's free text, which its count of triangles follows.
const COMMENT: usize = 80;
/// The bytes before a binary file's triangles, and those of each triangle.
const HEADER: u64 = 84;
const TRIANGLE: u64 = 50;

/// The size tells the two kinds apart, since binary files may start with `solid` as well.
pub(super) fn read(path: &Path) -> Result<SurfaceMesh> {
    let (head, size) = (text::head(path, MAX_BYTES)?, path.metadata().in_file(path)?.len());
    let count = head.get(COMMENT..).and_then(<[u8]>::first_chunk).map(|&b| u32::from_le_bytes(b));
    let expected = count.map_or(HEADER, |count| HEADER + TRIANGLE * u64::from(count));
    if (expected..expected + TRIANGLE).contains(&size) {
        binary(path, size)
    } else if text::is_text(&head) {
        plain(path)
    } else {
        let fault = if size < expected { "is cut off" } else { "has a wrong count of triangles" };
        let cause = format!("this binary STL {fault}: it should have {expected} bytes, not {size}");
        Err(Error::new(path, cause))
    }
}

fn binary(path: &Path, size: u64) -> Result<SurfaceMesh> {
    if (size - HEADER) / TRIANGLE > MAX_TRIANGLES as u64 {
        return Err(Error::new(path, super::too_many()));
    }
    let mut bytes = std::fs::read(path).in_file(path)?;
    bytes.iter_mut().take(COMMENT).for_each(|byte| *byte = b'\n');
    triangles(&mut Cursor::new(bytes)).map_err(|cause| Error::new(path, cause))
}

fn plain(path: &Path) -> Result<SurfaceMesh> {
    let (mut started, mut closed) = (false, false);
    // All the solids of a file are passed on as one. Normals are not used, and often not numbers.
    let rewrite = |line: &str| {
        let line = line.to_ascii_lowercase().replace(',', ".");
        if line.is_empty() {
            return Ok(line);
        }
        started |= line.starts_with("solid");
        closed = line.starts_with("endsolid") || line.starts_with("end solid");
        Ok(match line {
            _ if !started || closed || line.starts_with("solid") => String::new(),
            _ if line.starts_with("facet") => "facet normal 0 0 0\n".to_owned(),
            _ => line + "\n",
        })
    };
    let mut feed = LineReader::open(path, ["solid \n", "endsolid\n"], rewrite)?;
    let mesh = triangles(&mut feed).map_err(|cause| feed.fault(cause))?;
    match (started, closed) {
        (true, true) => Ok(mesh),
        (true, false) => Err(Error::new(path, "the file is cut off: it ends before `endsolid`")),
        (false, _) => Err(Error::new(path, "this is not an STL file: it has no `solid`")),
    }
}

fn triangles(source: &mut (impl Read + Seek)) -> Result<SurfaceMesh, String> {
    let mut builder = MeshBuilder::default();
    for triangle in stl_io::create_stl_reader(source).map_err(|error| error.to_string())? {
        let corners = triangle.map_err(|error| error.to_string())?.vertices;
        builder.polygon(&corners.map(|corner| Vec3::from(corner.0).as_dvec3()))?;
    }
    Ok(builder.mesh)
}
