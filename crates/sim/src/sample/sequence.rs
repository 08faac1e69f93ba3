//! The sizes of a sample's grains, and the order in which they are laid.
//!
//! Coarse grains fail to find a place more often than fine ones. A grain that fails is therefore
//! offered again: drawing another in its stead would make the sample finer than its grading.

use std::collections::VecDeque;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::size_curve::SizeCurve;
use super::stream;
use super::supply::{GrainRequest, GrainSource, Supply};
use crate::check::Checked;

/// The multiples of the golden ratio, less their whole parts, cover 0 to 1 evenly however many are
/// taken. Every layer of a sample thus gets its share of each size.
const GOLDEN_RATIO: f64 = 0.618_033_988_749_894_9;
/// The random streams from this one on give the grains' shapes. Those below place them.
const SHAPE_STREAMS: u64 = 1 << 62;
/// After this many failures a grain gets another shape, in case its own fits nowhere.
const FAILURES_PER_SHAPE: u64 = 16;
/// Halvings of the range in which the total volume of a fitted sample is sought.
const BISECTIONS: usize = 32;
/// A fitted grain is put on the curve to within this share of the sample's mass.
const FIT: f64 = 1e-4;

enum Sizes<'a> {
    /// Any number of grains. One that fails `patience` times is left out.
    Endless { curve: &'a SizeCurve, offset: f64, patience: u64 },
    /// The size of each grain, in m.
    Fitted(Vec<f64>),
}

/// Grains that follow a grading between its sieves too.
pub(super) struct GrainSequence<'a> {
    sizes: Sizes<'a>,
    /// The grains that have been offered.
    offered: usize,
    /// Those that found no place, and come before any new one.
    waiting: VecDeque<GrainRequest>,
}

impl<'a> GrainSequence<'a> {
    /// Grains for as long as they are asked for. Any number of them follow the curve to the mass of
    /// a few coarse grains. One that fails `patience` times is left out.
    pub fn endless(curve: &'a SizeCurve, seed: u64, patience: u64) -> Self {
        Self::of(Sizes::Endless { curve, offset: offset(seed, 0), patience })
    }

    /// Exactly `count` grains, which follow the curve to half the mass of the coarsest. Each
    /// `attempt` has them in another order.
    pub fn fitted(
        supply: &Supply,
        curve: &SizeCurve,
        count: usize,
        seed: u64,
        attempt: u64,
    ) -> Checked<Self> {
        let offset = offset(seed, attempt);
        let mut coarsest_first: Vec<usize> = (0..count).collect();
        coarsest_first.sort_by(|&a, &b| rank(b, offset).total_cmp(&rank(a, offset)));
        let size = supply.typical_size();
        let fullness = coarsest_first.par_iter().map(|&index| {
            let request = request(index, size, 0);
            let mut random = stream(seed, request.shape_stream.unwrap_or_default());
            Ok(supply.make(&request, &mut random)?.solid.volume / size.powi(3))
        });
        let fullness: Vec<f64> = fullness.collect::<Checked<_>>()?;
        let mut sizes = vec![0.0; count];
        for (index, size) in coarsest_first.into_iter().zip(fit(curve, &fullness)) {
            sizes[index] = size;
        }
        Ok(Self::of(Sizes::Fitted(sizes)))
    }

    fn of(sizes: Sizes<'a>) -> Self {
        Self { sizes, offered: 0, waiting: VecDeque::new() }
    }
}

impl GrainSource for GrainSequence<'_> {
    fn request(&mut self, _: &mut ChaCha8Rng) -> GrainRequest {
        self.waiting.pop_front().unwrap_or_else(|| {
            let index = self.offered;
            self.offered += 1;
            let size = match &self.sizes {
                Sizes::Endless { curve, offset, .. } => curve.size_by_number(rank(index, *offset)),
                Sizes::Fitted(sizes) => sizes[index],
            };
            request(index, size, 0)
        })
    }

    fn settle(&mut self, offered: &GrainRequest, volume: Option<f64>) {
        let failures = offered.failures + 1;
        let gives_up = matches!(self.sizes, Sizes::Endless { patience, .. } if failures > patience);
        if volume.is_none() && !gives_up {
            self.waiting.push_back(request(offered.index, offered.size, failures));
        }
    }
}

fn request(index: usize, size: f64, failures: u64) -> GrainRequest {
    let shape = SHAPE_STREAMS + ((failures / FAILURES_PER_SHAPE) << 32) + index as u64;
    GrainRequest { index, size, failures, shape_stream: Some(shape) }
}

/// Where the sequence of ranks begins.
fn offset(seed: u64, attempt: u64) -> f64 {
    stream(seed, SHAPE_STREAMS - 1 - attempt).random()
}

/// The share of the grains that are finer than the one with this `index`.
fn rank(index: usize, offset: f64) -> f64 {
    (offset + index as f64 * GOLDEN_RATIO).fract()
}

/// Falling sizes for grains whose volumes are their `fullness` times the cube of their size.
///
/// The grains' own curve is a staircase. These sizes make `curve` cross the middle of each step.
fn fit(curve: &SizeCurve, fullness: &[f64]) -> Vec<f64> {
    let sum: f64 = fullness.iter().sum();
    let [mut least, mut most] = [0.0, 1.0].map(|share| sum * curve.size_by_mass(share).powi(3));
    for _ in 0..BISECTIONS {
        let total = (least * most).sqrt();
        if descend(curve, fullness, total).1 > 0.0 { most = total } else { least = total }
    }
    descend(curve, fullness, most).0
}

/// Goes down the curve of a sample of volume `total`, one grain at a time. Returns the grains' sizes,
/// and the share of the volume that is left over.
fn descend(curve: &SizeCurve, fullness: &[f64], total: f64) -> (Vec<f64>, f64) {
    let mut left = 1.0;
    let next_size = |fullness: &f64| {
        let step = |size: f64| fullness * size.powi(3) / total;
        let (mut low, mut high) = (left - 0.5 * step(curve.size_by_mass(left)), left);
        while high - low > FIT {
            let middle = 0.5 * (low + high);
            let top = middle + 0.5 * step(curve.size_by_mass(middle));
            if top > left { high = middle } else { low = middle }
        }
        let size = curve.size_by_mass(low);
        left -= step(size);
        size
    };
    (fullness.iter().map(next_size).collect(), left)
}
