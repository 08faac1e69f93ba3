//! The contacts of a process with their states, carried from one detection to the next.

use glam::DVec3;
use granum_core::{Body, Contact, ContactLaws};
use granum_detect::{Detector, FastBody};
use rayon::prelude::*;

use super::CONTACTS_PER_TASK;
use super::ranks::Ranks;
use crate::state::{ContactState, SavedContacts};

pub(super) struct ContactTable {
    detector: Detector,
    /// Stands in for the detector's list from a restore until the next detection.
    restored: Option<Vec<Contact>>,
    /// One for each contact of [`list`](Self::list).
    pub states: Vec<ContactState>,
    /// The time over which the impulses act, in s.
    pub step: f64,
}

impl ContactTable {
    pub fn new(step: f64) -> Self {
        Self { detector: Detector::new(), restored: None, states: Vec::new(), step }
    }

    pub fn save(&self) -> SavedContacts {
        let contacts = self.list().iter().copied().zip(self.states.iter().copied());
        SavedContacts::new(self.detector.state(), contacts, self.step)
    }

    /// The contacts as they were saved, unless they cannot be those of these `bodies`.
    pub fn restore(saved: SavedContacts, bodies: &[Body]) -> Option<Self> {
        let step = saved.step();
        let (detector, list, states) = saved.restore(bodies)?;
        Some(Self { detector, restored: Some(list), states, step })
    }

    pub fn list(&self) -> &[Contact] {
        self.restored.as_deref().unwrap_or(self.detector.contacts())
    }

    /// Finds this process's contacts anew. Those that last keep their state.
    pub fn detect(
        &mut self,
        bodies: &[Body],
        reaches: &[Option<f64>],
        laws: &ContactLaws,
        ranks: &dyn Ranks,
    ) {
        let carried = |contact: &Contact| {
            let previous = contact.previous.and_then(|index| self.states.get(index as usize));
            previous.copied().unwrap_or_default()
        };
        // A single process is spared a dynamic call for every pair.
        let found = match ranks.ownership().is_spread() {
            true => self.detector.detect_among(bodies, reaches, laws, |pair| ranks.keeps(pair)),
            false => self.detector.detect(bodies, reaches, laws),
        };
        self.states = found.par_iter().with_min_len(CONTACTS_PER_TASK).map(carried).collect();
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

    /// The number of contacts that carry an impulse.
    pub fn loaded(&self) -> usize {
        let states = self.states.par_iter().with_min_len(CONTACTS_PER_TASK);
        states.filter(|state| state.impulse != DVec3::ZERO).count()
    }
}
