//! The zone of the whole sample, which follows the shape of the bed.
//!
//! It is the box that the grains' centres span, less the parts that the bed does not fill. A point
//! is in the bed if each of the eight octants around it has a grain's centre nearby, or a wall that
//! the grains touch. The zone keeps as far from each wall as the centres do. Any body that is no
//! grain is a wall here, so a sleeper and a tool are too.
//!
//! That test is made at the centres of a grid's cells. A bed that fills its box loses no cell, and
//! its compactness is then exact.

use std::collections::BTreeMap;
use std::ops::Range;

use glam::{DVec3, IVec3};
use granum_core::Body;
use rayon::prelude::*;

use super::StepView;
use super::chords::ChordFinder;
use super::instantaneous::GrainSums;
use crate::solid_volume::solid_volume;

/// The side of a cell, in mean grain sizes, unless the grid would exceed [`MOST_CELLS`].
const PITCH: f64 = 0.25;
const MOST_CELLS: f64 = 2e6;
/// The cells around the box, in which the walls that hold the bed are seen.
const BORDER: i32 = 3;
/// A grain is a stray if it lies this many standard deviations from the mean along an axis.
const STRAY: f64 = 4.0;
/// A zone with the volume of fewer grains than this is no bed.
const FEWEST_GRAINS: f64 = 8.0;
/// A box probe is compared with the bed at this many points along each side.
const PROBE_POINTS: i32 = 12;
/// How far a probe may reach beyond the zone, in mean grain sizes: sideways and down as far as a
/// wall can be, but upwards only as far as the top layer is dense.
const TO_WALL: f64 = 0.75;
const TO_SURFACE: f64 = 0.25;

/// Bit `i` of a cell is for the octant that is on the high side of axis `k` if `i` has bit `k`.
const ALL_OCTANTS: u16 = 0xff;
/// For each axis, the bits of the octants on its high side.
const HIGH_OCTANTS: [u16; 3] = [0xaa, 0xcc, 0xf0];
/// The bit of a cell that lies in another body than a grain.
const BLOCKED: u16 = 0x100;

/// The cells of a box that belong to the bed.
pub(super) struct BedZone {
    min: DVec3,
    max: DVec3,
    pitch: DVec3,
    counts: IVec3,
    /// Row by row along x. A cell of the bed is exactly [`ALL_OCTANTS`].
    cells: Vec<u16>,
    /// The grains' mean size, in m.
    grain_size: f64,
}

impl BedZone {
    /// The zone of the grains that have these `sums`; none if they are too few or too far apart.
    pub fn of(view: &StepView, sums: &GrainSums) -> Option<Self> {
        let grain_size = sums.size / sums.grains as f64;
        let [min, max] = without_strays(view, sums.span()?, PITCH * grain_size);
        let counts = cell_counts(max - min, PITCH * grain_size)?;
        let pitch = (max - min) / counts.as_dvec3();
        let (border, padded) = (pitch * f64::from(BORDER), counts + 2 * BORDER);
        let cells = vec![0; padded.element_product() as usize];
        let mut grid =
            Self { min: min - border, max: max + border, pitch, counts: padded, cells, grain_size };

        // A wall counts within the size of the grains that hold most of the volume, and a centre
        // within twice that. An octant of a dense bed then holds about nine centres.
        let reach = sums.size_by_volume / sums.volume;
        let own = || view.table.bodies.iter().enumerate().filter(|&(index, _)| view.counts(index));
        own()
            .filter(|&(i, _)| view.table.grains[i])
            .for_each(|(_, it)| grid.mark_centre(it.pose.position));
        (0..3).for_each(|axis| grid.spread(axis, reach));
        let clearances = wall_clearances(view, grain_size);
        for (index, wall) in own().filter(|&(index, _)| !view.table.grains[index]) {
            grid.mark_wall(wall, clearances.get(&view.ownership.id(index)).copied());
        }
        grid.join_ranks(view);
        (0..3).for_each(|axis| grid.spread(axis, reach));

        let mut cells = Vec::with_capacity(counts.element_product() as usize);
        for (y, z) in (0..counts.z).flat_map(|z| (0..counts.y).map(move |y| (y, z))) {
            let first = grid.row(y + BORDER, z + BORDER) + BORDER as usize;
            cells.extend_from_slice(&grid.cells[first..][..counts.x as usize]);
        }
        let zone = Self { min, max, pitch, counts, cells, grain_size };
        (zone.volume() >= FEWEST_GRAINS * sums.volume / sums.grains as f64).then_some(zone)
    }

