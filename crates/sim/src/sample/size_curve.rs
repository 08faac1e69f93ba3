//! A grading as a function of size, between the sieves too.

use super::grading::{Grading, SizeClass};

/// The share of a grading's mass, and of its grains, below any size.
pub(super) struct SizeCurve {
    classes: Vec<SizeClass>,
    /// The share of the mass below each class, and a last 1.
    mass_below: Vec<f64>,
    /// The share of the grains below each class, and a last 1.
    number_below: Vec<f64>,
}

impl SizeCurve {
    pub fn new(grading: &Grading) -> Self {
        let classes = grading.classes.clone();
        let mass_below = running_shares(classes.iter().map(|class| class.share));
        let number_below = running_shares(classes.iter().map(|it| it.share / it.mean_cube()));
        Self { classes, mass_below, number_below }
    }

    /// The size that this `share` of the mass passes, in m.
    pub fn size_by_mass(&self, share: f64) -> f64 {
        let (class, within) = locate(&self.mass_below, share);
        let [from, to] = self.classes[class].sizes;
        (from * (to / from).powf(within)).min(to)
    }

    /// The size that this `share` of the grains pass, in m.
    pub fn size_by_number(&self, share: f64) -> f64 {
        let (class, within) = locate(&self.number_below, share);
        self.classes[class].size(within)
    }

    /// The share of the mass that passes a sieve of `size`.
    fn passing(&self, size: f64) -> f64 {
        let finer = self.classes.partition_point(|class| class.sizes[1] <= size);
        let below = self.mass_below[finer];
        match self.classes.get(finer).map(|class| class.sizes) {
            Some([from, to]) if size > from => {
                below + (self.mass_below[finer + 1] - below) * (size / from).ln() / (to / from).ln()
            }
            _ => below,
        }
    }

    /// The largest difference, over all sieves, between the share of the mass that should pass and
    /// the share of the `grains` that does. They must be sorted by size.
    pub fn departure(&self, grains: &[SievedGrain]) -> f64 {
        let total: f64 = grains.iter().map(|grain| grain.volume).sum();
        let (mut passed, mut worst) = (0.0, 0.0_f64);
        for alike in grains.chunk_by(|a, b| a.size == b.size) {
            let size = alike[0].size;
            worst = worst.max((passed - self.passing(size.next_down())).abs());
            passed += alike.iter().map(|grain| grain.volume).sum::<f64>() / total;
            worst = worst.max((passed - self.passing(size)).abs());
        }
        worst
    }
}

/// What a sieve analysis needs to know of a grain.
#[derive(Clone, Copy, Debug)]
pub(super) struct SievedGrain {
    /// The smallest sieve that it passes, in m.
    pub size: f64,
    /// In m³.
    pub volume: f64,
}

/// The running sum of `weights` over their total, from 0 to 1.
fn running_shares(weights: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut sums = vec![0.0];
    weights.for_each(|weight| sums.push(sums[sums.len() - 1] + weight));
    let total = sums[sums.len() - 1];
    sums.into_iter().map(|sum| sum / total).collect()
}

/// The interval of the running `shares` that holds `share`, and how far into it that lies.
fn locate(shares: &[f64], share: f64) -> (usize, f64) {
    let index = shares[1..shares.len() - 1].partition_point(|&end| end < share);
    let width = (shares[index + 1] - shares[index]).max(f64::MIN_POSITIVE);
    (index, ((share - shares[index]) / width).clamp(0.0, 1.0))
}
