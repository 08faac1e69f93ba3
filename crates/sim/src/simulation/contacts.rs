//! The contacts with their impulses, carried from step to step, and their part of a problem.

use std::sync::atomic::{AtomicBool, Ordering};

use glam::DVec3;
use granum_core::{Body, Constraint, Contact, ContactLaws};
use granum_detect::{Detector, DetectorState, Runner};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::CONTACTS_PER_TASK;
use crate::ranks::Share;

pub(super) struct Contacts {
    detector: Detector,
    /// Stands in for the detector's list from a restore until the next detection.
    restored: Option<Vec<Contact>>,
    /// On each contact's second body, in N s. World axes outlast a change of the contact's own.
    pub impulses: Vec<DVec3>,
    /// The time over which the impulses act, in s.
    pub step: f64,
}

/// The contacts whose law acts in this step, as a solver takes them.
pub(super) struct Posed {
    /// Whether each contact is among them; `None` if all are.
    pub acting: Option<Vec<bool>>,
    pub constraints: Vec<Constraint>,
    /// The warm start, in local axes.
    pub impulses: Vec<DVec3>,
}

/// The contacts and their impulses, in a snapshot or on their way to a rank.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SavedContacts {
    detector: DetectorState,
    list: Vec<SavedContact>,
    step: f64,
}

/// Bodies, parts, normal, arms, gap and impulse. Names for them would be repeated by the million.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct SavedContact([u32; 2], [u32; 2], DVec3, [DVec3; 2], f64, DVec3);

impl SavedContact {
    fn restore(self, bodies: &[Body]) -> Option<(Contact, DVec3)> {
        let Self(pair, parts, normal, arms, gap, impulse) = self;
        let surface = |side: usize| {
            Some(
                bodies.get(pair[side] as usize)?.shape().parts().get(parts[side] as usize)?.surface,
            )
        };
        let mut contact = Contact::new(pair, normal, arms, gap);
        (contact.parts, contact.surfaces) = (parts, [surface(0)?, surface(1)?]);
        impulse.is_finite().then_some((contact, impulse))
    }
}

impl SavedContacts {
    /// The contacts as they were, unless they cannot be those of these bodies.
    pub(super) fn restore(self, bodies: &[Body]) -> Option<Contacts> {
        let Self { detector, list, step } = self;
        if list.len() != detector.contact_count() || !(step > 0.0 && step.is_finite()) {
            return None;
        }
        let (list, impulses) =
            list.into_iter().map(|c| c.restore(bodies)).collect::<Option<_>>()?;
        let detector = Detector::from_state(detector).ok()?;
        Some(Contacts { detector, restored: Some(list), impulses, step })
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.list.len()
    }

    /// Shares them out as [`DetectorState::deal`] does.
    pub(super) fn deal(
        self,
        hands: usize,
        route: impl Fn([u32; 2]) -> Option<(usize, [u32; 2])>,
    ) -> Vec<Self> {
        let detectors = self.detector.deal(hands, &route).expect("a detector's own state is sound");
        let hand = |detector| Self { detector, list: Vec::new(), step: self.step };
        let mut hands: Vec<Self> = detectors.into_iter().map(hand).collect();
        for mut contact in self.list {
            let Some((hand, bodies)) = route(contact.0) else { continue };
            contact.0 = bodies;
            hands[hand].list.push(contact);
        }
        hands
    }

    /// Those whose pair has `new` indices, under these.
    pub(super) fn renumbered(self, new: impl Fn([u32; 2]) -> Option<[u32; 2]>) -> Self {
        self.deal(1, |pair| Some((0, new(pair)?))).swap_remove(0)
    }

    /// All of `hands` together, unless one is damaged. Their impulses act over `step` seconds.
    pub(super) fn join(hands: Vec<Self>, step: f64) -> Option<Self> {
        let (detectors, lists): (Vec<_>, Vec<_>) =
            hands.into_iter().map(|hand| (hand.detector, hand.list)).unzip();
        let mut list: Vec<_> = lists.into_iter().flatten().collect();
        list.sort_by_key(|contact| contact.0);
        Some(Self { detector: DetectorState::join(&detectors).ok()?, list, step })
    }

    pub(super) fn step(&self) -> f64 {
        self.step
    }
}

impl Contacts {
    pub fn save(&self) -> SavedContacts {
        let save = |(contact, &impulse): (&Contact, &DVec3)| {
            let Contact { bodies, parts, normal, arms, gap, .. } = *contact;
            SavedContact(bodies, parts, normal, arms, gap, impulse)
        };
        let list = self.list().iter().zip(&self.impulses).map(save).collect();
        SavedContacts { detector: self.detector.state(), list, step: self.step }
    }

    pub fn new(step: f64) -> Self {
        Self { detector: Detector::new(), restored: None, impulses: Vec::new(), step }
    }

