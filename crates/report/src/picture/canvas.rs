//! A depth-buffered rasteriser in parallel projection.
//!
//! Points are in screen space: `x` to the right and `y` down in samples, `z` towards the viewer in
//! the same unit. The inner loops are scalar, as they also run in unoptimised builds.

use glam::DVec3;

use super::png::{FULL_WEIGHT, level};

/// Red, green and blue.
pub(super) type Rgb = [u8; 3];

/// Samples along each side of a pixel.
pub(super) const SAMPLES: usize = 2;
const BACKGROUND: Subpixel =
    Subpixel { depth: f32::MIN, object: u32::MAX, colour: [255; 3], level: 0, weight: 0 };
/// Towards the lamp, above and to the left of the viewer; a unit vector.
const LAMP: [f64; 3] = [-0.2, -0.66, 0.724];
/// The share of its colour that a sample keeps on the border of its object, of 256.
const BORDER: u32 = 130;

#[derive(Clone, Copy)]
struct Subpixel {
    depth: f32,
    object: u32,
    colour: Rgb,
    level: u8,
    weight: u8,
}

/// What a shape is painted with.
#[derive(Clone, Copy, Debug)]
pub(super) struct Paint {
    /// A dark line is drawn where two objects meet.
    object: u32,
    colour: Rgb,
    /// How far light and shade change the colour, from 0 to 1.
    relief: f64,
    /// The [`level`] of the value that the colour stands for, and the light on it.
    level: u8,
    weight: u8,
}

impl Paint {
    /// The paint of a body, which is outlined and shaded.
    pub(super) fn solid(object: usize, colour: Rgb) -> Self {
        Self { object: object as u32, colour, relief: 1.0, level: 0, weight: 0 }
    }

    /// The paint of what stays in the background, or is too thin for an outline.
    pub(super) fn flat(colour: Rgb) -> Self {
        Self { object: BACKGROUND.object, colour, relief: 0.22, level: 0, weight: 0 }
    }

    /// The same, where the colour stands for a value that is this `share` of the scale's top.
    pub(super) fn graded(self, share: f64) -> Self {
        Self { level: level(share), ..self }
    }

    fn lit(self, [x, y, z]: [f64; 3]) -> Self {
        let facing = (x * LAMP[0] + y * LAMP[1] + z * LAMP[2]).max(0.0);
        let light = 1.0 - self.relief * (0.52 - 0.54 * facing - 0.14 * z);
        let colour = self.colour.map(|channel| (f64::from(channel) * light) as u8);
        Self { colour, weight: (FULL_WEIGHT * light) as u8, ..self }
    }
}

pub(super) struct Canvas {
    width: usize,
    height: usize,
    samples: Vec<Subpixel>,
}

impl Canvas {
    /// A white canvas of this many pixels.
    pub(super) fn new([width, height]: [usize; 2]) -> Self {
        let (width, height) = (width * SAMPLES, height * SAMPLES);
        Self { width, height, samples: vec![BACKGROUND; width * height] }
    }

    fn put(&mut self, x: usize, y: usize, depth: f64, paint: impl FnOnce() -> Paint) {
        let sample = &mut self.samples[y * self.width + x];
        if depth as f32 > sample.depth {
            let Paint { object, colour, level, weight, .. } = paint();
            *sample = Subpixel { depth: depth as f32, object, colour, level, weight };
        }
    }

    /// Fills a flat convex polygon, unless it runs clockwise as the viewer sees it.
    pub(super) fn polygon(&mut self, corners: &[DVec3], paint: Paint) {
        let Some(&first) = corners.first() else { return };
        let edges = || corners.iter().zip(corners.iter().cycle().skip(1));
        let area: DVec3 = edges().map(|(&a, &b)| (b - first).cross(a - first)).sum();
        let Some(normal) = area.try_normalize().filter(|normal| normal.z > 1e-4) else { return };
        let paint = paint.lit(normal.to_array());
        let (top, bottom) = extent(corners.iter().map(|corner| corner.y));
        for y in between(top, bottom, self.height) {
            let row = y as f64;
            let crossings = edges()
                .filter(|(a, b)| (a.y <= row) != (b.y <= row))
                .map(|(a, b)| a.x + (row - a.y) / (b.y - a.y) * (b.x - a.x));
            let (left, right) = extent(crossings);
            let slope = -normal.x / normal.z;
            let at_zero = first.z - slope * first.x - normal.y / normal.z * (row - first.y);
            for x in between(left, right, self.width) {
                self.put(x, y, at_zero + slope * x as f64, || paint);
            }
        }
    }

