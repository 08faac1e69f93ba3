//! Lays a sample, more than once if that brings it closer to its grading.

use super::by_class::ByClass;
use super::deposit::{Laid, deposit};
use super::sequence::GrainSequence;
use super::site::Site;
use super::size_curve::{SievedGrain, SizeCurve};
use super::supply::{GrainSource, Supply};
use super::{Drawing, SampleSpec};
use crate::check::Checked;

/// A filled region that departs from its grading by more than this share of its mass is filled again.
const CLOSE_ENOUGH: f64 = 0.015;
/// The most times that it is filled again, and the share of its grains that each time leaves out.
const REFILLS: u64 = 5;
const FEWER: f64 = 0.02;
/// A refill must hold this share of the first filling's volume.
const FULL_ENOUGH: f64 = 0.88;
/// At least this many in a hundred grains stay when the last ones are taken back.
const LEAST_KEPT: usize = 70;
/// While a region is filled, a grain is offered to at least this many tiles before it is left out.
const LEAST_PATIENCE: usize = 64;

/// What stays the same from one attempt at a sample to the next.
pub(super) struct Laying<'a> {
    pub spec: &'a SampleSpec,
    pub supply: &'a Supply,
    pub curve: &'a SizeCurve,
    /// Makes the site without any grain.
    pub site: &'a dyn Fn() -> Site,
}

impl Laying<'_> {
    /// The grains in their places; fewer than the sample's `count` if those do not fit.
    pub fn lay(&self, drawing: Drawing) -> Checked<Vec<Laid>> {
        let by_class = || self.attempt(&mut ByClass::new(self.supply), self.spec.count);
        let mut classes = self.supply.grading.classes.iter();
        if drawing != Drawing::AlongCurve || classes.all(|it| it.sizes[0] == it.sizes[1]) {
            return by_class();
        }
        let Some(count) = self.spec.count else { return self.fill() };
        let laid = self.fitted(count, 0)?;
        if laid.len() == count {
            return Ok(laid);
        }
        // Drawn by class, the grains are finer and may still fit. The scene warns if that shows.
        let finer = by_class()?;
        Ok(if finer.len() == count { finer } else { laid })
    }

    /// Fills the region. The first filling tells how many grains it takes, so that later ones can
    /// fit that many to the curve.
    fn fill(&self) -> Checked<Vec<Laid>> {
        let site = (self.site)();
        let patience = site.tile_count().max(LEAST_PATIENCE) as u64;
        let mut grains = GrainSequence::endless(self.curve, self.spec.seed, patience);
        let mut best = deposit(site, self.supply, &mut grains, self.spec, None)?;
        let volume = |laid: &[Laid]| laid.iter().map(|grain| grain.solid.volume).sum::<f64>();
        let departure = |laid: &[Laid]| self.curve.departure(&sieved(laid));
        let full = volume(&best);
        for attempt in 0..REFILLS {
            if departure(&best) <= CLOSE_ENOUGH {
                break;
            }
            let count = (1.0 - FEWER * attempt as f64) * full / self.supply.mean_volume();
            let count = (count.round() as usize).max(1);
            let laid = self.fitted(count, attempt)?;
            let is_whole = laid.len() == count;
            if volume(&laid) >= FULL_ENOUGH * full && departure(&laid) < departure(&best) {
                best = laid;
            }
            if is_whole {
                break;
            }
        }
        best.truncate(self.grains_to_keep(&best));
        Ok(best)
    }

    /// A thin layer goes on taking fine grains when it has no more room for coarse ones. Returns how
    /// many of the grains were `laid` before that made the sample too fine.
    fn grains_to_keep(&self, laid: &[Laid]) -> usize {
        let volumes = laid.iter().map(|grain| grain.solid.volume);
        let are_few = volumes.clone().fold(0.0, f64::max) > CLOSE_ENOUGH * volumes.sum::<f64>();
        let mut counts = (LEAST_KEPT..=100).rev().map(|percent| laid.len() * percent / 100);
        let follows =
            |count: &usize| self.curve.departure(&sieved(&laid[..*count])) <= CLOSE_ENOUGH;
        if are_few { laid.len() } else { counts.find(follows).unwrap_or(laid.len()) }
    }

    fn fitted(&self, count: usize, attempt: u64) -> Checked<Vec<Laid>> {
        let Self { spec, supply, curve, .. } = self;
        let mut grains = GrainSequence::fitted(supply, curve, count, spec.seed, attempt)?;
        self.attempt(&mut grains, Some(count))
    }

    fn attempt(&self, grains: &mut dyn GrainSource, count: Option<usize>) -> Checked<Vec<Laid>> {
        deposit((self.site)(), self.supply, grains, self.spec, count)
    }
}

/// The grains by rising size.
pub(super) fn sieved(laid: &[Laid]) -> Vec<SievedGrain> {
    let sieve = |grain: &Laid| SievedGrain { size: grain.size, volume: grain.solid.volume };
    let mut grains: Vec<_> = laid.iter().map(sieve).collect();
    grains.sort_by(|a, b| a.size.total_cmp(&b.size));
    grains
}
