//! Layer-by-layer deposition: each grain goes to the lowest place on the lowest tile.
//!
//! A round searches several tiles in parallel against the site as it was before the round, each
//! with its own random stream, then lays the grains in order. The size of a round depends on the
//! site alone, so the result does not depend on the thread count.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use glam::DVec3;
use granum_core::{MassProperties, Pose, Shape};
use rand::RngExt;
use rayon::prelude::*;

use super::convex_part::{ConvexPart, PlacementBox};
use super::grain_shape::Grain;
use super::search::PlacementSearch;
use super::site::Site;
use super::supply::{GrainRequest, GrainSource, Supply};
use super::{SampleSpec, stream};
use crate::check::Checked;

/// A tile's side, in typical grain sizes.
pub(super) const TILE: f64 = 1.5;

/// A grain in its place.
pub(super) struct Laid {
    /// About its centre of mass.
    pub shape: Shape,
    pub solid: MassProperties,
    pub pose: Pose,
    /// The smallest sieve that it passes, in m.
    pub size: f64,
}

/// How far a tile is filled. The greatest is the lowest, and ties fall at random.
#[derive(Clone, Copy, PartialEq)]
struct Front {
    level: f64,
    lot: u32,
    tile: usize,
}

impl Eq for Front {}

impl Ord for Front {
    fn cmp(&self, other: &Self) -> Ordering {
        let lots = (other.lot, other.tile).cmp(&(self.lot, self.tile));
        other.level.total_cmp(&self.level).then(lots)
    }
}

impl PartialOrd for Front {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Lays `count` grains, or as many as the site takes, and returns them in that order.
/// Each search lays a grain or raises a tile.
pub(super) fn deposit(
    mut site: Site,
    supply: &Supply,
    source: &mut dyn GrainSource,
    spec: &SampleSpec,
    count: Option<usize>,
) -> Checked<Vec<Laid>> {
    let (count, seed) = (count.unwrap_or(usize::MAX), spec.seed);
    let mut random = stream(seed, 0);
    let front = |tile| Front { level: site.bounds.min.z, lot: random.random(), tile };
    let mut fronts: BinaryHeap<Front> = (0..site.tile_count()).map(front).collect();
    let (mut laid, mut searches) = (Vec::new(), 0);
    while laid.len() < count && !fronts.is_empty() {
        let width = (fronts.len() / 64).clamp(1, 256).min(count - laid.len());
        let round = std::iter::from_fn(|| fronts.pop()).take(width);
        let round: Vec<(Front, GrainRequest)> =
            round.map(|at| (at, source.request(&mut random))).collect();
        let found = round.par_iter().enumerate().map(|(index, (front, request))| {
            let mut random = stream(seed, 1 + searches + index as u64);
            let mut own = request.shape_stream.map(|index| stream(seed, index));
            let Grain { shape, solid } =
                supply.make(request, own.as_mut().unwrap_or(&mut random))?;
            let column = site.column(front.tile);
            let window = window(column, front.level, request.size, supply.typical_size());
            let pose =
                PlacementSearch::new(&site, &shape, window).run(&column, spec.effort, &mut random);
            Ok(pose.map(|pose| Laid { shape, solid, pose, size: request.size }))
        });
        let found: Vec<Checked<Option<Laid>>> = found.collect();
        searches += width as u64;

        let first = laid.len();
        for ((mut front, request), grain) in round.into_iter().zip(found) {
            let mut volume = None;
            match grain? {
                Some(grain) if laid[first..].iter().any(|other| may_touch(&grain, other)) => {}
                Some(grain) => {
                    volume = Some(grain.solid.volume);
                    front.level = front.level.max(grain.pose.position.z - 0.5 * grain.size);
                    ConvexPart::all(&grain.shape, &grain.pose, 0.0)
                        .into_iter()
                        .for_each(|p| site.add(p));
                    laid.push(grain);
                }
                None => {
                    let raised = front.level + 0.3 * supply.typical_size();
                    front.level = site.buried_up_to(front.tile, raised);
                }
            }
            source.settle(&request, volume);
            if front.level < site.bounds.max.z {
                fronts.push(front);
            }
        }
    }
    Ok(laid)
}

/// Halves the grains across their longest side, and each half again. Neighbours then mostly lie close
/// in memory, and so do their contacts, in every pass of every step.
pub(super) fn sort_by_place(grains: &mut [Laid]) {
    if grains.len() < 2 {
        return;
    }
    let axis =
        PlacementBox::around(grains.iter().map(|grain| grain.pose.position)).size().max_position();
    grains.sort_by(|a, b| a.pose.position[axis].total_cmp(&b.pose.position[axis]));
    let (first, second) = grains.split_at_mut(grains.len() / 2);
    sort_by_place(first);
    sort_by_place(second);
}

/// Where the centre of a grain of `size` may go, for a column filled to `level`.
fn window(column: PlacementBox, level: f64, size: f64, typical: f64) -> PlacementBox {
    let PlacementBox { min, max } = column.grown(0.5 * size);
    PlacementBox {
        min: DVec3 { z: level - 0.3 * typical, ..min },
        max: DVec3 { z: level + 0.6 * size + 0.6 * typical, ..max },
    }
}

fn may_touch(a: &Laid, b: &Laid) -> bool {
    a.pose.position.distance(b.pose.position) < a.shape.radius() + b.shape.radius()
}
