//! The free velocities: those that the bodies would reach in a step without contacts.

use glam::{DMat3, DVec3};
use granum_core::{Body, Mobility, Twist};
use rayon::prelude::*;

use super::drives::DriveLoad;
use super::step::TimeSpan;
use super::{BODIES_PER_TASK, Simulation};

/// Rounds of the midpoint rule for the gyroscopic torque on a body that cannot turn freely.
const GYROSCOPIC_ROUNDS: usize = 8;

impl Simulation {
    /// Each body's free velocity at the end of `span`, with its inverse mass. Drives with a force
    /// limit are left to the solve.
    pub(super) fn free_velocities(&self, span: TimeSpan) -> Vec<Mobility> {
        let (bodies, present) = (&self.table.bodies, &self.table.present);
        let loads = self.drives.loads(bodies, span);
        let mobility = |(index, body): (usize, &Body)| match present[index] {
            true => Mobility::new(body, free_velocity(body, loads.get(&index), span)),
            false => immobile(body),
        };
        bodies.par_iter().enumerate().with_min_len(BODIES_PER_TASK).map(mobility).collect()
    }
}

/// A body that stands still, whatever pushes it.
pub(super) fn immobile(body: &Body) -> Mobility {
    let mut mobility = Mobility::new(body, Twist::ZERO);
    (mobility.inverse_mass, mobility.inverse_inertia_root) = (DVec3::ZERO, DMat3::ZERO);
    mobility
}

fn free_velocity(body: &Body, load: Option<&DriveLoad>, span: TimeSpan) -> Twist {
    let Twist { mut linear, mut angular } = body.velocity;
    linear += body.freedom().translations() * span.gravity * span.step;
    let turns_freely = body.freedom().rotations() == DVec3::ONE;
    if load.is_none() && (turns_freely || angular == DVec3::ZERO) {
        return Twist::new(linear, angular);
    }
    let DriveLoad { impulses, velocities } = load.copied().unwrap_or_default();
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
        // `move_freely` turns such a body at a constant spin, so the gyroscopic torque is added here.
        for _ in 0..GYROSCOPIC_ROUNDS {
            let mean = before.midpoint(after);
            after = respond(impulse - mean.cross(inertia * mean) * span.step);
        }
    }
    angular = body.pose.orientation * after;
    Twist::new(linear, angular)
}
