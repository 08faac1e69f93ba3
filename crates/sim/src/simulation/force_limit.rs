//! A velocity with a force limit, as a contact that any solver can solve.
//!
//! The drive pushes with its whole force `F` in one direction, against a frictionless stop that
//! moves at the drive's velocity. The body either keeps up with the stop, which takes the surplus,
//! or falls behind under exactly `F`: that is Signorini's condition, so the step's own solve decides,
//! and nothing switches back and forth between steps. Should the stop take more than `2 F`, the
//! drive is being overpowered from the other side, and the step is solved again with both reversed.

use glam::DVec3;
use granum_core::{Constraint, Dof, Mobility};

/// One limited drive in one step.
#[derive(Clone, Copy, Debug)]
pub(super) struct ForceLimit {
    pub body: usize,
    pub dof: Dof,
    /// The velocity that the drive aims at, in m/s.
    pub velocity: f64,
    /// In N.
    pub max_force: f64,
    /// The best guess of the force that the drive exerts, in N. Its sign is the side that it pushes.
    pub force: f64,
}

impl ForceLimit {
    fn side(&self) -> f64 {
        if self.force == 0.0 { self.velocity.signum() } else { self.force.signum() }
    }

    /// The direction of the push.
    pub fn direction(&self) -> DVec3 {
        DVec3::AXES[self.dof.axis()] * self.side()
    }

    /// Pushes the body for `step` seconds, and returns the stop on the fixed body `ground`.
    pub fn push(&self, bodies: &mut [Mobility], ground: usize, step: f64) -> Constraint {
        let body = &mut bodies[self.body];
        body.free_velocity.linear += body.inverse_mass * self.direction() * (self.max_force * step);
        let pair = [self.body as u32, ground as u32];
        let mut stop = Constraint::new(pair, self.direction(), [DVec3::ZERO; 2], 0.0);
        stop.offset.x = self.side() * self.velocity;
        stop
    }

    /// The stop's local impulse, if the guess is right.
    pub fn warm_start(&self, step: f64) -> DVec3 {
        DVec3::X * ((self.max_force - self.force.abs()) * step)
    }

    /// Takes the force from the stop's local `impulse`, and says whether the drive kept within its limit.
    pub fn update_force(&mut self, impulse: DVec3, step: f64) -> bool {
        let along = self.max_force - impulse.x / step;
        self.force = self.side() * along.clamp(-self.max_force, self.max_force);
        along >= -self.max_force
    }
}
