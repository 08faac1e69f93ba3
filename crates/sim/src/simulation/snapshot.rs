//! The whole state of a run between two steps.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::DVec3;
use granum_core::{Body, Freedom, Pose, Twist, Wrench};
use serde::{Deserialize, Serialize};

use super::contacts::SavedContacts;
use super::drives::{Drives, Steering};
use super::physics::{BodyFacts, Physics};
use super::schedule::Schedule;
use super::{Simulation, StepReport, Totals};
use crate::indicators::IndicatorState;
use crate::{Drive, ScenarioError, Scene, Warning};

/// All that a [`Simulation`] of the same [`Scene`] needs to go on with the same bits. Store it in a
/// format that keeps the names of fields and every bit of an `f64`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Snapshot {
    physics: Arc<Physics>,
    bodies: Vec<BodyState>,
    schedule: Schedule,
    contacts: SavedContacts,
    drive_forces: Vec<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    steering: Vec<Steering>,
    solver: Vec<u64>,
    suspect_steps: u64,
    last_report: StepReport,
    totals: Totals,
    #[serde(default)]
    indicators: IndicatorState,
    /// In one rank's piece, the ids of its `bodies`. Its contacts go by ids too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    ids: Option<Vec<u32>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct BodyState {
    pose: Pose,
    velocity: Twist,
    present: bool,
    origin: DVec3,
    resultant: Wrench,
    threat: f64,
}

impl BodyState {
    fn is_sound(&self) -> bool {
        let Self { pose, velocity, origin, resultant, threat, .. } = *self;
        let vectors = [pose.position, velocity.linear, velocity.angular, origin, resultant.linear];
        vectors.iter().all(|vector| vector.is_finite())
            && pose.orientation.is_normalized()
            && (0.0..f64::INFINITY).contains(&threat)
    }
}

/// Why a [`Snapshot`] cannot be restored.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RestoreError {
    /// It was taken of another scene. Each phrase names one difference.
    #[error("the physics has changed: {}", .0.join("; "))]
    Changed(Vec<String>),
    /// This part of it is not what any run leaves.
    #[error("the saved state is damaged: its {0} make no sense")]
    Damaged(&'static str),
}

fn sound(holds: bool, part: &'static str) -> Result<(), RestoreError> {
    if holds { Ok(()) } else { Err(RestoreError::Damaged(part)) }
}

impl Snapshot {
    /// The steps that had been taken.
    pub fn steps(&self) -> u64 {
        self.schedule.steps()
    }

    /// The whole state from each rank's piece, in their order; none unless they fit together.
    #[doc(hidden)]
    pub fn join(mut self, others: Vec<Self>) -> Option<Self> {
        let mut bodies: Vec<_> = self.ids.take()?.into_iter().zip(self.bodies).collect();
        let (step, mut contacts) = (self.contacts.step(), vec![self.contacts]);
        for piece in others {
            bodies.extend(piece.ids?.into_iter().zip(piece.bodies));
            contacts.push(piece.contacts);
            self.solver.extend(piece.solver);
            let facts = Arc::unwrap_or_clone(piece.physics).bodies;
            Arc::make_mut(&mut self.physics).bodies.extend(facts);
        }
        bodies.sort_unstable_by_key(|&(id, _)| id);
        let in_place = |((id, state), place)| (id == place).then_some(state);
        self.bodies = bodies.into_iter().zip(0..).map(in_place).collect::<Option<_>>()?;
        self.contacts = SavedContacts::join(contacts, step)?;
        Some(self)
    }

    fn check_bodies(&self) -> Result<(), RestoreError> {
        let complete = self.bodies.len() == self.physics.bodies.len();
        sound(complete && self.bodies.iter().all(BodyState::is_sound), "bodies")
    }
}