    /// The share of the zone that the grains fill.
    pub fn compactness(&self, view: &StepView) -> f64 {
        let bodies = &view.table.bodies;
        let in_box = solid_volume(bodies, |index| view.is_grain(index), [self.min, self.max]);
        let grains = (0..bodies.len()).into_par_iter().with_min_len(256);
        let lost =
            |index| if view.is_grain(index) { self.volume_outside(&bodies[index]) } else { 0.0 };
        let lost: Vec<f64> = grains.map(lost).collect();
        view.reduce.sum(in_box - lost.iter().sum::<f64>()) / self.volume()
    }

    /// The share of a box that lies outside the bed.
    pub fn share_outside(&self, [min, max]: [DVec3; 2]) -> f64 {
        let cube = |side: i32| {
            (0..side.pow(3)).map(move |i| IVec3::new(i, i / side, i / side / side) % side)
        };
        let is_near = |point: DVec3| {
            let mut steps = cube(3).map(|step| ((step + 1) % 3 - 1).as_dvec3());
            let leeway = |step: DVec3| (TO_WALL * step).with_z((TO_WALL * step.z).max(-TO_SURFACE));
            steps.any(|step| self.contains(point + self.grain_size * leeway(step)))
        };
        let point = |at: IVec3| min + (max - min) * (at.as_dvec3() + 0.5) / f64::from(PROBE_POINTS);
        let outside = cube(PROBE_POINTS).filter(|&at| !is_near(point(at))).count();
        outside as f64 / f64::from(PROBE_POINTS.pow(3))
    }

    fn volume(&self) -> f64 {
        let inside = self.cells.iter().filter(|&&cell| cell == ALL_OCTANTS).count();
        (self.max - self.min).element_product() * (inside as f64 / self.cells.len() as f64)
    }

    fn contains(&self, point: DVec3) -> bool {
        let cell = ((point - self.min) / self.pitch).floor().as_ivec3();
        self.index(cell).is_some_and(|index| self.cells[index] == ALL_OCTANTS)
    }

    fn index(&self, cell: IVec3) -> Option<usize> {
        let is_on_grid = cell.cmpge(IVec3::ZERO).all() && cell.cmplt(self.counts).all();
        is_on_grid.then(|| self.row(cell.y, cell.z) + cell.x as usize)
    }

    /// The index of the first cell of a row along x.
    fn row(&self, y: i32, z: i32) -> usize {
        ((z * self.counts.y + y) * self.counts.x) as usize
    }

    /// The slices along `axis`, at `fineness` slices to a cell, that a ball meets.
    fn slices(&self, axis: usize, centre: DVec3, radius: f64, fineness: i32) -> Range<i32> {
        let at = |x: f64| (x - self.min[axis]) / self.pitch[axis] * f64::from(fineness);
        let end = (at(centre[axis] + radius).ceil() as i32).min(self.counts[axis] * fineness);
        (at(centre[axis] - radius) as i32).clamp(0, end.max(0))..end.max(0)
    }

    /// Where the line along x through the middle of these slices crosses x = 0.
    fn line(&self, y: i32, z: i32, fineness: i32) -> DVec3 {
        let slices = IVec3::new(0, y, z).as_dvec3() + 0.5;
        (self.min + self.pitch * slices / f64::from(fineness)).with_x(0.0)
    }

