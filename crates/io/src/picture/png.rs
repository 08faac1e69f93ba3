//! Pixels as a PNG file.

use std::io::Write;

use flate2::{Compression, write::ZlibEncoder};

/// The file for rows of red, green and blue bytes.
pub(super) fn encode([width, height]: [usize; 2], pixels: &[u8]) -> std::io::Result<Vec<u8>> {
    let mut rows = ZlibEncoder::new(Vec::new(), Compression::default());
    for row in pixels.chunks_exact(3 * width) {
        rows.write_all(&[0])?;
        rows.write_all(row)?;
    }
    let sides = [width, height].map(|side| (side as u32).to_be_bytes()).concat();
    let header = [sides.as_slice(), &[8, 2, 0, 0, 0]].concat();
    let mut file = b"\x89PNG\r\n\x1a\n".to_vec();
    for (kind, data) in [(b"IHDR", header), (b"IDAT", rows.finish()?), (b"IEND", Vec::new())] {
        let chunk = [kind.as_slice(), &data].concat();
        file.extend((data.len() as u32).to_be_bytes());
        file.extend(&chunk);
        file.extend(crc32fast::hash(&chunk).to_be_bytes());
    }
    Ok(file)
}
