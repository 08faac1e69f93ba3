//! The touching pairs of a range of bodies, and one step's pass over them.
//!
//! Most pairs last, so they are updated in place.

use arrayvec::ArrayVec;
use granum_core::{Contact, ContactLaws};

use crate::broad::{Neighbour, Proxy, REST_MARGIN, SAFELY_APART};
use crate::narrow::{self, Collision, LEEWAY, MOST_POINTS, Manifold, Point, Query, Scratch};
use crate::pair_cache::{Anchor, CachedPair, PairKey};

/// A pair is slow if its reach is within this many times the [`LEEWAY`] of a cached manifold.
const SLOW: f64 = 3.0;

#[derive(Default)]
pub(crate) struct PairBatch {
    /// In the order of their keys.
    pub cached_pairs: Vec<CachedPair>,
    /// Where its contacts begin in the list.
    pub first: u32,
}

/// What a pass has found, and its buffers.
#[derive(Default)]
pub(crate) struct BatchOutput {
    pub contacts: Vec<Contact>,
    new_pairs: Vec<CachedPair>,
    scratch: Scratch,
}

pub(crate) struct BatchPass<'a> {
    batch: &'a mut PairBatch,
    output: &'a mut BatchOutput,
    laws: &'a ContactLaws,
    /// The cached pairs before `kept` still touch. Those from there up to `next` have parted.
    kept: usize,
    next: usize,
}

impl PairBatch {
    pub fn pass<'a>(
        &'a mut self,
        output: &'a mut BatchOutput,
        laws: &'a ContactLaws,
    ) -> BatchPass<'a> {
        output.contacts.clear();
        BatchPass { batch: self, output, laws, kept: 0, next: 0 }
    }

    /// Drops the cached manifolds, because the bodies may have other shapes now.
    pub fn forget_manifolds(&mut self) {
        self.cached_pairs.iter_mut().for_each(|cached| cached.cached_manifold = None);
    }
}

impl BatchPass<'_> {
    /// Records the contacts of a pair, and returns a lower bound on its distance. Pairs must come
    /// in order.
    #[inline]
    pub fn examine(&mut self, neighbour: &mut Neighbour, pair @ [a, b]: [&Proxy; 2]) -> f64 {
        let Some(law) = self.laws.between([a.surface, b.surface]) else {
            return a.ball.gap(&b.ball);
        };
        let (size, reach) = (a.size.min(b.size), a.reach + b.reach);
        let margin = (reach + REST_MARGIN * size).max(law.least_margin);
        let key = PairKey { bodies: [a.body, b.body], parts: [a.part, b.part] };
        let cached_pairs = &mut self.batch.cached_pairs;
        self.next += cached_pairs[self.next..].iter().take_while(|cached| cached.key < key).count();
        let last = cached_pairs.get_mut(self.next).filter(|cached| cached.key == key);
        if last.is_none()
            && let Some(distance) = proven_distance(neighbour, pair, SAFELY_APART * margin)
        {
            return distance;
        }
        let features = last.as_ref().map(|cached| cached.features).unwrap_or_default();
        let (drift, is_slow) = (Some(b.drift - a.drift), reach <= SLOW * LEEWAY * size);
        let query = Query { margin, size, drift, features, is_slow };
        let BatchOutput { contacts, new_pairs, scratch } = self.output;
        let (first, earlier) = (contacts.len() as u32, self.batch.first);
        let level = |manifold: &mut Manifold| {
            if law.common_gap {
                manifold.level_faces(size);
            }
        };

        let cached_manifold = last.as_ref().and_then(|cached| cached.cached_manifold.as_ref());
        let followed =
            cached_manifold.and_then(|it| narrow::follow(&a.solid(), &b.solid(), it, &query));
        match (followed, last) {
            (Some(mut manifold), Some(cached)) => {
                level(&mut manifold);
                let previous = earlier + std::mem::replace(&mut cached.first, first);
                record(pair, &manifold, |point| Some(previous + point as u32), contacts);
            }
            (_, last) => {
                let mut manifold = match narrow::collide(&a.solid(), &b.solid(), &query, scratch) {
                    Collision::Touching(manifold) => manifold,
                    Collision::Apart(separation) => {
                        neighbour.set_axis(separation.axis);
                        return separation.distance;
                    }
                };
                level(&mut manifold);
                let (features, anchors) = (manifold.features, anchors(pair, &manifold));
                let previous = last.as_ref().map(|cached| cached.continued_by(&anchors));
                record(pair, &manifold, |point| Some(earlier + previous?[point]?), contacts);
                let cached = CachedPair {
                    key,
                    features,
                    first,
                    anchors,
                    cached_manifold: scratch.cached_manifold.take(),
                };
                let Some(last) = last else {
                    new_pairs.push(cached);
                    return f64::NEG_INFINITY;
                };
                *last = cached;
            }
        }
        if self.kept < self.next {
            cached_pairs.swap(self.kept, self.next);
        }
        (self.kept, self.next) = (self.kept + 1, self.next + 1);
        f64::NEG_INFINITY
    }

    /// Drops the pairs that have parted, and takes in the new ones.
    pub fn finish(self) {
        let (cached_pairs, new) = (&mut self.batch.cached_pairs, &mut self.output.new_pairs);
        cached_pairs.truncate(self.kept);
        if cached_pairs.len() + new.len() > cached_pairs.capacity() {
            cached_pairs.reserve_exact(new.len() + cached_pairs.len() / 8);
        }
        if !new.is_empty() {
            cached_pairs.append(new);
            cached_pairs.sort_by_key(|cached| cached.key);
        }
    }
}

fn anchors([a, b]: [&Proxy; 2], manifold: &Manifold) -> ArrayVec<Anchor, MOST_POINTS> {
    let (smaller, its_side) = if a.size <= b.size { (a, 0.0) } else { (b, 1.0) };
    let on_smaller = |point: &Point| point.position + its_side * point.gap * manifold.normal;
    manifold.points.iter().map(|point| Anchor::new(on_smaller(point), &smaller.ball)).collect()
}

/// Adds a contact for each point. `previous` says which one a point continues.
#[inline]
pub(crate) fn record(
    [a, b]: [&Proxy; 2],
    Manifold { normal, points, .. }: &Manifold,
    previous: impl Fn(usize) -> Option<u32>,
    contacts: &mut Vec<Contact>,
) {
    // Both arms lead to one point in the gap, nearer the surface of the smaller part.
    let share = 1.0 / (1.0 + b.size / a.size);
    for (index, point) in points.iter().enumerate() {
        let place = point.position + share * point.gap * normal;
        let arms = [place - a.origin, place - b.origin];
        let mut contact = Contact::new([a.body, b.body], *normal, arms, point.gap);
        (contact.parts, contact.surfaces) = ([a.part, b.part], [a.surface, b.surface]);
        contact.previous = previous(index);
        contacts.push(contact);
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
