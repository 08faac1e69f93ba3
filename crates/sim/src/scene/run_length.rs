//! How many steps a run will take.

use super::{Scene, steps_in};

/// How many steps a run takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RunLength {
    /// This many.
    Exactly(u64),
    /// This many, unless a stop condition is met sooner.
    AtMost(u64),
    /// A stage has a stop condition, but no duration.
    UntilStopped,
    /// Nothing ends the run: the caller has to.
    Endless,
}

impl Scene {
    /// How many steps the run takes.
    pub fn planned_steps(&self) -> RunLength {
        let whole = self.stages.is_empty().then_some((None, false, self.step));
        let stages = self
            .stage_parameters()
            .map(|(s, parameters)| (s.duration, s.until.is_some(), parameters.step));
        let mut stages: Vec<_> = stages.chain(whole).collect();
        if stages.iter().any(|&(_, stops, _)| stops) {
            // A stage that stops early leaves more of the run's duration to those with short steps.
            let shortest = stages.iter().map(|stage| stage.2).fold(f64::INFINITY, f64::min);
            let by_run = self.duration.map(|duration| steps_in(duration, shortest));
            let by_stages = stages.iter().try_fold(0_u64, |sum, &(duration, _, step)| {
                Some(sum.saturating_add(steps_in(duration?, step)))
            });
            stages.retain(|&(duration, stops, _)| duration.is_none() && !stops);
            let unbounded =
                if stages.is_empty() { RunLength::UntilStopped } else { RunLength::Endless };
            return by_run.into_iter().chain(by_stages).min().map_or(unbounded, RunLength::AtMost);
        }
        let (mut total, mut left) = (0_u64, self.duration);
        for (duration, _, step) in stages {
            let limits = duration.into_iter().chain(left).map(|time| steps_in(time, step));
            let Some(steps) = limits.min() else { return RunLength::Endless };
            total = total.saturating_add(steps);
            left = left.map(|left| left - steps as f64 * step);
            if left.is_some_and(|left| left <= super::STEP_SLACK * step) {
                break;
            }
        }
        RunLength::Exactly(total)
    }
}
