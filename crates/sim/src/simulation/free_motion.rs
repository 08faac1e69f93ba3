//! How a body moves between two impulses.
//!
//! A step is a free motion, the step's impulses at one pose, and another free motion. Free motion
//! keeps momentum, angular momentum and energy to rounding, so only forces change them.

use glam::{DMat3, DQuat, DVec3};
use granum_core::Body;

/// The most that the spin can turn in one piece of a motion, in rad. The iteration in
/// [`midpoint_turn`] then contracts by a factor of four or more.
const LONGEST_TURN: f64 = 0.5;
const MOST_PIECES: f64 = 64.0;
const MOST_ITERATIONS: usize = 32;

/// Moves `body` for `time` seconds without forces.
pub(super) fn move_freely(body: &mut Body, time: f64) {
    body.pose.position += body.velocity.linear * time;
    if body.velocity.angular == DVec3::ZERO || time == 0.0 {
        return;
    }
    if body.freedom().rotations() == DVec3::ONE {
        rotate_freely(body, time);
    } else {
        let turn = DQuat::from_scaled_axis(body.velocity.angular * time);
        body.pose.orientation = (turn * body.pose.orientation).normalize();
    }
}

/// Euler's equations of a free body, in its own axes.
fn rotate_freely(body: &mut Body, time: f64) {
    let root = body.inverse_inertia_root();
    let inverse_inertia = root * root.transpose();
    let mut orientation = body.pose.orientation;
    let mut spin = orientation.conjugate() * body.velocity.angular;
    let mut momentum = body.inertia() * spin;
    let fastest = inverse_inertia.diagonal().element_sum() * momentum.length();
    let pieces = (fastest * time / LONGEST_TURN).ceil().max(1.0);
    if pieces <= MOST_PIECES {
        for _ in 0..pieces as u32 {
            let turn;
            (turn, momentum) = midpoint_turn(&inverse_inertia, momentum, spin, time / pieces);
            orientation *= turn;
            spin = inverse_inertia * momentum;
        }
    } else {
        // The wobble is too fast to follow. A turn about the momentum keeps it, and the energy.
        orientation *= DQuat::from_scaled_axis(spin.project_onto(momentum) * time);
    }
    body.pose.orientation = orientation.normalize();
    body.velocity.angular = body.pose.orientation * spin;
}

/// The turn about the mean of the spins before and after it, as a quaternion of any length, and the
/// momentum in the turned axes. The energy changes by that mean times the change of momentum, which
/// a turn about it leaves at zero.
fn midpoint_turn(inverse: &DMat3, momentum: DVec3, spin: DVec3, time: f64) -> (DQuat, DVec3) {
    let (mut mean, mut gibbs, mut after) = (spin, DVec3::ZERO, momentum);
    for _ in 0..MOST_ITERATIONS {
        let half = mean * (0.5 * time);
        // The axis times the tangent of half the angle, to fourth order.
        gibbs = half * (1.0 + half.length_squared() / 3.0);
        let across = momentum.cross(gibbs);
        after = momentum + (across + across.cross(gibbs)) * (2.0 / (1.0 + gibbs.length_squared()));
        let before = std::mem::replace(&mut mean, 0.5 * (spin + *inverse * after));
        if mean.distance_squared(before) <= 1e-24 * mean.length_squared() {
            break;
        }
    }
    (DQuat::from_xyzw(gibbs.x, gibbs.y, gibbs.z, 1.0), after)
}
