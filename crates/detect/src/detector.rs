//! One step's detection: from the neighbour lists, through the narrow phase, to contacts.

use arrayvec::ArrayVec;
use granum_core::{Body, Contact, ContactLaws};
use rayon::prelude::*;

use crate::broad::{Neighbour, Neighbours, Proxy, REST_MARGIN, SAFELY_APART, least_margins};
use crate::narrow::{self, MOST_POINTS, Manifold, Outcome, Point, Query, Scratch};
use crate::state::{DetectorState, StateError};
use crate::touch::{Anchor, Key, Touch};

/// The bodies whose pairs one task examines.
const BODIES_PER_BATCH: usize = 64;
/// A distance that lets a pair rest for good, in m.
const OUT_OF_REACH: f64 = 1e300;

/// Finds the contacts of a set of bodies, step after step.
#[derive(Default)]
pub struct Detector {
    neighbours: Neighbours,
    batches: Vec<Batch>,
    touches: Vec<Touch>,
    contacts: Vec<Contact>,
}

impl Detector {
    /// A detector that has seen nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The contacts of `bodies` where they are now, sorted by bodies and then by parts, and the
    /// same at any thread count.
    ///
    /// `reach` is how far any point of each body may move in the step, in m. A body is absent if
    /// its reach is `None`, or if its reach or pose is not finite. Two parts are in contact when
    /// their gap is within the sum of their reaches plus 1 % of the smaller size, or within their
    /// law's `least_margin`. There is no contact between two bodies without any freedom, two
    /// half-spaces, or surfaces without a law.
    ///
    /// Bodies are known by their index, so keep their order from one call to the next.
    ///
    /// # Panics
    /// If `reach` and `bodies` differ in length.
    pub fn detect(
        &mut self,
        bodies: &[Body],
        reach: &[Option<f64>],
        laws: &ContactLaws,
    ) -> &[Contact] {
        self.detect_among(bodies, reach, laws, |_| true)
    }

    /// The same for the pairs of bodies that are `wanted`, which must be the same at every call.
    #[doc(hidden)]
    pub fn detect_among(
        &mut self,
        bodies: &[Body],
        reach: &[Option<f64>],
        laws: &ContactLaws,
        wanted: impl Fn([u32; 2]) -> bool + Sync,
    ) -> &[Contact] {
        assert_eq!(bodies.len(), reach.len(), "each body needs a reach");
        self.neighbours.update(bodies, reach, laws);
        let Neighbours { parts, lists, .. } = &mut self.neighbours;
        self.batches.resize_with(lists.len().div_ceil(BODIES_PER_BATCH), Batch::default);
        let tasks = lists.par_chunks_mut(BODIES_PER_BATCH).zip(&mut self.batches).enumerate();
        tasks.for_each(|(index, (lists, batch))| {
            let first_body = (index * BODIES_PER_BATCH) as u32;
            let earlier = self.touches.partition_point(|touch| touch.key.bodies[0] < first_body);
            let mut last_step = &self.touches[earlier..];
            for list in lists {
                parts.visit(list, |neighbour, pair| {
                    if !wanted(pair.map(|proxy| proxy.body)) {
                        return OUT_OF_REACH;
                    }
                    batch.examine(neighbour, pair, laws, &mut last_step)
                });
            }
        });
        self.gather();
        &self.contacts
    }

    /// Moves the batches' findings into one list, in parallel.
    fn gather(&mut self) {
        let mut touches = room_for(&mut self.touches, self.batches.iter().map(|b| &b.touches));
        let mut contacts = room_for(&mut self.contacts, self.batches.iter().map(|b| &b.contacts));
        let total = contacts.len();
        let places = self.batches.iter_mut().map_while(|batch| {
            let offset = (total - contacts.len()) as u32;
            let touches = touches.split_off_mut(..batch.touches.len())?;
            let contacts = contacts.split_off_mut(..batch.contacts.len())?;
            Some((batch, offset, touches, contacts))
        });
        places.collect::<Vec<_>>().into_par_iter().for_each(
            |(batch, offset, touches, contacts)| {
                for (place, touch) in touches.iter_mut().zip(batch.touches.drain(..)) {
                    *place = Touch { first: touch.first + offset, ..touch };
                }
                contacts.copy_from_slice(&batch.contacts);
                batch.contacts.clear();
            },
        );
    }

    /// What [`detect`](Self::detect) last returned. Empty after [`from_state`](Self::from_state).
    pub fn contacts(&self) -> &[Contact] {
        &self.contacts
    }

    /// All that later results depend on.
    pub fn state(&self) -> DetectorState {
        DetectorState::pack(&self.touches)
    }

