//! The drives in force, and the velocities that bodies would reach without contacts.

use std::collections::BTreeMap;

use glam::{DMat3, DVec3};
use granum_core::{Body, BodyError, Dof, Mobility, Twist};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::BODIES_PER_TASK;
use super::limit::Limit;
use crate::{Control, Drive, ScenarioError};

/// Rounds of the midpoint rule for the gyroscopic torque on a body that cannot turn freely.
const GYROSCOPIC_ROUNDS: usize = 8;

/// One time step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Span {
    /// In s.
    pub start: f64,
    /// In s.
    pub step: f64,
    pub theta: f64,
    pub gravity: DVec3,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Running {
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
struct Load {
    impulses: [f64; 6],
    velocities: [Option<f64>; 6],
}

/// The drive of each degree of freedom that has one.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Drives(BTreeMap<(usize, Dof), Running>);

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
        self.0.insert((body, dof), Running { control, epoch, force: 0.0, steered });
        Ok(())
    }

    /// The steered drives in force, with the `id` of each body for its index.
    pub fn steering(&self, id: impl Fn(usize) -> usize) -> Vec<Steering> {
        let steering = |(&(body, dof), running): (&(usize, Dof), &Running)| {
            let mut control = running.control.clone();
            control.visit_walls(&mut |wall| *wall = id(*wall));
            Steering { drive: Drive::new(id(body), dof, control), epoch: running.epoch }
        };
        self.0.iter().filter(|(_, running)| running.steered).map(steering).collect()
    }

    /// Gives each prescribed velocity its value at `time`.
    pub fn impose(&self, time: f64, bodies: &mut [Body]) {
        for (&(body, dof), Running { control, epoch, .. }) in &self.0 {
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

    /// How the bodies would end this step without contacts and without the [`Self::limits`].
    pub fn mobilities(&self, bodies: &[Body], present: &[bool], span: Span) -> Vec<Mobility> {
        let loads = self.loads(bodies, span);
        let mobility = |(index, body)| {
            if present[index] {
                return Mobility::new(body, free_velocity(body, loads.get(&index), span));
            }
            immobile(body)
        };
        bodies.par_iter().enumerate().with_min_len(BODIES_PER_TASK).map(mobility).collect()
    }

    fn loads(&self, bodies: &[Body], span: Span) -> BTreeMap<usize, Load> {
        let mut loads = BTreeMap::<_, Load>::new();
        for (&(body, dof), Running { control, epoch, .. }) in &self.0 {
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
    pub fn limits(&self, present: &[bool], time: f64) -> Vec<Limit> {
        let limit = |(&(body, dof), running): (&(usize, Dof), &Running)| match &running.control {
            Control::LimitedVelocity { velocity, max_force } if present[body] => {
                let velocity = velocity.at(time - running.epoch);
                Some(Limit { body, dof, velocity, max_force: *max_force, force: running.force })
            }
            _ => None,
        };
        self.0.iter().filter_map(limit).collect()
    }

    /// Keeps the forces that the limits took, to start the next step from.
    pub fn remember(&mut self, limits: &[Limit]) {
        for limit in limits {
            self.0.entry((limit.body, limit.dof)).and_modify(|drive| drive.force = limit.force);
        }
    }

    /// The bodies that have a drive; some more than once.
    pub fn bodies(&self) -> impl Iterator<Item = usize> {
        self.0.keys().map(|&(body, _)| body)
    }

    /// Visits the index of each body that they drive or look at. A change must keep their order.
    pub fn visit_bodies(&mut self, visit: &mut dyn FnMut(&mut usize)) {
        let visited = |((mut body, dof), mut running): ((usize, Dof), Running)| {
            visit(&mut body);
            running.control.visit_walls(visit);
            ((body, dof), running)
        };
        self.0 = std::mem::take(&mut self.0).into_iter().map(visited).collect();
    }

    /// What the drives remember, one force each.
    pub fn forces(&self) -> Vec<f64> {
        self.0.values().map(|drive| drive.force).collect()
    }

    /// Takes back [`Self::forces`], and says whether there is one for each drive.
    pub fn recall(&mut self, forces: &[f64]) -> bool {
        self.0.values_mut().zip(forces).for_each(|(drive, &force)| drive.force = force);
        self.0.len() == forces.len()
    }
}

/// A body that stands still, whatever pushes it.
pub(super) fn immobile(body: &Body) -> Mobility {
    let mut mobility = Mobility::new(body, Twist::ZERO);
    (mobility.inverse_mass, mobility.inverse_inertia_root) = (DVec3::ZERO, DMat3::ZERO);
    mobility
}

fn free_velocity(body: &Body, load: Option<&Load>, span: Span) -> Twist {
    let Twist { mut linear, mut angular } = body.velocity;
    linear += body.freedom().translations() * span.gravity * span.step;
    let turns_freely = body.freedom().rotations() == DVec3::ONE;
    if load.is_none() && (turns_freely || angular == DVec3::ZERO) {
        return Twist::new(linear, angular);
    }
    let Load { impulses, velocities } = load.copied().unwrap_or_default();
    let before = body.pose.orientation.conjugate() * angular;
    let mut imposed = before;
    for axis in 0..3 {
        let pushed = if impulses[axis] == 0.0 { 0.0 } else { impulses[axis] / body.mass() };
        linear[axis] = velocities[axis].unwrap_or(linear[axis] + pushed);
        imposed[axis] = velocities[axis + 3].unwrap_or(before[axis]);
    }
    let (root, inertia) = (body.inverse_inertia_root(), body.inertia());
    let respond = |impulse: DVec3| imposed + root * (root.transpose() * impulse);
    let impulse = DVec3::from_slice(&impulses[3..]) - inertia * (imposed - before);
    let mut after = respond(impulse);
    if !turns_freely {
        // The flight of such a body keeps its spin, which takes this torque.
        for _ in 0..GYROSCOPIC_ROUNDS {
            let mean = before.midpoint(after);
            after = respond(impulse - mean.cross(inertia * mean) * span.step);
        }
    }
    angular = body.pose.orientation * after;
    Twist::new(linear, angular)
}
