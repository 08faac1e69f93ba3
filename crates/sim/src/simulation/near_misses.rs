//! Keeping an open contact from acting on bodies that would not meet.
//!
//! A contact stands for a whole plane. A body that passes an edge can cross that plane without
//! touching anything, and one that lands beside a flush joint crosses the plane of the next slab's
//! rim. Such a contact is *withheld* from the solve. If the solved motion does take its bodies into
//! each other, it is put back and the step is solved again.

use glam::DVec3;
use granum_core::{Body, Contact, Geometry, Mobility, Twist};
use granum_detect::impact_normal;
use rayon::prelude::*;

use super::constraints::{Exceptions, relative_velocity, smaller_size};
use super::{CONTACTS_PER_TASK, Simulation};

/// A pair that is closer than this share of its size touches already.
const TOUCHING: f64 = 1e-6;
/// A withheld pair may overlap by this share of its size before the step is solved again. The next
/// step finds it closed, and the overlap is taken back as drift.
const SLIGHT_OVERLAP: f64 = 1e-3;
/// Normals that differ by less than this many radians, beyond the bodies' own turn, are the same.
const SAME_NORMAL: f64 = 1e-5;

impl Simulation {
    /// The contacts whose plane the `free` velocities cross within `horizon` seconds, though their
    /// parts would not meet, or would meet only at a rim or with other features.
    pub(super) fn doubtful_contacts(&self, free: &[Mobility], horizon: f64) -> Vec<usize> {
        if !self.scene.stepping.check_near_misses {
            return Vec::new();
        }
        let (bodies, contacts, states) =
            (&self.table.bodies, self.contacts(), &self.contacts.states);
        let laws = self.parameters().laws;
        let crosses_plane = |&index: &usize| {
            let contact = &contacts[index];
            let velocity = || relative_velocity(contact, |body| free[body].free_velocity);
            contact.gap > 0.0 && contact.gap + velocity().dot(contact.normal) * horizon < 0.0
        };
        let all = (0..contacts.len()).into_par_iter().with_min_len(CONTACTS_PER_TASK);
        let mut pairs: Vec<_> = all.filter(crosses_plane).map(|i| points_of(contacts, i)).collect();
        pairs.dedup();
        let is_doubtful = |points: &std::ops::Range<usize>| {
            let contact = &contacts[points.start];
            let least_gap = TOUCHING * smaller_size(contact, bodies);
            let is_open = |i: usize| contacts[i].gap > least_gap && !states[i].was_loaded();
            let velocities = contact.bodies.map(|body| free[body as usize].free_velocity);
            points.clone().all(is_open)
                && laws.between(contact.surfaces).is_some_and(|law| !law.only_when_touching)
                && !meets_on_its_plane(bodies, contact, velocities, horizon)
        };
        pairs.into_par_iter().with_min_len(64).filter(is_doubtful).flatten_iter().collect()
    }

    /// Puts back the withheld contacts whose parts meet at these `velocities` within `horizon`
    /// seconds, and says whether there were any.
    pub(super) fn restore_real_contacts(
        &self,
        exceptions: &mut Exceptions,
        velocities: &[Twist],
        horizon: f64,
    ) -> bool {
        let (bodies, contacts) = (&self.table.bodies, self.contacts());
        let count = exceptions.withheld.len();
        exceptions.withheld.retain(|&index| {
            let contact = &contacts[points_of(contacts, index).start];
            let depth = SLIGHT_OVERLAP * smaller_size(contact, bodies);
            let pair = contact.bodies.map(|body| velocities[body as usize]);
            impact_normal(bodies, contact, pair, horizon, depth).is_none()
        });
        exceptions.withheld.len() < count
    }
}

/// The contacts between the same two parts as the one of this `index`.
pub(super) fn points_of(contacts: &[Contact], index: usize) -> std::ops::Range<usize> {
    let key = |contact: &Contact| (contact.bodies, contact.parts);
    let is_same = |other: &&Contact| key(other) == key(&contacts[index]);
    let before = contacts[..index].iter().rev().take_while(is_same).count();
    index - before..index + contacts[index..].iter().take_while(is_same).count()
}

/// Whether the parts of `contact` meet at these `velocities`, and where its plane says that they do.
fn meets_on_its_plane(
    bodies: &[Body],
    contact: &Contact,
    velocities: [Twist; 2],
    time: f64,
) -> bool {
    let geometry = |side: usize| {
        let parts = bodies[contact.bodies[side] as usize].shape().parts();
        &parts[contact.parts[side] as usize].geometry
    };
    let normal = || impact_normal(bodies, contact, velocities, time, 0.0);
    match [geometry(0), geometry(1)] {
        [Geometry::HalfSpace, _] | [_, Geometry::HalfSpace] => true,
        // Spheres have no rims, so a normal that turns hides no other feature.
        [Geometry::Sphere { .. }, Geometry::Sphere { .. }] => normal().is_some(),
        _ => {
            let spin = |side: usize| match geometry(side) {
                Geometry::Sphere { .. } => 0.0,
                _ => velocities[side].angular.length(),
            };
            let allowed = SAME_NORMAL + 2.0 * (spin(0) + spin(1)) * time;
            normal().is_some_and(|normal| normal.distance(contact.normal) <= allowed)
                && is_head_on(bodies, contact)
        }
    }
}

/// Whether the parts of `contact` overlap when they are pushed together along its normal. A body that
/// is flush with a rim slides over that instead.
fn is_head_on(bodies: &[Body], contact: &Contact) -> bool {
    let depth = SLIGHT_OVERLAP * smaller_size(contact, bodies);
    let push = Twist::new(-contact.normal * (contact.gap + 2.0 * depth), DVec3::ZERO);
    impact_normal(bodies, contact, [Twist::ZERO, push], 1.0, depth).is_some()
}