    /// For each octant, marks the last cell that has this grain's `centre` in that octant.
    fn mark_centre(&mut self, centre: DVec3) {
        let at = (centre - self.min) / self.pitch - 0.5;
        let (below, above) = (at.floor().as_ivec3(), at.ceil().as_ivec3());
        for octant in 0..8 {
            let is_high = glam::BVec3::new(octant & 1 != 0, octant & 2 != 0, octant & 4 != 0);
            if let Some(index) = self.index(IVec3::select(is_high, below, above)) {
                self.cells[index] |= 1 << octant;
            }
        }
    }

    /// Blocks the cells whose centres lie in a `wall`. If grains touch it, it grows by their
    /// `clearance`, and closes every octant.
    fn mark_wall(&mut self, wall: &Body, clearance: Option<f64>) {
        let mark = if clearance.is_some() { BLOCKED | ALL_OCTANTS } else { BLOCKED };
        let growth = clearance.unwrap_or_default();
        let (centre, radius) = (wall.pose.position, wall.radius() + 2.0 * growth);
        let mut body = ChordFinder::new(wall, growth);
        for z in self.slices(2, centre, radius, 1) {
            for y in self.slices(1, centre, radius, 1) {
                let row = self.row(y, z);
                for chord in body.along_x(self.line(y, z, 1)) {
                    let cell = |x: f64| ((x - self.min.x) / self.pitch.x).round() as usize;
                    let [from, to] = chord.map(|x| row + cell(x).min(self.counts.x as usize));
                    self.cells[from..to].iter_mut().for_each(|cell| *cell |= mark);
                }
            }
        }
    }

    /// Gives every rank the marks of all. Four cells travel as one word.
    fn join_ranks(&mut self, view: &StepView) {
        if view.ownership.ranks() == 1 {
            return;
        }
        let pack = |four: &[u16]| four.iter().rfold(0, |word, &cell| word << 16 | u64::from(cell));
        let words =
            view.reduce.merge_each(self.cells.chunks(4).map(pack).collect(), |a, b| *a |= b);
        for (index, cell) in self.cells.iter_mut().enumerate() {
            *cell = (words[index / 4] >> (16 * (index % 4))) as u16;
        }
    }

    /// Passes each octant's marks on by `reach` metres along `axis`, away from that octant. Each
    /// pass doubles the distance that is covered.
    fn spread(&mut self, axis: usize, reach: f64) {
        let counts = self.counts.to_array().map(|count| count as usize);
        let stride: usize = counts[..axis].iter().product();
        let length =
            ((reach / self.pitch[axis]).ceil() as usize).saturating_add(1).min(counts[axis]);
        let (high, low) = (HIGH_OCTANTS[axis], ALL_OCTANTS & !HIGH_OCTANTS[axis]);
        let (mut covered, mut before) = (1, Vec::new());
        while covered < length {
            let shift = covered.min(length - covered);
            before.clone_from(&self.cells);
            let run = stride * counts[axis];
            for (cells, before) in self.cells.chunks_mut(run).zip(before.chunks(run)) {
                let offset = shift * stride;
                cells.iter_mut().zip(&before[offset..]).for_each(|(to, from)| *to |= from & high);
                cells[offset..].iter_mut().zip(before).for_each(|(to, from)| *to |= from & low);
            }
            covered += shift;
        }
    }

    /// The volume of a grain in the cells that are not the bed's, in m³. It is summed over the
    /// grain's exact chords along x, which lie about a quarter of its size apart or closer.
    fn volume_outside(&self, grain: &Body) -> f64 {
        let (centre, radius) = (grain.pose.position, grain.radius());
        let across = self.pitch.y.max(self.pitch.z);
        let fineness = (across / (PITCH * grain.size())).round().clamp(1.0, 256.0) as i32;
        let columns = self.slices(0, centre, radius, 1);
        let (mut finder, mut length) = (None, 0.0);
        for z in self.slices(2, centre, radius, fineness) {
            for y in self.slices(1, centre, radius, fineness) {
                let row = &self.cells[self.row(y / fineness, z / fineness)..];
                let outside = columns.clone().filter(|&x| row[x as usize] != ALL_OCTANTS);
                if outside.clone().next().is_none() {
                    continue;
                }
                let finder = finder.get_or_insert_with(|| ChordFinder::new(grain, 0.0));
                for [from, to] in finder.along_x(self.line(y, z, fineness)) {
                    let starts = outside.clone().map(|x| self.min.x + f64::from(x) * self.pitch.x);
                    let shared =
                        |start: f64| (to.min(start + self.pitch.x) - from.max(start)).max(0.0);
                    length += starts.map(shared).sum::<f64>();
                }
            }
        }
        length * self.pitch.y * self.pitch.z / f64::from(fineness * fineness)
    }
}

