//! Whether the indicators can show what a run does: often enough for its drives, and in its bed.

use std::collections::BTreeMap;

use super::Simulation;
use super::ranks::Collective;
use crate::error::Warning;
use crate::indicators::Detail;
use crate::scene::{IndicatorSettings, ProbeSpec};

/// The rows that a period of the fastest drive gets by default. They miss at most 8 % of a sine's
/// amplitude.
const ROWS_PER_PERIOD: f64 = 8.0;
/// With fewer rows than this in a period, a plot misleads.
const FEWEST_ROWS_PER_PERIOD: f64 = 4.0;
/// A probe may reach above the grains by this share of its height without a warning.
const PROBE_EXCESS: f64 = 0.05;

impl Simulation {
    /// Computes the indicators for a history that keeps a row every `row_every` steps.
    ///
    /// This is [`indicator_row(false)`](Self::indicator_row), but for a drive that oscillates too
    /// fast for the default interval. Further rows then hold all but the overlap volume, so that
    /// the drive aliases nothing. This is a [collective operation](Self#on-ranks).
    pub fn history_row(&self, row_every: u64) -> Vec<Option<f64>> {
        if self.indicators_due() || !self.is_drive_row_due(row_every.max(1)) {
            return self.indicator_row(false);
        }
        self.ranks.announce(Collective::HistoryRow { row_every });
        self.indicators.row(&self.view(), Detail::WithoutOverlap)
    }

    fn is_drive_row_due(&self, row_every: u64) -> bool {
        let every = self.scene.indicators.every;
        let periods = self.drive_states().filter_map(|drive| drive.shortest_period());
        let Some(period) = periods.reduce(f64::min) else { return false };
        let longest = (period / (ROWS_PER_PERIOD * self.time_step()) + 1e-6) as u64;
        let has_enough = longest >= every && every.is_multiple_of(row_every);
        every == IndicatorSettings::default().every
            && !has_enough
            && self.steps().is_multiple_of((longest / row_every).max(1) * row_every)
    }

    /// A warning on `key`, if a row `every` so many steps would alias a drive of some stage.
    pub fn aliasing_warning(&self, key: &str, every: u64) -> Option<Warning> {
        let (mut periods, mut at_start) = (BTreeMap::new(), self.scene.drives.as_slice());
        let mut fastest: Option<(f64, f64)> = None;
        for (stage, parameters) in self.scene.stage_parameters() {
            for drive in std::mem::take(&mut at_start).iter().chain(&stage.drives) {
                periods.insert((drive.body, drive.dof), drive.control.signal().periods());
            }
            for period in periods.values().flatten().map(|periods| periods.shortest) {
                if fastest.is_none_or(|(steps, _)| period / parameters.step < steps) {
                    fastest = Some((period / parameters.step, period));
                }
            }
        }
        let (steps, period) = fastest?;
        let advised = (steps / ROWS_PER_PERIOD + 1e-6).floor().max(1.0);
        let message = format!(
            "a drive of {:.1} Hz repeats every {steps:.0} steps, so a row every {every} steps aliases \
             it and plots will mislead; use {advised} or less, or leave the key out",
            period.recip()
        );
        let is_aliased = every > 1 && steps + 1e-6 < FEWEST_ROWS_PER_PERIOD * every as f64;
        is_aliased.then(|| Warning::new(key, message))
    }

    /// About an interval of the user's own that aliases a drive, and about probes above the grains.
    pub(super) fn sampling_warnings(&self) -> Vec<Warning> {
        let every = self.scene.indicators.every;
        let is_own = every != IndicatorSettings::default().every;
        let aliasing = is_own.then(|| self.aliasing_warning("indicators.every", every)).flatten();
        let grains = self.table.bodies.iter().zip(&self.table.grains).filter(|(_, is)| **is);
        let tops = grains.map(|(grain, _)| grain.pose.position.z + 0.5 * grain.size());
        let top = tops.reduce(f64::max).filter(|_| !self.scene.groups.is_empty());
        let above = |(index, probe): (usize, &ProbeSpec)| {
            let ([min, max], top) = (probe.corners()?, top?);
            let message = format!(
                "probe {:?} reaches up to z = {:.4} m, above the bed, which ends at about {top:.4} m; \
                 the air in it lowers its compactness and its stress, so lower its top",
                probe.name(),
                max.z
            );
            (max.z - top > PROBE_EXCESS * (max.z - min.z))
                .then(|| Warning::new(format!("probes[{index}].max"), message))
        };
        aliasing.into_iter().chain(self.scene.probes.iter().enumerate().filter_map(above)).collect()
    }
}
