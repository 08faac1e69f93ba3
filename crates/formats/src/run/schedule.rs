//! When a run writes what.

use std::time::{Duration, Instant};

use granum_sim::Output;

/// The time between checkpoints, unless the scenario counts steps.
const CHECKPOINT_PERIOD: Duration = Duration::from_secs(180);
/// A run has about this many frames, or a quarter of them with more bodies than `MANY_BODIES`.
const FRAMES: u64 = 40;
const MANY_BODIES: usize = 20_000;
const FEWEST_STEPS_PER_FRAME: u64 = 25;
/// Stands in for the length of a run that waits for a stop condition.
const TYPICAL_STEPS: u64 = 10_000;

#[derive(Debug)]
pub(super) struct OutputSchedule {
    history_every: u64,
    frame_every: u64,
    checkpoint_every: Option<u64>,
    halfway: Option<u64>,
    last_checkpoint: Instant,
}

impl OutputSchedule {
    /// For a run of `bodies` that ends at step `length`, if that is known.
    pub(super) fn new(output: &Output, length: Option<u64>, bodies: usize) -> Self {
        let frames = if bodies > MANY_BODIES { FRAMES / 4 } else { FRAMES };
        let spacing = length.unwrap_or(TYPICAL_STEPS).div_ceil(frames).max(FEWEST_STEPS_PER_FRAME);
        Self {
            history_every: output.history_every.unwrap_or(1),
            frame_every: output.frame_every.unwrap_or(spacing),
            checkpoint_every: output.checkpoint_every,
            halfway: length.map(|steps| steps / 2),
            last_checkpoint: Instant::now(),
        }
    }

    pub(super) fn history_every(&self) -> u64 {
        self.history_every
    }

    pub(super) fn has_row(&self, step: u64) -> bool {
        step.is_multiple_of(self.history_every)
    }

    pub(super) fn has_frame(&self, step: u64) -> bool {
        step.is_multiple_of(self.frame_every)
    }

    pub(super) fn is_halfway(&self, step: u64) -> bool {
        self.halfway == Some(step)
    }

    pub(super) fn has_checkpoint(&self, step: u64) -> bool {
        match self.checkpoint_every {
            Some(every) => step.is_multiple_of(every),
            None => self.last_checkpoint.elapsed() >= CHECKPOINT_PERIOD,
        }
    }

    pub(super) fn checkpoint_written(&mut self) {
        self.last_checkpoint = Instant::now();
    }
}
