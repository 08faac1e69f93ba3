//! The drives in force, and what they do to their bodies in a step.

use std::collections::BTreeMap;

use glam::{DQuat, DVec3};
use granum_core::{Body, BodyError, Dof};
use serde::{Deserialize, Serialize};

use super::force_limit::ForceLimit;
use super::step::TimeSpan;
use crate::error::ScenarioError;
use crate::scene::{Control, Drive};
use crate::signal::Periods;

/// The time over which the velocity of a displacement is taken at the start of a stage, in s.
const INSTANT: f64 = 1e-7;

#[derive(Clone, Debug, Serialize, Deserialize)]
struct ActiveDrive {
    control: Control,
    /// The time that its signal counts from, in s.
    epoch: f64,
    /// What a drive with a force limit exerted over the last step, in N.
    force: f64,
    /// Whether it was [steered](super::Simulation::steer), and so is not in the scene.
    steered: bool,
    /// Those of its signal, found once because a table may be long.
    periods: Option<Periods>,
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
        let periods = control.signal().periods();
        self.0.insert((body, dof), ActiveDrive { control, epoch, force: 0.0, steered, periods });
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

    /// The bodies that a drive pushes or moves along an axis. A force of zero only sets a body free.
    pub fn pushed_bodies(&self) -> impl Iterator<Item = usize> {
        let pushes = |dof: Dof, control: &Control| {
            !dof.is_rotation() && !matches!(control, Control::Force(force) if force.peak() == 0.0)
        };
        self.0
            .iter()
            .filter(move |(key, drive)| pushes(key.1, &drive.control))
            .map(|(key, _)| key.0)
    }

    /// Gives each prescribed velocity its value at `time`.
    pub fn impose(&self, time: f64, bodies: &mut [Body]) {
        for (&(body, dof), ActiveDrive { control, epoch, .. }) in &self.0 {
            let value = match control {
                Control::Velocity(signal) => signal.at(time - epoch),
                Control::Displacement(path) => path.mean_rate(time - epoch, INSTANT),
                _ => continue,
            };
            let Body { pose, velocity, .. } = &mut bodies[body];
            if dof.is_rotation() {
                let mut spin = pose.orientation.conjugate() * velocity.angular;
                spin[dof.axis()] = value;
                velocity.angular = pose.orientation * spin;
            } else {
                velocity.linear[dof.axis()] = value;
            }
        }
    }

    /// Puts each body with a prescribed displacement back on its path, after it has moved freely
    /// from `time` for `duration` seconds. So no error of a velocity adds up.
    pub fn follow_paths(&self, time: f64, duration: f64, bodies: &mut [Body], present: &[bool]) {
        for (&(body, dof), ActiveDrive { control, epoch, .. }) in &self.0 {
            let (Control::Displacement(path), true) = (control, present[body]) else { continue };
            let travel = path.at(time + duration - epoch) - path.at(time - epoch);
            let (Body { pose, velocity, .. }, axis) = (&mut bodies[body], dof.axis());
            if dof.is_rotation() {
                let spin = pose.orientation.conjugate() * velocity.angular;
                let turn =
                    DQuat::from_axis_angle(DVec3::AXES[axis], travel - spin[axis] * duration);
                pose.orientation = (pose.orientation * turn).normalize();
            } else {
                pose.position[axis] += travel - velocity.linear[axis] * duration;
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
                Control::Displacement(path) => {
                    // The contacts see the velocity that leads from this detection's pose to the next's.
                    let (lead, next_lead) =
                        ((1.0 - span.theta) * span.step, (1.0 - span.theta) * span.next_step);
                    let rate =
                        path.mean_rate(span.start + lead - epoch, span.step - lead + next_lead);
                    load.velocities[dof as usize] = Some(rate);
                }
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

    /// Each drive's body, degree of freedom, control, epoch and periods.
    pub fn in_force(&self) -> impl Iterator<Item = (usize, Dof, &Control, f64, Option<Periods>)> {
        self.0.iter().map(|(&(body, dof), it)| (body, dof, &it.control, it.epoch, it.periods))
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
