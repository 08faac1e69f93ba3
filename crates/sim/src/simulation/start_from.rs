//! Starting a scene from the final state of another run.

use std::collections::BTreeMap;

use glam::DVec3;
use granum_core::{Body, Freedom, Twist};

use super::contacts::ContactTable;
use super::fingerprint::BodyFingerprint;
use super::{RestoreError, Simulation, Snapshot};
use crate::error::{ScenarioError, Warning};
use crate::scene::{Drive, EarlierBodies, Scene};
use crate::state::{BodyState, ContactState};

const KEY: &str = "start.from";

impl Scene {
    /// Gives each body the pose that the body of the same name has in `state`, and its velocity
    /// where it is free. The two must have the same shape; all else may differ.
    ///
    /// The contacts between those bodies come too, with their forces, so that a settled bed starts
    /// at rest.
    pub fn start_from(&mut self, state: &Snapshot) -> Result<(), ScenarioError> {
        state.check_bodies().map_err(|error| ScenarioError::new(KEY, error))?;
        let saved = state.fingerprint.bodies.iter().zip(&state.bodies).enumerate();
        let mut saved: BTreeMap<_, _> = saved
            .filter(|(_, (_, state))| state.present)
            .map(|(index, (fingerprint, state))| {
                (fingerprint.name.as_str(), (index, fingerprint, state))
            })
            .collect();
        let mut new_indices = vec![None; state.bodies.len()];
        let mut freedoms: Vec<_> = self.bodies.iter().map(Body::freedom).collect();
        for Drive { body, dof, control } in &self.drives {
            if let Some(freedom) = freedoms.get_mut(*body) {
                *freedom = freedom.with(*dof, control.leaves_free());
            }
        }
        let (mut new, count) = (Vec::new(), saved.len());
        for (index, body) in self.bodies.iter_mut().enumerate() {
            let (name, present) = (&self.names[index], self.present[index]);
            let Some((old_index, fingerprint, state)) = saved.remove(name.as_str()) else {
                new.extend(present.then_some(name.as_str()));
                continue;
            };
            if !fingerprint.has_shape_of(&BodyFingerprint::new(name, body, present)) {
                let message = "it had another shape in that run; keep the keys that made it";
                return Err(ScenarioError::new(KEY, message).about("body", name));
            }
            adopt(body, freedoms[index], state);
            new_indices[old_index] = Some(index as u32);
        }
        if saved.len() == count {
            return Err(ScenarioError::new(KEY, "that run has no body of this scenario"));
        }
        let contacts = state.contacts.renumbered(|old| *new_indices.get(old as usize)?);
        let damaged = || ScenarioError::new(KEY, RestoreError::Damaged("contacts"));
        self.starting_contacts = Some(contacts.ok_or_else(damaged)?);
        let unmatched = [
            (new, "not in that run's final state, so placed as the scenario says"),
            (saved.into_keys().collect(), "in that run, but not in this scenario"),
        ];
        for (names, fate) in unmatched {
            let others = match names.len() {
                0 => continue,
                1 => "is".into(),
                count => format!("and {} more are", count - 1),
            };
            self.warnings.push(Warning::new(KEY, format!("body {:?} {others} {fate}", names[0])));
        }
        Ok(())
    }
}

impl EarlierBodies for Snapshot {
    fn had_shapes(&self, first: &str, bodies: &[Body]) -> Option<bool> {
        let all = &self.fingerprint.bodies;
        let saved = &all[all.iter().position(|body| body.name == first)?..];
        let is_alike = |(saved, body): (&BodyFingerprint, &Body)| {
            saved.has_shape_of(&BodyFingerprint::new(first, body, true))
        };
        Some(saved.len() >= bodies.len() && saved.iter().zip(bodies).all(is_alike))
    }
}

impl Simulation {
    /// Takes the contacts that [`Scene::start_from`] has left in the scene, for the first detection
    /// to continue. Their forces stay the same at another time step.
    pub(super) fn take_starting_contacts(&mut self) {
        let Some(saved) = self.scene.starting_contacts.take() else { return };
        let Some(mut contacts) = ContactTable::restore(saved, &self.table.bodies) else {
            let message = "that run's contacts do not fit these bodies, so their forces start at 0";
            return self.scene.warnings.push(Warning::new(KEY, message.into()));
        };
        contacts.set_step(self.parameters().step);
        let (list, states) = contacts.list_and_states();
        for (contact, state) in list.iter().zip(states) {
            let is_present = contact.bodies.iter().all(|&body| self.table.present[body as usize]);
            *state = if is_present { *state } else { ContactState::default() }.keeping_overlap();
        }
        let resultants = contacts.resultants(self.table.len());
        for (history, resultant) in self.table.histories.iter_mut().zip(resultants) {
            history.resultant = resultant;
        }
        self.contacts = contacts;
        self.relax_springs();
    }
}

/// Gives `body` the pose of `state`, and its velocity along the motions that `freedom` leaves free.
fn adopt(body: &mut Body, freedom: Freedom, state: &BodyState) {
    let blend = |free: DVec3, saved, own| DVec3::select(free.cmpeq(DVec3::ONE), saved, own);
    let turn = state.pose.orientation;
    let own_spin = body.pose.orientation.conjugate() * body.velocity.angular;
    let spin = blend(freedom.rotations(), turn.conjugate() * state.velocity.angular, own_spin);
    let linear = blend(freedom.translations(), state.velocity.linear, body.velocity.linear);
    (body.pose, body.velocity) = (state.pose, Twist::new(linear, turn * spin));
}
