//! How far one problem is to be solved, where that departs from a solver's settings.

use std::borrow::Cow;

use crate::{Budgets, SolverSettings};

/// What the time loop asks of one solve. A solver that ignores it is still right, but slower.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Goal {
    max_sweeps: Option<u32>,
    gap_tolerance: Option<f64>,
}

impl Goal {
    /// Whatever the settings say.
    pub const SETTINGS: Self = Self { max_sweeps: None, gap_tolerance: None };

    /// The bounds of the settings, within at most `max_sweeps` sweeps.
    pub fn within(max_sweeps: u32) -> Self {
        Self { max_sweeps: Some(max_sweeps.max(1)), gap_tolerance: None }
    }

    /// A correction of positions. It is done once it meets this `gap_tolerance`, and the settings' own, and takes at
    /// most `max_sweeps` sweeps.
    pub fn correction(gap_tolerance: f64, max_sweeps: u32) -> Self {
        Self { gap_tolerance: Some(gap_tolerance), ..Self::within(max_sweeps) }
    }

    /// Whether this is a [correction](Self::correction). A solver leaves those out of what it
    /// remembers and reports of a step.
    pub fn is_correction(&self) -> bool {
        self.gap_tolerance.is_some()
    }

    /// The settings that meet this goal, for a solver that has the `usual` ones.
    pub fn settings<'a>(&self, usual: &'a SolverSettings) -> Cow<'a, SolverSettings> {
        let Some(max_sweeps) = self.max_sweeps else { return Cow::Borrowed(usual) };
        let mut settings = usual.clone();
        settings.max_sweeps = usual.sweep_limit().min(max_sweeps);
        settings.sweeps = usual.sweeps.map(|_| settings.max_sweeps);
        if let Some(gap_tolerance) = self.gap_tolerance {
            (settings.tolerance, settings.gap_tolerance) =
                (SolverSettings::UNBOUNDED, gap_tolerance.min(usual.gap_tolerance));
            (settings.accuracy, settings.sweeps) = (None, None);
            settings.budgets = Budgets::default();
        }
        Cow::Owned(settings)
    }
}
