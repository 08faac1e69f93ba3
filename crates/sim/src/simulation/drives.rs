//! The drives in force, and what they do to their bodies in a step.

use std::collections::BTreeMap;

use granum_core::{Body, BodyError, Dof};
use serde::{Deserialize, Serialize};

use super::force_limit::ForceLimit;
use super::step::TimeSpan;
use crate::error::ScenarioError;
use crate::scene::{Control, Drive};

#[derive(Clone, Debug, Serialize, Deserialize)]
struct ActiveDrive {
    control: Control,
    /// The time that its signal counts from, in s.
    epoch: f64,
    /// What a drive with a force limit exerted over the last step, in N.
    force: f64,
    /// Whether it was [steered](super::Simulation::steer), and so is not in the scene.
    steered: bool,
}

/// A drive that is in force, and that the scene does not hold.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Steering {
    pub drive: Drive,
    /// The time that its signal counts from, in s.
    pub epoch: f64,
}

/// What the drives do to one body in one step, by [`Dof`].
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct DriveLoad {
    /// In N s or N m s.
    pub impulses: [f64; 6],
    /// The velocities that are prescribed at the end of the step, in m/s or rad/s.
    pub velocities: [Option<f64>; 6],
}

/// The drive of each degree of freedom that has one.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Drives(BTreeMap<(usize, Dof), ActiveDrive>);

impl Drives {
    /// Puts `drives` in force, with their signals counting from `epoch`.
    pub fn engage(
        &mut self,
        drives: &[Drive],
        epoch: f64,
        bodies: &mut [Body],
    ) -> Result<(), BodyError> {
        drives.iter().try_for_each(|drive| self.insert(drive.clone(), epoch, false, bodies))
    }

    /// Puts a drive in force that the scene does not hold.
    pub fn steer(&mut self, steering: Steering, bodies: &mut [Body]) -> Result<(), ScenarioError> {
        let Steering { drive, epoch } = steering;
        drive.validate(bodies)?;
        self.insert(drive, epoch, true, bodies).map_err(|error| ScenarioError::new("", error))
    }

    fn insert(
        &mut self,
        Drive { body, dof, control }: Drive,
        epoch: f64,
        steered: bool,
        bodies: &mut [Body],
    ) -> Result<(), BodyError> {
        bodies[body].set_freedom(bodies[body].freedom().with(dof, control.leaves_free()))?;
        self.0.insert((body, dof), ActiveDrive { control, epoch, force: 0.0, steered });
        Ok(())
    }

    /// The steered drives in force, with the `id` of each body for its index.
    pub fn steering(&self, id: impl Fn(usize) -> usize) -> Vec<Steering> {
        let steering = |(&(body, dof), active): (&(usize, Dof), &ActiveDrive)| {
            let mut control = active.control.clone();
            control.visit_walls(&mut |wall| *wall = id(*wall));
            Steering { drive: Drive::new(id(body), dof, control), epoch: active.epoch }
        };
        self.0.iter().filter(|(_, active)| active.steered).map(steering).collect()
    }

    /// Gives each prescribed velocity its value at `time`.
    pub fn impose(&self, time: f64, bodies: &mut [Body]) {
        for (&(body, dof), ActiveDrive { control, epoch, .. }) in &self.0 {
            let Control::Velocity(signal) = control else { continue };
            let Body { pose, velocity, .. } = &mut bodies[body];
            if dof.is_rotation() {
                let mut spin = pose.orientation.conjugate() * velocity.angular;
                spin[dof.axis()] = signal.at(time - epoch);
                velocity.angular = pose.orientation * spin;
            } else {
                velocity.linear[dof.axis()] = signal.at(time - epoch);
            }
        }
    }

    /// What the drives do to each driven body over `span`, but for the [`Self::limits`].
    pub fn loads(&self, bodies: &[Body], span: TimeSpan) -> BTreeMap<usize, DriveLoad> {
        let mut loads = BTreeMap::<_, DriveLoad>::new();
        for (&(body, dof), ActiveDrive { control, epoch, .. }) in &self.0 {
            let [start, end] =
                [0.0, span.step].map(|t| control.signal().at(span.start + t - epoch));
            let impulse = span.step * ((1.0 - span.theta) * start + span.theta * end);
            let load = loads.entry(body).or_default();
            match control {
                Control::Force(_) => load.impulses[dof as usize] = impulse,
                Control::Stress { area, .. } => {
                    load.impulses[dof as usize] = impulse * area.measure(bodies);
                }
                Control::Velocity(_) => load.velocities[dof as usize] = Some(end),
                Control::LimitedVelocity { .. } => {}
            }
        }
        loads
    }

    /// The velocities with a force limit, for a step that ends at `time`.
    pub fn limits(&self, present: &[bool], time: f64) -> Vec<ForceLimit> {
        let limit = |(&(body, dof), active): (&(usize, Dof), &ActiveDrive)| match &active.control {
            Control::LimitedVelocity { velocity, max_force } if present[body] => {
                let velocity = velocity.at(time - active.epoch);
                Some(ForceLimit { body, dof, velocity, max_force: *max_force, force: active.force })
            }
            _ => None,
        };
        self.0.iter().filter_map(limit).collect()
    }

    /// Keeps the forces that the limits took, to start the next step from.
    pub fn remember(&mut self, limits: &[ForceLimit]) {
        for limit in limits {
            self.0.entry((limit.body, limit.dof)).and_modify(|drive| drive.force = limit.force);
        }
    }

    /// The bodies that have a drive; some more than once.
    pub fn bodies(&self) -> impl Iterator<Item = usize> {
        self.0.keys().map(|&(body, _)| body)
    }

    /// Visits the index of each body that a drive refers to. A change must keep the indices' order.
    pub fn visit_bodies(&mut self, visit: &mut dyn FnMut(&mut usize)) {
        let visited = |((mut body, dof), mut active): ((usize, Dof), ActiveDrive)| {
            visit(&mut body);
            active.control.visit_walls(visit);
            ((body, dof), active)
        };
        self.0 = std::mem::take(&mut self.0).into_iter().map(visited).collect();
    }

    /// The force that each drive remembers from the last step, in N.
    pub fn forces(&self) -> Vec<f64> {
        self.0.values().map(|drive| drive.force).collect()
    }

    /// Takes back [`Self::forces`], and says whether there is one for each drive.
    pub fn recall(&mut self, forces: &[f64]) -> bool {
        self.0.values_mut().zip(forces).for_each(|(drive, &force)| drive.force = force);
        self.0.len() == forces.len()
    }
}
