//! The lasting state of a contact, and the form in which contacts are stored and sent.

use glam::{DVec3, Vec3};
use granum_core::{Body, Contact};
use granum_detect::{Detector, DetectorState};
use serde::{Deserialize, Serialize};

/// What a contact keeps for as long as it lasts. A new contact starts from the default, and one
/// that continues another, by [`Contact::previous`], takes that one's state.
///
/// Vectors are stored in world axes, because the contact's frame changes from step to step.
/// Snapshots store a new field by its name, and give it its default where an older one lacks it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct ContactState {
    /// The impulse on the second body over the last step, in N s. It is stored in [`SavedContact`].
    #[serde(skip)]
    pub impulse: DVec3,
    /// The force on the second body at the end of the last substep, in N. Unlike the impulse, it
    /// does not change from one solve of a substep to the next.
    pub force: Vec3,
    /// The trend of that force, in N/s.
    pub force_rate: Vec3,
    /// How far the second body has moved across the normal while the contact stuck, in m. That is the
    /// stretch of an elastic contact's shear spring, and the error of a rigid one.
    pub shear: DVec3,
    /// How far an elastic contact is compressed at the end of the last step, in m. It is negative
    /// for one that closes only after that.
    pub compression: f64,
    /// The elastic part of the overlap that the contact had when it was detected, in m.
    pub deflection: f64,
    /// The overlap that the contact began with, in m, which is not taken back.
    pub kept_overlap: f64,
}

impl ContactState {
    /// The same state for a contact that keeps whatever overlap its next step finds.
    pub fn keeping_overlap(self) -> Self {
        Self { kept_overlap: f64::MAX, ..self }
    }

    /// Whether it is [keeping](Self::keeping_overlap) an overlap that has yet to be found.
    #[inline]
    pub fn keeps_any_overlap(&self) -> bool {
        self.kept_overlap == f64::MAX
    }

    /// Whether the contact carried a force in the last substep.
    #[inline]
    pub fn was_loaded(&self) -> bool {
        self.force != Vec3::ZERO
    }

    /// The state of the same contact with its two bodies swapped.
    fn reversed(self) -> Self {
        let Self { impulse, force, force_rate, shear, .. } = self;
        Self { impulse: -impulse, force: -force, force_rate: -force_rate, shear: -shear, ..self }
    }

    /// Whether a run could have left this state.
    fn is_sound(&self) -> bool {
        let lengths = DVec3::new(self.compression, self.deflection, self.kept_overlap);
        [self.impulse, self.shear, lengths].iter().all(|vector| vector.is_finite())
            && !(self.force.is_nan() || self.force_rate.is_nan())
            && self.deflection.min(self.kept_overlap) >= 0.0
    }

    /// Whether [`SavedContact`] holds all that differs from the default.
    fn has_only_impulse(mut self) -> bool {
        self.impulse = DVec3::ZERO;
        self == Self::default()
    }
}

/// A contact's bodies, parts, normal, arms, gap and impulse. It is a tuple because the names of
/// fields would be repeated millions of times, and so it can never gain a field.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct SavedContact([u32; 2], [u32; 2], DVec3, [DVec3; 2], f64, DVec3);

/// Contacts with their states and the detector's memory, in a snapshot or on their way to a rank.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SavedContacts {
    detector: DetectorState,
    list: Vec<SavedContact>,
    /// The time over which the impulses act, in s.
    step: f64,
    /// Whether `states` is kept. A snapshot of version 1 has only impulses.
    #[serde(default)]
    has_states: bool,
    /// The states of the first contacts of `list`. The others have only an impulse.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    states: Vec<ContactState>,
}

impl SavedContacts {
    /// The `contacts` that a detector in this state found last.
    pub(crate) fn new(
        detector: DetectorState,
        contacts: impl Iterator<Item = (Contact, ContactState)>,
        step: f64,
    ) -> Self {
        let list = Vec::with_capacity(detector.contact_count());
        let mut saved = Self { detector, list, step, has_states: true, states: Vec::new() };
        contacts.for_each(|(contact, state)| saved.push(&contact, state));
        saved
    }

