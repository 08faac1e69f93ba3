//! Pictures as PNG files, which can be given another colour scale later.
//!
//! A picture that is coloured by a value holds a second image, its *levels*, in a private chunk that
//! viewers ignore. For each pixel that has the value's [`level`], and the weight with which the
//! value's colour went into the pixel.

use std::io::{self, Cursor};
use std::ops::Range;

use png::{ColorType, chunk::ChunkType};

use super::canvas::Rgb;

const LEVELS_CHUNK: [u8; 4] = *b"grVL";
/// The level of the scale's top, and the levels between a value and its double.
const TOP_LEVEL: f64 = 176.0;
const LEVELS_PER_DOUBLING: f64 = 20.0;
/// The weight of a pixel that has the value's colour unshaded.
pub(super) const FULL_WEIGHT: f64 = 200.0;

/// The level of a value that is this `share` of the scale's top. Level 0 means no value.
pub(super) fn level(share: f64) -> u8 {
    ((TOP_LEVEL + LEVELS_PER_DOUBLING * share.log2()).round() as u8).max(1)
}

/// The file for rows of red, green and blue bytes, with rows of a level and a weight if there are any.
pub(super) fn encode(
    size: [usize; 2],
    pixels: &[u8],
    levels: Option<&[u8]>,
) -> io::Result<Vec<u8>> {
    let levels =
        levels.map(|it| encode_as(ColorType::GrayscaleAlpha, size, it, None)).transpose()?;
    encode_as(ColorType::Rgb, size, pixels, levels.as_deref())
}

fn encode_as(
    colour: ColorType,
    [width, height]: [usize; 2],
    pixels: &[u8],
    chunk: Option<&[u8]>,
) -> io::Result<Vec<u8>> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width as u32, height as u32);
    encoder.set_color(colour);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels)?;
    if let Some(chunk) = chunk {
        writer.write_chunk(ChunkType(LEVELS_CHUNK), chunk)?;
    }
    writer.finish()?;
    Ok(file)
}

/// The size and the pixels of a file of this `colour` type.
fn decode(file: &[u8], colour: ColorType) -> Option<([usize; 2], Vec<u8>)> {
    let mut reader = png::Decoder::new(Cursor::new(file)).read_info().ok()?;
    let mut pixels = vec![0; reader.output_buffer_size().filter(|&bytes| bytes < 1 << 26)?];
    let info = reader.next_frame(&mut pixels).ok()?;
    (info.color_type == colour).then_some(([info.width as usize, info.height as usize], pixels))
}

/// Where the chunk of levels lies: its length, its name, its data and its checksum.
fn levels_chunk(file: &[u8]) -> Option<Range<usize>> {
    let mut start = 8;
    loop {
        let (length, rest) = file.get(start..)?.split_first_chunk()?;
        let end = (start + 12).checked_add(u32::from_be_bytes(*length) as usize)?;
        if rest.starts_with(&LEVELS_CHUNK) {
            return (end <= file.len()).then_some(start..end);
        }
        start = end;
    }
}

/// The same picture without its levels, which a page does not need.
pub(crate) fn without_levels(mut file: Vec<u8>) -> Vec<u8> {
    if let Some(chunk) = levels_chunk(&file) {
        file.drain(chunk);
    }
    file
}

/// The picture on a scale whose top is its own over `ratio`; none if it holds no levels. `colour` is
/// that of a share of a scale's top.
pub(crate) fn rescaled(file: &[u8], ratio: f64, colour: impl Fn(f64) -> Rgb) -> Option<Vec<u8>> {
    let chunk = levels_chunk(file)?;
    let (size, mut pixels) = decode(file, ColorType::Rgb)?;
    let (_, levels) = decode(&file[chunk.start + 8..chunk.end - 4], ColorType::GrayscaleAlpha)?;
    let changes: [[f64; 3]; 256] = std::array::from_fn(|level| {
        let share = ((level as f64 - TOP_LEVEL) / LEVELS_PER_DOUBLING).exp2();
        let (old, new) = (colour(share), colour(share * ratio));
        [0, 1, 2].map(|channel| (f64::from(new[channel]) - f64::from(old[channel])) / FULL_WEIGHT)
    });
    let graded = pixels.chunks_exact_mut(3).zip(levels.chunks_exact(2));
    for (pixel, level) in graded.filter(|(_, level)| level[0] > 0) {
        for (channel, change) in pixel.iter_mut().zip(changes[usize::from(level[0])]) {
            *channel = (f64::from(*channel) + change * f64::from(level[1])).round() as u8;
        }
    }
    encode(size, &pixels, None).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_picture_on_a_wider_scale_has_the_colours_of_that_scale() {
        let red = |share: f64| [(200.0 * share.min(1.0)).round() as u8, 0, 0];
        // The top in full light, twice the top in half the light, and the background.
        let pixels = [200, 0, 0, 100, 0, 0, 9, 9, 9];
        let file =
            encode([3, 1], &pixels, Some(&[level(1.0), 200, level(2.0), 100, 0, 0])).unwrap();
        let wider = decode(&rescaled(&file, 0.25, red).unwrap(), ColorType::Rgb).unwrap();
        assert_eq!(wider.1, [50, 0, 0, 50, 0, 0, 9, 9, 9]);
        let plain = without_levels(file);
        assert!(
            plain == encode([3, 1], &pixels, None).unwrap() && rescaled(&plain, 0.5, red).is_none()
        );
    }
}
