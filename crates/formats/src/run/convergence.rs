//! Which of the solver's bounds a run's steps missed, and by how much.

use granum_sim::StepReport;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::summary::Summary;

/// One of the bounds that a step's solve must meet. It is stored as its scenario key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum SolverBound {
    /// The bound on [`StepReport::velocity_error`].
    #[serde(rename = "solver.accuracy")]
    Accuracy,
    /// The bound on [`StepReport::residual`].
    #[serde(rename = "solver.tolerance")]
    Tolerance,
    /// The bound on [`StepReport::gap_residual`].
    #[serde(rename = "solver.gap_tolerance")]
    GapTolerance,
}

impl SolverBound {
    /// Its key in a scenario's `[solver]` table.
    pub fn name(self) -> &'static str {
        match self {
            Self::Accuracy => "accuracy",
            Self::Tolerance => "tolerance",
            Self::GapTolerance => "gap_tolerance",
        }
    }

    fn measure(self, step: &StepReport) -> f64 {
        match self {
            Self::Accuracy => step.velocity_error,
            Self::Tolerance => step.residual,
            Self::GapTolerance => step.gap_residual,
        }
    }
}

/// A bound that some steps of a run missed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MissedBound {
    /// Which bound it is.
    pub key: SolverBound,
    /// Its value.
    pub bound: f64,
    /// The steps that missed it. A step may miss several bounds.
    pub steps: u64,
    /// The largest value of what it bounds.
    pub largest: f64,
}

impl MissedBound {
    /// Adds a `step` to the bounds `missed` so far, for a run with these scenario `settings`.
    pub(super) fn count(missed: &mut Vec<Self>, step: &StepReport, settings: &Value) {
        if step.converged {
            return;
        }
        for key in [SolverBound::Accuracy, SolverBound::Tolerance, SolverBound::GapTolerance] {
            let (bound, value) = (settings["solver"][key.name()].as_f64(), key.measure(step));
            let Some(bound) = bound.filter(|&bound| value > bound) else { continue };
            // JSON has no infinity.
            let largest = value.min(f64::MAX);
            match missed.iter_mut().find(|earlier| earlier.key == key) {
                Some(earlier) => {
                    earlier.steps += 1;
                    earlier.largest = earlier.largest.max(largest);
                }
                None => missed.push(Self { key, bound, steps: 1, largest }),
            }
        }
    }

    /// What these steps did, to follow "3 of 10 steps".
    fn describe(&self) -> String {
        let (name, bound, largest) = (self.key.name(), self.bound, self.largest_as_text());
        let what = match self.key {
            SolverBound::Accuracy => {
                format!("the velocities: their error reached {largest} of the contacts' speed")
            }
            SolverBound::Tolerance => format!("the residual: it reached {largest}"),
            SolverBound::GapTolerance => {
                format!("the gaps: a contact's error in a step reached {largest} of a body's size")
            }
        };
        format!("missed the tolerance on {what}, against solver.{name} = {bound:e}")
    }

    /// Two digits, or as many more as it takes to show that the value is above the bound.
    fn largest_as_text(&self) -> String {
        let is_above = |text: &String| text.parse().is_ok_and(|shown: f64| shown > self.bound);
        let mut roundings = (1..16).map(|decimals| format!("{:.decimals$e}", self.largest));
        roundings.find(is_above).unwrap_or_else(|| format!("{:e}", self.largest))
    }
}

impl Summary {
    /// A sentence for each reason why steps did not converge, without a full stop. There is none if
    /// all did.
    pub fn convergence_faults(&self) -> Vec<String> {
        let mut faults: Vec<(u64, String)> =
            self.missed_bounds.iter().map(|missed| (missed.steps, missed.describe())).collect();
        let search = "gave up the search for contacts while a fast body still sank into another";
        faults.push((self.steps_with_missed_contacts, search.into()));
        let limit = "gave up while a drive still exceeded its max_force";
        faults.push((self.steps_beyond_force_limit, limit.into()));
        // The first release counted such steps, but did not record their reasons.
        let explained = faults.iter().map(|fault| fault.0).fold(0, u64::saturating_add);
        let unexplained = self.unconverged_steps.saturating_sub(explained);
        faults.push((unexplained, "missed a tolerance, and the run did not record which".into()));

        let occurred = faults.into_iter().filter(|&(count, _)| count > 0);
        occurred.map(|(count, what)| format!("{count} of {} steps {what}", self.steps)).collect()
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn each_step_counts_for_the_bounds_that_it_missed() {
        let settings = json!({ "solver": { "tolerance": 1e-4, "gap_tolerance": 1e-5 } });
        let mut summary = Summary { steps: 9, unconverged_steps: 6, ..Summary::default() };
        for (residual, gap) in [(5e-5, 3e-5), (1.004e-4, 2e-5), (1e-4, 1e-5)] {
            let mut step = StepReport::default();
            (step.residual, step.gap_residual, step.velocity_error) = (residual, gap, 7.0);
            MissedBound::count(&mut summary.missed_bounds, &step, &settings);
        }
        (summary.steps_with_missed_contacts, summary.steps_beyond_force_limit) = (1, 1);
        let expected = [
            ["2 of 9 steps", "3.0e-5 of a body's size, against solver.gap_tolerance = 1e-5"],
            ["1 of 9 steps", "it reached 1.004e-4, against solver.tolerance = 1e-4"],
            ["1 of 9 steps", "still sank into another"],
            ["1 of 9 steps", "exceeded its max_force"],
            ["1 of 9 steps", "did not record which"],
        ];
        let faults = summary.convergence_faults();
        assert_eq!(faults.len(), expected.len(), "{faults:?}");
        for (fault, [start, end]) in faults.iter().zip(expected) {
            assert!(fault.starts_with(start) && fault.ends_with(end), "{fault}");
        }
    }
}