    fn push(&mut self, contact: &Contact, state: ContactState) {
        if !state.has_only_impulse() {
            self.states.resize(self.list.len(), ContactState::default());
            self.states.push(state);
        }
        let Contact { bodies, parts, normal, arms, gap, .. } = *contact;
        self.list.push(SavedContact(bodies, parts, normal, arms, gap, state.impulse));
    }

    /// Each contact, without its surfaces, and its state.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (Contact, ContactState)> {
        self.list.iter().enumerate().map(|(index, saved)| {
            let SavedContact(bodies, parts, normal, arms, gap, impulse) = *saved;
            let mut contact = Contact::new(bodies, normal, arms, gap);
            let mut state = self.states.get(index).copied().unwrap_or_default();
            (contact.parts, state.impulse) = (parts, impulse);
            if !self.has_states {
                state = ContactState { force: (impulse / self.step).as_vec3(), ..state };
                state = state.keeping_overlap();
            }
            (contact, state)
        })
    }

    /// The number of contacts.
    pub fn count(&self) -> usize {
        self.list.len()
    }

    /// The time over which the impulses act, in s.
    pub(crate) fn step(&self) -> f64 {
        self.step
    }

    /// The detector, the contacts and their states, unless they cannot be those of these `bodies`.
    pub(crate) fn restore(
        self,
        bodies: &[Body],
    ) -> Option<(Detector, Vec<Contact>, Vec<ContactState>)> {
        let is_whole = self.count() == self.detector.contact_count();
        if !(is_whole && self.step > 0.0 && self.step.is_finite()) {
            return None;
        }
        let with_surfaces = |(mut contact, state): (Contact, ContactState)| {
            for side in 0..2 {
                let parts = bodies.get(contact.bodies[side] as usize)?.shape().parts();
                contact.surfaces[side] = parts.get(contact.parts[side] as usize)?.surface;
            }
            state.is_sound().then_some((contact, state))
        };
        let (contacts, states) = self.iter().map(with_surfaces).collect::<Option<_>>()?;
        Some((Detector::from_state(self.detector).ok()?, contacts, states))
    }

    /// Splits the contacts into `parts` sets, as [`DetectorState::split`] does with the pairs.
    pub(crate) fn split(
        self,
        parts: usize,
        route: impl Fn([u32; 2]) -> Option<(usize, [u32; 2])>,
    ) -> Vec<Self> {
        let detectors = self.detector.split(parts, &route).expect("a detector's state is sound");
        let empty = |detector| Self::new(detector, std::iter::empty(), self.step);
        let mut parts: Vec<Self> = detectors.into_iter().map(empty).collect();
        for (mut contact, state) in self.iter() {
            let Some((part, bodies)) = route(contact.bodies) else { continue };
            contact.bodies = bodies;
            parts[part].push(&contact, state);
        }
        parts
    }

    /// The contacts whose two bodies have a `new` index, as [`DetectorState::renumbered`] orders
    /// them; none if they are damaged.
    pub(crate) fn renumbered(&self, new: impl Fn(u32) -> Option<u32>) -> Option<Self> {
        let renumber = |(mut contact, state): (Contact, ContactState)| {
            contact.bodies = [new(contact.bodies[0])?, new(contact.bodies[1])?];
            if contact.bodies.is_sorted() {
                return Some((contact, state));
            }
            contact.bodies.reverse();
            contact.parts.reverse();
            contact.arms.reverse();
            contact.normal = -contact.normal;
            Some((contact, state.reversed()))
        };
        let mut contacts: Vec<_> = self.iter().filter_map(renumber).collect();
        contacts.sort_by_key(|(contact, _)| (contact.bodies, contact.parts));
        Some(Self::new(self.detector.renumbered(&new).ok()?, contacts.into_iter(), self.step))
    }

    /// The contacts of all `parts`, unless one is damaged. Their impulses act over `step` seconds.
    pub(crate) fn join(parts: Vec<Self>, step: f64) -> Option<Self> {
        let mut contacts: Vec<_> = parts.iter().flat_map(Self::iter).collect();
        contacts.sort_by_key(|(contact, _)| contact.bodies);
        let detectors: Vec<_> = parts.into_iter().map(|part| part.detector).collect();
        Some(Self::new(DetectorState::join(&detectors).ok()?, contacts.into_iter(), step))
    }
}