    pub(super) fn sphere(&mut self, centre: DVec3, radius: f64, paint: Paint) {
        for y in between(centre.y - radius, centre.y + radius, self.height) {
            let down = (y as f64 - centre.y) / radius;
            let half = radius * (1.0 - down * down).max(0.0).sqrt();
            for x in between(centre.x - half, centre.x + half, self.width) {
                let right = (x as f64 - centre.x) / radius;
                let out = (1.0 - right * right - down * down).max(0.0).sqrt();
                self.put(x, y, centre.z + radius * out, || paint.lit([right, down, out]));
            }
        }
    }

    /// A bar that faces the viewer, `half_width` to each side of the line between its ends.
    pub(super) fn bar(&mut self, [from, to]: [DVec3; 2], half_width: f64, paint: Paint) {
        let side = (to - from).cross(DVec3::Z).normalize_or_zero() * half_width;
        self.polygon(&[from + side, from - side, to - side, to + side], paint);
    }

    /// Rows of pixels from the top, each the mean of its samples; and rows of their levels and weights.
    pub(super) fn pixels(&self) -> (Vec<u8>, Vec<u8>) {
        let columns = self.width / SAMPLES;
        let mut sums = vec![0u32; 3 * columns * (self.height / SAMPLES)];
        let mut levels = vec![0u8; 2 * sums.len() / 3];
        for (y, row) in self.samples.chunks_exact(self.width).enumerate() {
            let below = &self.samples[(y + 1).min(self.height - 1) * self.width..];
            let mut left = row[0].object;
            for (x, sample) in row.iter().enumerate() {
                let is_inside = sample.object == left && sample.object == below[x].object;
                let share = if is_inside { 256 } else { BORDER };
                let pixel = 3 * (y / SAMPLES * columns + x / SAMPLES);
                sums[pixel] += share * sample.colour[0] as u32;
                sums[pixel + 1] += share * sample.colour[1] as u32;
                sums[pixel + 2] += share * sample.colour[2] as u32;
                if sample.level > 0 {
                    let weight = share * sample.weight as u32 / (256 * SAMPLES * SAMPLES) as u32;
                    levels[pixel / 3 * 2] = sample.level;
                    levels[pixel / 3 * 2 + 1] += weight as u8;
                }
                left = sample.object;
            }
        }
        let means = sums.into_iter().map(|sum| (sum / (256 * SAMPLES * SAMPLES) as u32) as u8);
        (means.collect(), levels)
    }
}

fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)))
}

/// The sample positions from `low` up to `high` that lie on a side of `count` samples.
fn between(low: f64, high: f64, count: usize) -> std::ops::Range<usize> {
    low.ceil() as usize..(high.ceil() as usize).min(count)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn square(side: f64, depth: f64) -> [DVec3; 4] {
        [[0.0, 0.0], [0.0, side], [side, side], [side, 0.0]].map(|[x, y]| DVec3::new(x, y, depth))
    }

    #[test]
    fn the_nearer_face_hides_the_farther_and_back_faces_are_not_drawn() {
        let mut canvas = Canvas::new([10, 10]);
        let paint = Paint::solid;
        canvas.polygon(&square(10.0, 5.0), paint(0, [200, 0, 0]));
        canvas.polygon(&square(16.0, 1.0), paint(1, [0, 200, 0]));
        let mut back = square(1e9, 9.0);
        back.reverse();
        canvas.polygon(&back, paint(2, [0, 0, 200]));
        let (pixels, _) = canvas.pixels();
        let lit = |i: usize| [0, 1, 2].map(|channel| pixels[3 * 11 * i + channel] > 0);
        assert_eq!(
            [lit(2), lit(6), lit(9)],
            [[true, false, false], [false, true, false], [true; 3]]
        );
    }

    #[test]
    fn a_sphere_covers_its_disc() {
        let mut canvas = Canvas::new([50, 50]);
        canvas.sphere(DVec3::new(50.0, 50.0, 0.0), 40.0, Paint::solid(0, [9; 3]));
        let covered = canvas.samples.iter().filter(|sample| sample.object == 0).count() as f64;
        assert!((covered / (std::f64::consts::PI * 1600.0) - 1.0).abs() < 0.01);
    }
}
