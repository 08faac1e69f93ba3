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
    /// Sweeps of the solve that gave the step's impulses, summed over its substeps.
    pub sweeps: u32,
    /// [`granum_core::Residual::relative`].
    pub residual: f64,
    /// [`granum_core::Residual::gap`].
    pub gap_residual: f64,
    /// [`granum_core::Residual::velocity_error`].
    #[serde(default)]
    pub velocity_error: f64,
    /// Whether these three are within the solver's bounds, and neither of the two faults below occurred.
    pub converged: bool,
    /// Whether the step ran out of searches for contacts while a body still sank into another.
    #[serde(default)]
    pub missed_contacts: bool,
    /// Whether the step ran out of solves while a drive still exceeded its force limit.
    #[serde(default)]
    pub beyond_force_limit: bool,
    /// The substeps that the step was divided into; 1 if it was taken whole.
    #[serde(default)]
    pub substeps: u32,
}

impl StepReport {
    /// Adds the report of one more substep. The residuals are the largest of any substep.
    pub(super) fn add_substep(&mut self, substep: &Self) {
        self.contacts = substep.contacts;
        self.sweeps = self.sweeps.saturating_add(substep.sweeps);
        self.residual = self.residual.max(substep.residual);
        self.gap_residual = self.gap_residual.max(substep.gap_residual);
        self.velocity_error = self.velocity_error.max(substep.velocity_error);
        self.converged &= substep.converged;
        self.missed_contacts |= substep.missed_contacts;
        self.beyond_force_limit |= substep.beyond_force_limit;
        self.substeps += 1;
    }
}

/// Counts over the whole run, also across a resume.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Totals {
    /// Steps that did not [converge](StepReport::converged).
    pub unconverged_steps: u64,
    /// Those of them with [missed contacts](StepReport::missed_contacts).
    #[serde(default)]
    pub steps_with_missed_contacts: u64,
    /// Those of them [beyond a force limit](StepReport::beyond_force_limit).
    #[serde(default)]
    pub steps_beyond_force_limit: u64,
    /// Steps that were divided into substeps.
    #[serde(default)]
    pub divided_steps: u64,
    /// Searches for contacts. A step needs more than one where a body is struck hard.
    pub detections: u64,
    /// Solves. A step needs more than one where it is divided or corrected, or a guess proves wrong.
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
        self.divided_steps += u64::from(report.substeps > 1);
        self.unconverged_steps += u64::from(!report.converged);
        self.steps_with_missed_contacts += u64::from(report.missed_contacts);
        self.steps_beyond_force_limit += u64::from(report.beyond_force_limit);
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
