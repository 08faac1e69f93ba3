//! What can be read of the drives in force.

use granum_core::Dof;

use super::Simulation;
use crate::scene::Control;
use crate::signal::Periods;

/// A drive that is in force between two steps. Every rank knows all of them.
#[derive(Clone, Copy)]
pub struct DriveState<'a> {
    simulation: &'a Simulation,
    body: usize,
    dof: Dof,
    control: &'a Control,
    since: f64,
    periods: Option<Periods>,
}

impl<'a> DriveState<'a> {
    /// Its body's index in this process, as [`Simulation::displacement`] takes it.
    pub fn body(&self) -> usize {
        self.body
    }

    /// The degree of freedom that it drives.
    pub fn dof(&self) -> Dof {
        self.dof
    }

    /// What it imposes.
    pub fn control(&self) -> &'a Control {
        self.control
    }

    /// When it came into force, in s. Its signal counts from then.
    pub fn since(&self) -> f64 {
        self.since
    }

    /// The force in N, or the torque in N m, that it applies at the run's `time`; none if it
    /// prescribes a motion. A stress acts on its present area.
    pub fn load_at(&self, time: f64) -> Option<f64> {
        let area = match self.control {
            Control::Force(_) => 1.0,
            Control::Stress { area, .. } => area.measure(self.simulation.bodies()),
            _ => return None,
        };
        Some(area * self.control.signal().at(time - self.since))
    }

    /// The length of one cycle in s, if its signal repeats: that of its slowest sine, or the time
    /// between the evenly spaced peaks of a table.
    pub fn cycle_period(&self) -> Option<f64> {
        self.periods?.cycle
    }

    /// The period of its fastest oscillation in s, if it oscillates.
    pub fn shortest_period(&self) -> Option<f64> {
        Some(self.periods?.shortest)
    }
}

impl Simulation {
    /// The drives in force on the bodies that are present.
    pub fn drive_states(&self) -> impl Iterator<Item = DriveState<'_>> {
        let all = self.drives.in_force().map(|(body, dof, control, since, periods)| DriveState {
            simulation: self,
            body,
            dof,
            control,
            since,
            periods,
        });
        all.filter(|drive| self.table.present[drive.body])
    }
}