    /// A detector that goes on exactly as the one that gave `state` would.
    pub fn from_state(state: DetectorState) -> Result<Self, StateError> {
        Ok(Self { touches: state.unpack()?, ..Self::default() })
    }
}

/// For a body and its reach, a distance in m such that two bodies have no contact under `laws` if
/// their centres are farther apart than the sum of theirs.
#[doc(hidden)]
pub fn extent(laws: &ContactLaws) -> impl Fn(&Body, f64) -> f64 + use<> {
    let least_margin = least_margins(laws).into_iter().fold(0.0, f64::max);
    move |body, reach| (1.0 + REST_MARGIN) * body.radius() + reach + 0.5 * least_margin
}

/// Makes `whole` as long as all the `pieces`, without writing over what it holds already.
fn room_for<'a, T: Clone + 'a>(
    whole: &mut Vec<T>,
    mut pieces: impl Iterator<Item = &'a Vec<T>> + Clone,
) -> &mut [T] {
    let total = pieces.clone().map(Vec::len).sum();
    match pieces.find_map(|piece| piece.first()) {
        Some(filler) => whole.resize(total, filler.clone()),
        None => whole.clear(),
    }
    whole
}

/// The findings for a run of bodies.
#[derive(Default)]
struct Batch {
    touches: Vec<Touch>,
    contacts: Vec<Contact>,
    scratch: Scratch,
}

impl Batch {
    /// Records the contacts of a pair, and returns a lower bound on its distance. Pairs must come
    /// in order, as `last_step` is consumed along with them.
    fn examine(
        &mut self,
        neighbour: &mut Neighbour,
        pair @ [a, b]: [&Proxy; 2],
        laws: &ContactLaws,
        last_step: &mut &[Touch],
    ) -> f64 {
        let Some(law) = laws.between([a.surface, b.surface]) else { return a.ball.gap(&b.ball) };
        let size = a.size.min(b.size);
        let margin = (a.reach + b.reach + REST_MARGIN * size).max(law.least_margin);
        let key = Key { bodies: [a.body, b.body], parts: [a.part, b.part] };
        *last_step = &last_step[last_step.iter().take_while(|touch| touch.key < key).count()..];
        let last = last_step.first().filter(|touch| touch.key == key);
        if last.is_none()
            && let Some(distance) = proven_distance(neighbour, pair, SAFELY_APART * margin)
        {
            return distance;
        }
        let features = last.map(|touch| touch.features).unwrap_or_default();
        let query = Query { margin, size, drift: Some(b.drift - a.drift), features };
        match narrow::collide(&a.solid(), &b.solid(), &query, &mut self.scratch) {
            Outcome::Apart(separation) => {
                neighbour.set_axis(separation.axis);
                separation.distance
            }
            Outcome::Touching(mut manifold) => {
                if law.common_gap {
                    manifold.level_faces(size);
                }
                self.record(key, pair, &manifold, last);
                f64::NEG_INFINITY
            }
        }
    }

    fn record(&mut self, key: Key, [a, b]: [&Proxy; 2], manifold: &Manifold, last: Option<&Touch>) {
        let Manifold { normal, points, features, .. } = manifold;
        // Both arms lead to one point in the gap, nearer the surface of the smaller part.
        let share = 1.0 / (1.0 + b.size / a.size);
        let (smaller, its_side) = if a.size <= b.size { (a, 0.0) } else { (b, 1.0) };
        let across = |point: &Point, share: f64| point.position + share * point.gap * normal;
        let anchors: ArrayVec<_, MOST_POINTS> = points
            .iter()
            .map(|point| Anchor::new(across(point, its_side), &smaller.ball))
            .collect();
        let previous = last.map_or([None; MOST_POINTS], |touch| touch.continued_by(&anchors));
        let first = self.contacts.len() as u32;
        self.touches.push(Touch { key, features: *features, first, anchors });
        self.contacts.extend(points.iter().zip(previous).map(|(point, previous)| {
            let arms = [a, b].map(|proxy| across(point, share) - proxy.origin);
            let mut contact = Contact::new(key.bodies, *normal, arms, point.gap);
            (contact.parts, contact.surfaces) = (key.parts, [a.surface, b.surface]);
            contact.previous = previous;
            contact
        }));
    }
}

/// A lower bound above `margin` on the distance of a pair, if its balls or its last axis give one.
fn proven_distance(neighbour: &Neighbour, [a, b]: [&Proxy; 2], margin: f64) -> Option<f64> {
    let between_balls = a.ball.gap(&b.ball);
    if between_balls > margin {
        return Some(between_balls);
    }
    let axis = neighbour.axis()?;
    Some(-b.solid().extent(-axis) - a.solid().extent(axis)).filter(|&distance| distance > margin)
}
