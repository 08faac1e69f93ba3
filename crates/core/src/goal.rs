//! How far one problem is to be solved, where that departs from a solver's settings.

use std::borrow::Cow;

use crate::{Budgets, SolverSettings};

/// What the time loop asks of one solve. A solver that ignores it is still right, but slower.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Goal {
    max_sweeps: Option<u32>,
    gap_tolerance: Option<f64>,
    role: Role,
}

/// What a solve is to its time step.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Role {
    #[default]
    First,
    /// A further substep, or a further try.
    Further,
    /// Another problem than the step's own.
    Aside,
}

impl Goal {
    /// Whatever the settings say.
    pub const SETTINGS: Self = Self { max_sweeps: None, gap_tolerance: None, role: Role::First };

    /// The bounds of the settings, within at most `max_sweeps` sweeps.
    pub fn within(max_sweeps: u32) -> Self {
        Self { max_sweeps: Some(max_sweeps.max(1)), ..Self::SETTINGS }
    }

    /// A correction of positions. It is done once it meets this `gap_tolerance`, and the settings' own, and takes at
    /// most `max_sweeps` sweeps.
    pub fn correction(gap_tolerance: f64, max_sweeps: u32) -> Self {
        Self { gap_tolerance: Some(gap_tolerance), ..Self::within(max_sweeps).aside() }
    }

    /// The same goal for a further substep or try of the time step that was solved last.
    #[must_use]
    pub fn in_same_step(self) -> Self {
        Self { role: Role::Further, ..self }
    }

    /// The same goal for a problem beside the step's own, such as a trial.
    #[must_use]
    pub fn aside(self) -> Self {
        Self { role: Role::Aside, ..self }
    }

    /// Whether this solve begins a time step. A solver counts steps by these.
    pub fn begins_step(&self) -> bool {
        self.role == Role::First
    }

    /// Whether this solve is [aside](Self::aside), as every correction is. A solver leaves those out
    /// of what it remembers and reports of a step.
    pub fn is_aside(&self) -> bool {
        self.role == Role::Aside
    }

    /// Whether this is a [correction](Self::correction).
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
