//! The contacts with their impulses, carried from step to step, and their part of a [`Problem`].

use glam::DVec3;
use granum_core::{Body, Constraint, Contact, ContactLaws, Problem};
use granum_detect::{Detector, DetectorState};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::ranks::Share;

const CONTACTS_PER_TASK: usize = 2048;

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
    /// Their indices among all the contacts.
    pub acting: Vec<u32>,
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
        self.impulses = found.iter().map(kept).collect();
        self.restored = None;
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
        self.impulses.iter().filter(|&&impulse| impulse != DVec3::ZERO).count()
    }

    /// Gaps may close within `horizon` seconds; the bodies have the velocities of the step's start.
    pub fn pose(&self, bodies: &[Body], laws: &ContactLaws, horizon: f64) -> Posed {
        let list = self.list();
        let acts = |contact: &Contact| {
            let law = laws.between(contact.surfaces);
            law.is_some_and(|law| law.velocity_offset(contact.gap, horizon, DVec3::ZERO).is_some())
        };
        let acting: Vec<u32> =
            (0..list.len() as u32).filter(|&i| acts(&list[i as usize])).collect();
        let pose = |&index: &u32| {
            let Contact { bodies: pair, surfaces, normal, arms, gap, .. } = list[index as usize];
            let law = laws.between(surfaces).copied().unwrap_or_default();
            let mut constraint = Constraint::new(pair, normal, arms, law.friction);
            let approach = if law.restitution != 0.0 || law.tangential_restitution != 0.0 {
                constraint.relative_velocity(pair.map(|body| &bodies[body as usize].velocity))
            } else {
                DVec3::ZERO
            };
            constraint.offset = law.velocity_offset(gap, horizon, approach).unwrap_or_default();
            let impulse = match self.impulses[index as usize] {
                DVec3::ZERO => DVec3::ZERO,
                world => constraint.frame().transpose() * world,
            };
            (constraint, impulse)
        };
        let (constraints, impulses) =
            acting.par_iter().with_min_len(CONTACTS_PER_TASK).map(pose).unzip();
        Posed { acting, constraints, impulses }
    }

    /// Takes the local `impulses` that solve the `problem` of the `acting` contacts.
    pub fn store(&mut self, acting: &[u32], problem: &Problem, impulses: &[DVec3]) {
        self.impulses.fill(DVec3::ZERO);
        for ((&index, constraint), &impulse) in acting.iter().zip(problem.contacts()).zip(impulses)
        {
            if impulse != DVec3::ZERO {
                self.impulses[index as usize] = constraint.frame() * impulse;
            }
        }
    }
}