impl Simulation {
    /// The present state.
    pub fn snapshot(&self) -> Snapshot {
        let own = || (0..self.scene.bodies.len()).filter(|&body| self.share.owns(body));
        let id = |body: usize| self.share.id(body) as u32;
        let (mut contacts, mut ids) = (self.contacts.save(), None);
        if self.share.subdomain().is_some() {
            contacts = contacts.renumbered(|pair| Some(pair.map(|body| id(body as usize))));
            ids = Some(own().map(id).collect());
        }
        let state = |i: usize| BodyState {
            pose: self.scene.bodies[i].pose,
            velocity: self.scene.bodies[i].velocity,
            present: self.scene.present[i],
            origin: self.origins[i],
            resultant: self.resultants[i],
            threat: self.reach.threats[i],
        };
        Snapshot {
            physics: Arc::clone(&self.physics),
            bodies: own().map(state).collect(),
            schedule: self.schedule.clone(),
            contacts,
            drive_forces: self.drives.forces(),
            steering: self.drives.steering(|body| self.share.id(body)),
            solver: self.solver.memory(),
            suspect_steps: self.suspect_steps,
            last_report: self.last_report,
            totals: self.totals,
            indicators: self.indicators.state().clone(),
            ids,
        }
    }

    /// Goes to the state of a snapshot of the same scene, whose duration alone may differ. An error
    /// leaves all as it was. The [last problem](Self::last_problem) and the timings are not restored.
    pub fn restore(&mut self, snapshot: Snapshot) -> Result<(), RestoreError> {
        let changes = self.physics.changes_since(&snapshot.physics);
        if !changes.is_empty() {
            return Err(RestoreError::Changed(changes));
        }
        snapshot.check_bodies()?;
        let Snapshot { schedule, contacts, .. } = snapshot;
        sound(schedule.fits(&self.scene) && snapshot.suspect_steps <= schedule.steps(), "stages")?;
        let contacts =
            contacts.restore(&self.scene.bodies).ok_or(RestoreError::Damaged("contacts"))?;
        let (bodies, drives) = self
            .replay(&schedule, snapshot.steering, &snapshot.drive_forces)
            .ok_or(RestoreError::Damaged("drives"))?;

        (self.scene.bodies, self.drives, self.schedule) = (bodies, drives, schedule);
        for (i, state) in snapshot.bodies.into_iter().enumerate() {
            self.scene.bodies[i].pose = state.pose;
            self.scene.bodies[i].velocity = state.velocity;
            self.scene.present[i] = state.present;
            self.origins[i] = state.origin;
            self.resultants[i] = state.resultant;
            self.reach.threats[i] = state.threat;
        }
        self.contacts = contacts;
        self.solver.recall(&snapshot.solver);
        self.suspect_steps = snapshot.suspect_steps;
        (self.last_report, self.totals) = (snapshot.last_report, snapshot.totals);
        self.indicators.restore(snapshot.indicators);
        self.last_problem = None;
        Ok(())
    }

    /// The bodies' freedoms and the drives as the stages of `schedule` and the `steering` leave them.
    fn replay(
        &self,
        schedule: &Schedule,
        steering: Vec<Steering>,
        forces: &[f64],
    ) -> Option<(Vec<Body>, Drives)> {
        let (mut bodies, mut drives) = (self.scene.bodies.clone(), Drives::default());
        for (body, facts) in bodies.iter_mut().zip(&self.physics.bodies) {
            body.set_freedom(facts.freedom()).ok()?;
        }
        drives.engage(&self.scene.drives, 0.0, &mut bodies).ok()?;
        for (stage, record) in self.scene.stages.iter().zip(&schedule.records) {
            drives.engage(&stage.drives, record.start_time, &mut bodies).ok()?;
        }
        for steering in steering {
            drives.steer(steering, &mut bodies).ok()?;
        }
        (forces.iter().all(|force| force.is_finite()) && drives.recall(forces))
            .then_some((bodies, drives))
    }
}

impl Scene {
    /// Gives each body the pose that the body of the same name has in `state`, and its velocity
    /// where it is free. The two must have the same shape; all else may differ.
    pub fn start_from(&mut self, state: &Snapshot) -> Result<(), ScenarioError> {
        const KEY: &str = "start.from";
        state.check_bodies().map_err(|error| ScenarioError::new(KEY, error))?;
        let saved =
            state.physics.bodies.iter().zip(&state.bodies).filter(|(_, state)| state.present);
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
            let Some((facts, state)) = saved.remove(name.as_str()) else {
                new.extend(present.then_some(name.as_str()));
                continue;
            };
            if !facts.has_shape_of(&BodyFacts::new(name, body, present)) {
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
