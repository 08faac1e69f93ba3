//! Whether two moving parts meet within a step, by conservative advancement (Mirtich 1996).

use glam::{DQuat, DVec3};
use granum_core::{Body, Contact, Pose, Twist};

use crate::narrow::{self, Collision, Features, Query, Scratch};
use crate::solid::Solid;

/// The parts have met once they are within this share of the size of the depth that is sought.
const CLOSE_ENOUGH: f64 = 1e-6;
/// The advances are Newton's steps on a convex distance, so a few are enough.
const MOST_ADVANCES: usize = 24;

/// The normal with which the two parts of `contact` first overlap by `depth` metres, if they do
/// within `time` seconds at these `velocities` of its two bodies.
///
/// # Panics
/// If the contact names a body or a part that does not exist.
pub fn impact_normal(
    bodies: &[Body],
    contact: &Contact,
    velocities: [Twist; 2],
    time: f64,
    depth: f64,
) -> Option<DVec3> {
    let pair = contact.bodies.map(|body| &bodies[body as usize]);
    let parts = [0, 1].map(|side| &pair[side].shape().parts()[contact.parts[side] as usize]);
    let [first, second] = [0, 1].map(|side| Solid::new(pair[side], parts[side]).ball());
    let size = first.size_within(pair[0]).min(second.size_within(pair[1]));
    let closing = velocities[1].at(contact.arms[1]) - velocities[0].at(contact.arms[0]);
    let margin = contact.gap.max(0.0) + closing.length() * time;
    let query = Query { margin, size, drift: None, features: Features::default(), is_slow: false };

    let (mut elapsed, mut normal, mut scratch) = (0.0, contact.normal, Scratch::default());
    for _ in 0..MOST_ADVANCES {
        let poses = [0, 1].map(|side| moved(&pair[side].pose, &velocities[side], elapsed));
        let [a, b] = [0, 1].map(|side| Solid {
            geometry: &parts[side].geometry,
            pose: poses[side].compose(&parts[side].pose),
        });
        let Collision::Touching(manifold) = narrow::collide(&a, &b, &query, &mut scratch) else {
            return None;
        };
        normal = manifold.normal;
        if manifold.least_gap + depth <= CLOSE_ENOUGH * size {
            break;
        }
        let waits = manifold.points.iter().filter_map(|point| {
            let [of_a, of_b] = [0, 1].map(|i| velocities[i].at(point.position - poses[i].position));
            let approach = (of_a - of_b).dot(normal);
            (approach > 0.0).then(|| (point.gap + depth) / approach)
        });
        elapsed += waits.fold(f64::INFINITY, f64::min);
        if elapsed > time {
            return None;
        }
    }
    Some(normal)
}

fn moved(pose: &Pose, velocity: &Twist, time: f64) -> Pose {
    let turn = DQuat::from_scaled_axis(velocity.angular * time);
    Pose::new(pose.position + velocity.linear * time, turn * pose.orientation)
}
