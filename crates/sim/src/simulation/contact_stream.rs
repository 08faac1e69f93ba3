//! The loaded contacts of the whole scene, brought to the leader a batch at a time.

use glam::DVec3;
use granum_core::Contact;
use serde::{Deserialize, Serialize};

use super::Simulation;
use super::body_stream::BODIES_PER_BATCH;
use super::constraints::{relative_velocity, smaller_size};
use super::contact_update::sticks;
use super::ranks::Collective;
use crate::state::ContactState;

/// A contact without friction slides if it moves by more than this share of its size in a step.
const LEAST_SLIP: f64 = 1e-7;

/// A contact point that carried a force in the last step.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ContactRecord {
    /// The bodies' indices in the whole scene.
    pub bodies: [usize; 2],
    /// Midway between the two surfaces, in m.
    pub point: DVec3,
    /// The unit normal, which points to the second body.
    pub normal: DVec3,
    /// On the second body, in N: see [`Simulation::contact_forces`].
    pub force: DVec3,
    /// Between the surfaces when the step was solved, in m. An overlap is negative.
    pub gap: f64,
    /// Whether friction is at Coulomb's limit or, without friction, whether the surfaces slip.
    pub is_sliding: bool,
}

impl Simulation {
    /// Visits every loaded contact of the whole scene, in the order of their bodies. This is a
    /// [collective operation](Self#on-ranks).
    pub fn gather_contacts(&self, mut visit: impl FnMut(&ContactRecord)) {
        self.ranks.announce(Collective::GatherContacts);
        let (contacts, states) = (self.contacts(), &self.contacts.states);
        let mut loaded: Vec<usize> =
            (0..contacts.len()).filter(|&index| states[index].impulse != DVec3::ZERO).collect();
        loaded.sort_by_key(|&index| contacts[index].bodies);
        let first_id = |index: usize| self.ownership().id(contacts[index].bodies[0] as usize);
        let mut loaded = loaded.into_iter().peekable();
        for start in (0..self.body_count()).step_by(BODIES_PER_BATCH) {
            let is_in_batch = |&index: &usize| first_id(index) < start + BODIES_PER_BATCH;
            let own = std::iter::from_fn(|| loaded.next_if(is_in_batch));
            let own: Vec<_> = own.map(|i| self.contact_record(&contacts[i], &states[i])).collect();
            let mut batch = Vec::new();
            self.bring_to_leader(own, |records| batch.extend(records));
            batch.sort_by_key(|record| record.bodies);
            batch.iter().for_each(&mut visit);
        }
    }

    fn contact_record(&self, contact: &Contact, state: &ContactState) -> ContactRecord {
        let (bodies, step, normal) = (&self.table.bodies, self.contacts.step, contact.normal);
        let [a, b] =
            [0, 1].map(|i| bodies[contact.bodies[i] as usize].pose.position + contact.arms[i]);
        let law = self.parameters().laws.between(contact.surfaces);
        let is_sliding = match law.map(|law| law.friction).filter(|&friction| friction > 0.0) {
            Some(friction) => !sticks(state.impulse, normal, friction),
            None => {
                let velocity = relative_velocity(contact, |body| bodies[body].velocity);
                let slip = velocity.reject_from_normalized(normal).length() * step;
                slip > LEAST_SLIP * smaller_size(contact, bodies)
            }
        };
        ContactRecord {
            bodies: contact.bodies.map(|body| self.ownership().id(body as usize)),
            point: a.midpoint(b),
            normal,
            force: state.impulse / step,
            gap: contact.gap,
            is_sliding,
        }
    }
}
