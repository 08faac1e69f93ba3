//! The contacts of a process with their states, carried from one detection to the next.

use glam::DVec3;
use granum_core::{Body, Contact, ContactLaws, Wrench};
use granum_detect::{Detector, FastBody};
use rayon::prelude::*;

use super::CONTACTS_PER_TASK;
use super::near_misses::points_of;
use super::ranks::Ranks;
use crate::state::{ContactState, SavedContacts};

pub(super) struct ContactTable {
    detector: Detector,
    /// Stands in for the detector's list from a restore until the next detection.
    restored: Option<Vec<Contact>>,
    /// One for each contact of [`list`](Self::list).
    pub states: Vec<ContactState>,
    /// The memory that the next detection writes the states to.
    spare_states: Vec<ContactState>,
    /// The time over which the impulses act, in s.
    pub step: f64,
}

impl ContactTable {
    pub fn new(step: f64) -> Self {
        let (states, spare_states) = Default::default();
        Self { detector: Detector::new(), restored: None, states, spare_states, step }
    }

    pub fn save(&self) -> SavedContacts {
        let contacts = self.list().iter().copied().zip(self.states.iter().copied());
        SavedContacts::new(self.detector.state(), contacts, self.step)
    }

    /// The contacts as they were saved, unless they cannot be those of these `bodies`.
    pub fn restore(saved: SavedContacts, bodies: &[Body]) -> Option<Self> {
        let step = saved.step();
        let (detector, list, states) = saved.restore(bodies)?;
        Some(Self { detector, restored: Some(list), states, spare_states: Vec::new(), step })
    }

    pub fn list(&self) -> &[Contact] {
        self.restored.as_deref().unwrap_or(self.detector.contacts())
    }

    /// The contacts, and their states to be changed.
    pub fn list_and_states(&mut self) -> (&[Contact], &mut [ContactState]) {
        (self.restored.as_deref().unwrap_or(self.detector.contacts()), &mut self.states)
    }

    /// Finds this process's contacts anew. Those that last keep their state, and the others get the
    /// `new` one.
    pub fn detect(
        &mut self,
        bodies: &[Body],
        reaches: &[Option<f64>],
        laws: &ContactLaws,
        ranks: &dyn Ranks,
        new: ContactState,
    ) {
        // A single process is spared a dynamic call for every pair.
        let found = match ranks.ownership().is_spread() {
            true => self.detector.detect_among(bodies, reaches, laws, |pair| ranks.keeps(pair)),
            false => self.detector.detect(bodies, reaches, laws),
        };
        let last = |contact: &Contact| self.states.get(contact.previous? as usize);
        let carried = |(index, contact): (usize, &Contact)| match last(contact) {
            Some(state) => *state,
            None if contact.gap >= 0.0 => new,
            None => {
                // A pair that began with an overlap keeps it at its further points too.
                let others = found[points_of(found, index)].iter().filter_map(last);
                let kept = others.map(|other| other.kept_overlap).fold(new.kept_overlap, f64::max);
                ContactState { kept_overlap: kept, ..new }
            }
        };
        let all = found.par_iter().enumerate().with_min_len(CONTACTS_PER_TASK);
        all.map(carried).collect_into_vec(&mut self.spare_states);
        std::mem::swap(&mut self.states, &mut self.spare_states);
        self.restored = None;
    }

    /// Whether a detection with the reaches of the `fast` bodies would find a contact that
    /// `is_sought`.
    pub fn probe(
        &self,
        fast: &[FastBody],
        laws: &ContactLaws,
        ranks: &dyn Ranks,
        is_sought: impl Fn(&Contact) -> bool + Sync,
    ) -> bool {
        self.detector.probe(fast, laws, |contact| ranks.keeps(contact.bodies) && is_sought(contact))
    }

    /// Scales the impulses so that they give the same forces over a `step` of another length.
    pub fn set_step(&mut self, step: f64) {
        if step != self.step {
            let ratio = step / self.step;
            self.states.iter_mut().for_each(|state| state.impulse *= ratio);
            self.step = step;
        }
    }

    /// Starts each loaded contact from its last force, plus this `share` of its trend over the step.
    /// Under a load that changes smoothly, that leaves the solver far less to find.
    pub fn extrapolate(&mut self, share: f64) {
        let step = self.step;
        self.states.par_iter_mut().with_min_len(CONTACTS_PER_TASK).for_each(|state| {
            state.impulse += state.force_rate.as_dvec3() * (share * step * step);
        });
    }

    /// The sum of this process's impulses on each of the `bodies`.
    pub fn resultants(&self, bodies: usize) -> Vec<Wrench> {
        let mut sums = vec![Wrench::default(); bodies];
        for (contact, state) in self.list().iter().zip(&self.states) {
            if state.impulse != DVec3::ZERO {
                for (side, linear) in [-state.impulse, state.impulse].into_iter().enumerate() {
                    let angular = contact.arms[side].cross(linear);
                    sums[contact.bodies[side] as usize] += Wrench { linear, angular };
                }
            }
        }
        sums
    }

    /// The number of contacts that carry an impulse.
    pub fn loaded(&self) -> usize {
        let states = self.states.par_iter().with_min_len(CONTACTS_PER_TASK);
        states.filter(|state| state.impulse != DVec3::ZERO).count()
    }
}
