//! Brings a summary up to the last row of its history.
//!
//! A run rewrites its summary at each checkpoint, but its history at each step.

use std::path::Path;

use super::folder::HISTORY;
use super::results::ResultTally;
use super::summary::{StageSummary, Status, Summary};
use crate::text::open;
use crate::{Error, Result};

const MAX_BYTES: u64 = 64 << 30;

impl Summary {
    /// Takes the steps, the time, the stages, the results and the indicators from the history in
    /// `folder`, if that goes further than this summary, or if an earlier release gave it no results.
    /// The solver's counts and the timings stay those of the checkpoint.
    pub fn catch_up(&mut self, folder: &Path) -> Result<()> {
        let has_stopped = matches!(self.status, Status::Finished | Status::Interrupted);
        if has_stopped && !self.results.is_empty() {
            return Ok(());
        }
        let path = folder.join(HISTORY);
        let unreadable = |error| Error::new(&path, error);
        let mut reader =
            csv::ReaderBuilder::new().flexible(true).from_reader(open(&path, MAX_BYTES)?);
        let header = reader.headers().map_err(unreadable)?.clone();
        let steps_before = self.steps;
        for row in reader.records() {
            let row = row.map_err(unreadable)?;
            let place =
                || Some((row.get(0)?.parse().ok()?, row.get(1)?.parse().ok()?, row.get(2)?));
            let Some((step, time, stage)) = place() else { continue };
            if step <= self.steps || row.len() != header.len() {
                continue;
            }
            self.advance(step, time, stage);
            for (column, cell) in header.iter().zip(&row).skip(6) {
                self.indicators.extend(cell.parse::<f64>().map(|it| (column.into(), it.into())));
            }
        }
        if self.steps > steps_before || self.results.is_empty() {
            let start_time = self.stages.first().map_or(0.0, |stage| stage.start_time);
            let tally = ResultTally::of_history(open(&path, MAX_BYTES)?, start_time);
            let tally = tally.map_err(unreadable)?;
            self.results = tally.results(&self.settings, std::iter::empty());
            tally.describe_stages(&mut self.stages, std::iter::empty());
        }
        Ok(())
    }

    /// Goes on to a later `step` of the stage with this name, as a table spells it.
    fn advance(&mut self, step: u64, time: f64, name: &str) {
        if self.stages.last().is_none_or(|stage| !is_spelled(&stage.name, name)) {
            let stage =
                StageSummary { name: name.into(), start_time: self.time, ..Default::default() };
            self.stages.push(stage);
        }
        if let Some(stage) = self.stages.last_mut() {
            // Whether the stage has met its stop condition since the checkpoint is not known.
            (stage.end_time, stage.reached) = (time, None);
            stage.steps += step - self.steps;
        }
        (self.steps, self.time) = (step, time);
    }
}

/// Whether a table's `cell` holds this `name`, which may have an apostrophe before it there.
pub(super) fn is_spelled(name: &str, cell: &str) -> bool {
    cell == name || cell.strip_prefix('\'') == Some(name)
}