/// By the id of each wall that grains touch, the least distance of their centres from it, in m. It
/// is at most half the `grain_size`.
fn wall_clearances(view: &StepView, grain_size: f64) -> BTreeMap<usize, f64> {
    let note = |all: &mut BTreeMap<usize, f64>, (wall, distance): (usize, f64)| {
        let least = all.entry(wall).or_insert(0.5 * grain_size);
        *least = least.min(distance.max(0.0));
    };
    let mut own = BTreeMap::new();
    for contact in view.contacts.iter().filter(|contact| contact.gap < PITCH * grain_size) {
        let [first, second] = contact.bodies.map(|body| view.table.grains[body as usize]);
        if first != second {
            let (grain, wall) = (usize::from(second), contact.bodies[usize::from(first)] as usize);
            let distance = contact.arms[grain].dot(contact.normal).abs() + contact.gap;
            note(&mut own, (view.ownership.id(wall), distance));
        }
    }
    view.reduce.merge(own, |mut all, more| {
        more.into_iter().for_each(|entry| note(&mut all, entry));
        all
    })
}

/// The cells along each side of a box of this `size`: of side `pitch`, or coarser if they would be
/// too many. None if the box is flat or endless.
fn cell_counts(size: DVec3, mut pitch: f64) -> Option<IVec3> {
    if !(size.is_finite() && size.min_element() > 0.0 && pitch > 0.0) {
        return None;
    }
    while ((size / pitch).ceil() + f64::from(2 * BORDER)).element_product() > MOST_CELLS {
        pitch *= 1.1;
    }
    Some((size / pitch).ceil().as_ivec3().max(IVec3::ONE))
}

/// Shrinks the `span` of the centres, while it needs too many cells of side `pitch`, to the grains
/// that are no strays. One grain that has fallen far would otherwise make the grid coarse.
fn without_strays(view: &StepView, mut span: [DVec3; 2], pitch: f64) -> [DVec3; 2] {
    let centres = |[min, max]: [DVec3; 2]| {
        let grains = (0..view.table.bodies.len()).filter(|&index| view.is_grain(index));
        let all = grains.map(|index| view.table.bodies[index].pose.position);
        all.filter(move |&centre| centre.cmpge(min).all() && centre.cmple(max).all())
    };
    let join = |a: [DVec3; 2], b: [DVec3; 2]| [a[0].min(b[0]), a[1].max(b[1])];
    while ((span[1] - span[0]) / pitch).element_product() > MOST_CELLS {
        let count = view.reduce.sum(centres(span).count()) as f64;
        let mean = view.reduce.sum(centres(span).sum::<DVec3>()) / count;
        let squares = centres(span).map(|centre| (centre - mean) * (centre - mean)).sum::<DVec3>();
        let reach = STRAY * (view.reduce.sum(squares) / count).map(f64::sqrt);
        let kept = centres([span[0].max(mean - reach), span[1].min(mean + reach)]);
        let own = kept.fold([DVec3::INFINITY, DVec3::NEG_INFINITY], |own, at| join(own, [at; 2]));
        let shrunk = view.reduce.merge(own, join);
        if shrunk == span || !shrunk[0].cmplt(shrunk[1]).all() {
            break;
        }
        span = shrunk;
    }
    span
}