    pub fn list(&self) -> &[Contact] {
        self.restored.as_deref().unwrap_or(self.detector.contacts())
    }

    /// Finds the contacts anew. Those that last keep their impulse.
    pub fn detect(
        &mut self,
        bodies: &[Body],
        reach: &[Option<f64>],
        laws: &ContactLaws,
        share: &Share,
    ) {
        let kept = |contact: &Contact| {
            contact
                .previous
                .and_then(|i| self.impulses.get(i as usize))
                .copied()
                .unwrap_or_default()
        };
        let found = match share.subdomain() {
            None => self.detector.detect(bodies, reach, laws),
            Some(own) => self.detector.detect_among(bodies, reach, laws, |pair| own.keeps(pair)),
        };
        self.impulses = found.par_iter().with_min_len(CONTACTS_PER_TASK).map(kept).collect();
        self.restored = None;
    }

    /// Whether a detection with the reach of these `runners` would find a contact that `is_sought`.
    pub fn probe(
        &self,
        runners: &[Runner],
        laws: &ContactLaws,
        share: &Share,
        is_sought: impl Fn(&Contact) -> bool + Sync,
    ) -> bool {
        let own = share.subdomain();
        self.detector.probe(runners, laws, |contact| {
            own.is_none_or(|own| own.keeps(contact.bodies)) && is_sought(contact)
        })
    }

    /// Keeps the forces as they are over a step of another length.
    pub fn set_step(&mut self, step: f64) {
        if step != self.step {
            let ratio = step / self.step;
            self.impulses.iter_mut().for_each(|impulse| *impulse *= ratio);
            self.step = step;
        }
    }

    /// The number of contacts that carry an impulse.
    pub fn loaded(&self) -> usize {
        let impulses = self.impulses.par_iter().with_min_len(CONTACTS_PER_TASK);
        impulses.filter(|&&impulse| impulse != DVec3::ZERO).count()
    }

    /// Gaps may close within `horizon` seconds; the bodies have the velocities of the step's start.
    /// The lists have room for `spare` more.
    pub fn pose(&self, bodies: &[Body], laws: &ContactLaws, horizon: f64, spare: usize) -> Posed {
        let pose = |contact: &Contact| {
            let Contact { bodies: pair, surfaces, normal, arms, gap, .. } = *contact;
            let law = laws.between(surfaces);
            let mut constraint =
                Constraint::new(pair, normal, arms, law.map_or(0.0, |law| law.friction));
            let offset = law.and_then(|law| {
                let approach = if law.restitution != 0.0 || law.tangential_restitution != 0.0 {
                    constraint.relative_velocity(pair.map(|body| &bodies[body as usize].velocity))
                } else {
                    DVec3::ZERO
                };
                law.velocity_offset(gap, horizon, approach)
            });
            constraint.offset = offset.unwrap_or_default();
            (constraint, offset.is_some())
        };
        let some_idle = AtomicBool::new(false);
        let with_impulse = |(contact, &impulse)| {
            let (constraint, acts) = pose(contact);
            if !acts {
                some_idle.store(true, Ordering::Relaxed);
            }
            (constraint, constraint.frame().transpose() * impulse)
        };
        let room = self.impulses.len() + spare;
        let (mut constraints, mut impulses) = (Vec::with_capacity(room), Vec::with_capacity(room));
        let all = self.list().par_iter().zip(&self.impulses).with_min_len(CONTACTS_PER_TASK);
        all.map(with_impulse).unzip_into_vecs(&mut constraints, &mut impulses);

        let acts = |contact| pose(contact).1;
        let acting =
            some_idle.into_inner().then(|| self.list().iter().map(acts).collect::<Vec<_>>());
        if let Some(acting) = &acting {
            keep(&mut constraints, acting);
            keep(&mut impulses, acting);
        }
        Posed { acting, constraints, impulses }
    }

    /// Takes the local `impulses` of the contacts that were [posed](Posed) as these `constraints`.
    pub fn store(
        &mut self,
        acting: Option<&[bool]>,
        constraints: &[Constraint],
        impulses: &[DVec3],
    ) {
        let solved = constraints.par_iter().zip(impulses).with_min_len(CONTACTS_PER_TASK);
        let in_world_axes = |(constraint, &impulse): (&Constraint, _)| match impulse {
            DVec3::ZERO => DVec3::ZERO,
            _ => constraint.frame() * impulse,
        };
        solved.map(in_world_axes).collect_into_vec(&mut self.impulses);
        if let Some(acting) = acting {
            let mut solved = std::mem::take(&mut self.impulses).into_iter();
            let impulse = |&acts: &bool| acts.then(|| solved.next()).flatten().unwrap_or_default();
            self.impulses = acting.iter().map(impulse).collect();
        }
    }
}

fn keep<T>(items: &mut Vec<T>, wanted: &[bool]) {
    let mut wanted = wanted.iter();
    items.retain(|_| wanted.next() == Some(&true));
}
