//! STL, as text and as binary.

use std::io::Cursor;
use std::path::Path;

use glam::{DVec3, Vec3};

use super::{MAX_BYTES, MAX_TRIANGLES, MeshBuilder, SurfaceMesh, round_if_harmless};
use crate::error::InFile;
use crate::text::Lines;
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
    let mut builder = MeshBuilder::default();
    builder.mesh.is_single_precision = true;
    let mut source = Cursor::new(bytes);
    for triangle in stl_io::create_stl_reader(&mut source).in_file(path)? {
        let corners =
            triangle.in_file(path)?.vertices.map(|corner| Vec3::from(corner.0).as_dvec3());
        builder.polygon(&corners).map_err(|cause| Error::new(path, cause))?;
    }
    Ok(builder.mesh)
}

/// Text is read here and not by `stl_io`, which keeps only single precision. All the solids of a file
/// make one mesh.
fn plain(path: &Path) -> Result<SurfaceMesh> {
    let mut lines = Lines::open(path, MAX_BYTES)?;
    let mut facets = Facets::default();
    let (mut started, mut closed) = (false, false);
    while lines.advance()? {
        let line = lines.text().trim().to_ascii_lowercase().replace(',', ".");
        let outcome = if line.starts_with("solid") {
            (started, closed) = (true, false);
            Ok(())
        } else if line.starts_with("endsolid") || line.starts_with("end solid") {
            closed = true;
            facets.close()
        } else if started && !line.is_empty() {
            closed = false;
            facets.read(&line)
        } else {
            Ok(())
        };
        let text = lines.text();
        outcome.map_err(|cause| {
            Error::new(path, cause).in_line(lines.number(), text, 0..text.len())
        })?;
    }
    match (started, closed) {
        (true, true) => facets.into_mesh().map_err(|cause| Error::new(path, cause)),
        (true, false) => Err(Error::new(path, "the file is cut off: it ends before `endsolid`")),
        (false, _) => Err(Error::new(path, "this is not an STL file: it has no `solid`")),
    }
}

/// The facets of a text, as their corners in one list.
#[derive(Default)]
struct Facets {
    corners: Vec<DVec3>,
    /// Where each finished facet ends in `corners`.
    ends: Vec<usize>,
}

impl Facets {
    fn read(&mut self, line: &str) -> Result<(), String> {
        let mut words = line.split_whitespace();
        while let Some(word) = words.next() {
            match word {
                "vertex" => {
                    let mut number = || {
                        words
                            .next()?
                            .replace('d', "e")
                            .parse()
                            .ok()
                            .filter(|it: &f64| it.is_finite())
                    };
                    let (Some(x), Some(y), Some(z)) = (number(), number(), number()) else {
                        return Err("`vertex` needs three finite numbers".into());
                    };
                    self.corners.push(DVec3::new(x, y, z));
                }
                // Normals and colours are not used, and often are not numbers.
                "normal" => drop(words.nth(2)),
                "color" => break,
                "facet" | "endfacet" | "endloop" | "end" => self.close()?,
                "outer" | "loop" | "outerloop" => {}
                _ => {
                    return Err(
                        "expected `facet`, `outer loop`, `vertex`, `endloop` or `endfacet`".into(),
                    );
                }
            }
        }
        if self.corners.len() > 3 * MAX_TRIANGLES { Err(super::too_many()) } else { Ok(()) }
    }

    fn close(&mut self) -> Result<(), String> {
        match self.corners.len() - self.ends.last().unwrap_or(&0) {
            0 => {}
            count @ 1..3 => {
                return Err(format!("this facet has only {count} of its three vertices"));
            }
            _ => self.ends.push(self.corners.len()),
        }
        Ok(())
    }

    fn into_mesh(mut self) -> Result<SurfaceMesh, String> {
        round_if_harmless(&mut self.corners);
        let (mut builder, mut start) = (MeshBuilder::default(), 0);
        for end in self.ends {
            builder.polygon(&self.corners[std::mem::replace(&mut start, end)..end])?;
        }
        Ok(builder.mesh)
    }
}
