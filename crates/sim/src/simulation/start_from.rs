//! Starting a scene from the final state of another run.

use std::collections::BTreeMap;

use glam::DVec3;
use granum_core::{Body, Freedom, Twist};

use super::Snapshot;
use super::fingerprint::BodyFingerprint;
use crate::error::{ScenarioError, Warning};
use crate::scene::{Drive, Scene};
use crate::state::BodyState;

impl Scene {
    /// Gives each body the pose that the body of the same name has in `state`, and its velocity
    /// where it is free. The two must have the same shape; all else may differ.
    pub fn start_from(&mut self, state: &Snapshot) -> Result<(), ScenarioError> {
        const KEY: &str = "start.from";
        state.check_bodies().map_err(|error| ScenarioError::new(KEY, error))?;
        let saved =
            state.fingerprint.bodies.iter().zip(&state.bodies).filter(|(_, state)| state.present);
        let mut saved: BTreeMap<_, _> = saved.map(|body| (body.0.name.as_str(), body)).collect();
        let mut freedoms: Vec<_> = self.bodies.iter().map(Body::freedom).collect();
        for Drive { body, dof, control } in &self.drives {
            if let Some(freedom) = freedoms.get_mut(*body) {
                *freedom = freedom.with(*dof, control.leaves_free());
            }
        }
        let (mut new, count) = (Vec::new(), saved.len());
        for (index, body) in self.bodies.iter_mut().enumerate() {
            let (name, present) = (&self.names[index], self.present[index]);
            let Some((fingerprint, state)) = saved.remove(name.as_str()) else {
                new.extend(present.then_some(name.as_str()));
                continue;
            };
            if !fingerprint.has_shape_of(&BodyFingerprint::new(name, body, present)) {
                let message = "it had another shape in that run; keep the keys that made it";
                return Err(ScenarioError::new(KEY, message).about("body", name));
            }
            adopt(body, freedoms[index], state);
        }
        if saved.len() == count {
            return Err(ScenarioError::new(KEY, "that run has no body of this scenario"));
        }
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

fn adopt(body: &mut Body, freedom: Freedom, state: &BodyState) {
    let blend = |free: DVec3, saved, own| DVec3::select(free.cmpeq(DVec3::ONE), saved, own);
    let turn = state.pose.orientation;
    let own_spin = body.pose.orientation.conjugate() * body.velocity.angular;
    let spin = blend(freedom.rotations(), turn.conjugate() * state.velocity.angular, own_spin);
    let linear = blend(freedom.translations(), state.velocity.linear, body.velocity.linear);
    (body.pose, body.velocity) = (state.pose, Twist::new(linear, turn * spin));
}
