//! What the steps cost, and how well they were solved.

use std::time::Duration;

use granum_core::SolveReport;
use serde::{Deserialize, Serialize};

/// How the last step went; all zero before the first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StepReport {
    /// Contacts within reach, open ones included.
    pub contacts: usize,
    /// Sweeps of the solve that gave the step's impulses.
    pub sweeps: u32,
    /// [`granum_core::Residual::relative`].
    pub residual: f64,
    /// [`granum_core::Residual::gap`].
    pub gap_residual: f64,
    /// Whether both are within their tolerance.
    pub converged: bool,
}

impl StepReport {
    pub(super) fn new(contacts: usize, solve: &SolveReport) -> Self {
        let SolveReport { sweeps, residual, converged, .. } = *solve;
        Self {
            contacts,
            sweeps,
            residual: residual.relative(),
            gap_residual: residual.gap(),
            converged,
        }
    }
}

/// Counts over the whole run, also across a resume.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Totals {
    /// Steps that missed a tolerance.
    pub unconverged_steps: u64,
    /// Searches for contacts. A step needs more than one where a body is struck hard.
    pub detections: u64,
    /// Solves. A step needs more than one where that search finds more, or a force limit reverses.
    pub solves: u64,
    /// Sweeps of those solves. The sweeps that test a step for feasibility are not counted.
    pub sweeps: u64,
    /// Contacts visited by those sweeps.
    pub contact_updates: u64,
    /// Contacts times sweeps, summed over the solves.
    pub contact_sweeps: u64,
}

impl Totals {
    pub(super) fn count_step(&mut self, report: &StepReport) {
        self.unconverged_steps += u64::from(!report.converged);
    }

    /// Counts a solve of this many `contacts`.
    pub(super) fn count_solve(&mut self, report: &SolveReport, contacts: u64) {
        self.solves += 1;
        self.sweeps += u64::from(report.sweeps);
        self.contact_updates += report.contact_updates;
        self.contact_sweeps += u64::from(report.sweeps) * contacts;
    }
}

/// Wall time spent in this process.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timings {
    /// On finding contacts.
    pub detect: Duration,
    /// On partitioning, colouring and laying out contacts.
    pub partition: Duration,
    /// On the rest of the solves.
    pub solve: Duration,
    /// The part of `solve` spent on the interface.
    pub interface: Duration,
    /// On whole steps, the phases above included.
    pub steps: Duration,
}
