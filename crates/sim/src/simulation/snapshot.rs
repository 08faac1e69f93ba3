//! The whole state of a run between two steps.

use std::sync::Arc;

use granum_core::Body;
use serde::{Deserialize, Serialize};

use super::contacts::ContactTable;
use super::drives::{Drives, Steering};
use super::fingerprint::Fingerprint;
use super::schedule::StageSchedule;
use super::{RunState, Simulation};
use crate::state::{BodyState, SavedContacts};

/// All that a [`Simulation`] of the same [`Scene`](crate::Scene) needs to go on with the same bits. Store it in a
/// format that keeps the names of fields and every bit of an `f64`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Snapshot {
    #[serde(rename = "physics")]
    pub(super) fingerprint: Arc<Fingerprint>,
    pub(super) bodies: Vec<BodyState>,
    pub(super) contacts: SavedContacts,
    #[serde(flatten)]
    run: RunState,
    drive_forces: Vec<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    steering: Vec<Steering>,
    solver: Vec<u64>,
    /// In one rank's piece, the ids of its `bodies`. Its contacts go by ids too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    ids: Option<Vec<u32>>,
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
        self.run.schedule.steps()
    }

    /// The whole state, from the leader's piece and those of the `others` in the order of their
    /// ranks; none unless they fit together.
    pub fn join(mut self, others: Vec<Self>) -> Option<Self> {
        let mut bodies: Vec<_> = self.ids.take()?.into_iter().zip(self.bodies).collect();
        let (step, mut contacts) = (self.contacts.step(), vec![self.contacts]);
        for piece in others {
            bodies.extend(piece.ids?.into_iter().zip(piece.bodies));
            contacts.push(piece.contacts);
            self.solver.extend(piece.solver);
            let bodies = Arc::unwrap_or_clone(piece.fingerprint).bodies;
            Arc::make_mut(&mut self.fingerprint).bodies.extend(bodies);
        }
        bodies.sort_unstable_by_key(|&(id, _)| id);
        let in_place = |((id, state), place)| (id == place).then_some(state);
        self.bodies = bodies.into_iter().zip(0..).map(in_place).collect::<Option<_>>()?;
        self.contacts = SavedContacts::join(contacts, step)?;
        Some(self)
    }

    pub(super) fn check_bodies(&self) -> Result<(), RestoreError> {
        let complete = self.bodies.len() == self.fingerprint.bodies.len();
        sound(complete && self.bodies.iter().all(BodyState::is_sound), "bodies")
    }
}

impl Simulation {
    /// The present state. On a rank it is that rank's piece, which [`Snapshot::join`] takes.
    pub fn snapshot(&self) -> Snapshot {
        let ownership = self.ownership();
        let own = || (0..self.table.len()).filter(|&body| ownership.owns(body));
        let id = |body: usize| ownership.id(body) as u32;
        let (mut contacts, mut ids) = (self.contacts.save(), None);
        if ownership.is_spread() {
            let by_id = contacts.renumbered(|body| Some(id(body as usize)));
            contacts = by_id.expect("a detector's state is sound");
            ids = Some(own().map(id).collect());
        }
        Snapshot {
            fingerprint: Arc::clone(&self.fingerprint),
            bodies: own().map(|body| self.table.state(body)).collect(),
            contacts,
            run: self.state.clone(),
            drive_forces: self.drives.forces(),
            steering: self.drives.steering(|body| ownership.id(body)),
            solver: self.solver.memory(),
            ids,
        }
    }

    /// Goes to the state of a snapshot of the same scene, whose duration alone may differ. An error
    /// leaves all as it was. The [last problem](Self::last_problem) and the timings are not restored.
    pub fn restore(&mut self, snapshot: Snapshot) -> Result<(), RestoreError> {
        let changes = self.fingerprint.changes_since(&snapshot.fingerprint);
        if !changes.is_empty() {
            return Err(RestoreError::Changed(changes));
        }
        snapshot.check_bodies()?;
        let RunState { schedule, suspect_steps, .. } = &snapshot.run;
        sound(schedule.fits(&self.scene) && *suspect_steps < u64::MAX / 4, "stages")?;
        sound(snapshot.run.substeps.max(1).is_power_of_two(), "substeps")?;
        let contacts = ContactTable::restore(snapshot.contacts, &self.table.bodies)
            .ok_or(RestoreError::Damaged("contacts"))?;
        let (bodies, drives) = self
            .replay(schedule, snapshot.steering, &snapshot.drive_forces)
            .ok_or(RestoreError::Damaged("drives"))?;

        (self.table.bodies, self.drives, self.contacts) = (bodies, drives, contacts);
        for (index, state) in snapshot.bodies.into_iter().enumerate() {
            self.table.set_state(index, state);
        }
        self.state = snapshot.run;
        self.indicators.add_missing_zones(&mut self.state.indicators);
        self.solver.recall(&snapshot.solver);
        self.lacks_first_contacts = self.steps() == 0 && self.contacts().is_empty();
        self.last_problem = None;
        Ok(())
    }

    /// The bodies' freedoms and the drives as the stages of `schedule` and the `steering` leave them.
    fn replay(
        &self,
        schedule: &StageSchedule,
        steering: Vec<Steering>,
        forces: &[f64],
    ) -> Option<(Vec<Body>, Drives)> {
        let (mut bodies, mut drives) = (self.table.bodies.clone(), Drives::default());
        for (body, at_start) in bodies.iter_mut().zip(&self.fingerprint.bodies) {
            body.set_freedom(at_start.freedom()).ok()?;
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
