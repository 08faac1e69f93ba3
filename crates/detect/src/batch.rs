//! The touching pairs of a run of bodies, and one step's pass over them.
//!
//! Most pairs last, so they are brought up to date where they lie.

use arrayvec::ArrayVec;
use granum_core::{Contact, ContactLaws};

use crate::broad::{Neighbour, Proxy, REST_MARGIN, SAFELY_APART};
use crate::narrow::{self, LEEWAY, MOST_POINTS, Manifold, Outcome, Point, Query, Scratch};
use crate::touch::{Anchor, Key, Touch};

/// A pair is slow if its reach is within this many times the [`LEEWAY`] of a pattern.
const SLOW: f64 = 3.0;

#[derive(Default)]
pub(crate) struct Batch {
    /// In the order of their keys.
    pub touches: Vec<Touch>,
    /// Where its contacts begin in the list.
    pub first: u32,
}

/// What a pass has found, and its buffers.
#[derive(Default)]
pub(crate) struct Findings {
    pub contacts: Vec<Contact>,
    new_touches: Vec<Touch>,
    scratch: Scratch,
}

pub(crate) struct Pass<'a> {
    batch: &'a mut Batch,
    findings: &'a mut Findings,
    laws: &'a ContactLaws,
    /// The batch's touches before `kept` last. Those from there up to `next` have parted.
    kept: usize,
    next: usize,
}

impl Batch {
    pub fn pass<'a>(&'a mut self, findings: &'a mut Findings, laws: &'a ContactLaws) -> Pass<'a> {
        findings.contacts.clear();
        Pass { batch: self, findings, laws, kept: 0, next: 0 }
    }

    /// For bodies that may have other shapes now.
    pub fn forget_patterns(&mut self) {
        self.touches.iter_mut().for_each(|touch| touch.pattern = None);
    }
}

impl Pass<'_> {
    /// Records the contacts of a pair, and returns a lower bound on its distance. Pairs must come
    /// in order.
    #[inline]
    pub fn examine(&mut self, neighbour: &mut Neighbour, pair @ [a, b]: [&Proxy; 2]) -> f64 {
        let Some(law) = self.laws.between([a.surface, b.surface]) else {
            return a.ball.gap(&b.ball);
        };
        let (size, reach) = (a.size.min(b.size), a.reach + b.reach);
        let margin = (reach + REST_MARGIN * size).max(law.least_margin);
        let key = Key { bodies: [a.body, b.body], parts: [a.part, b.part] };
        let touches = &mut self.batch.touches;
        self.next += touches[self.next..].iter().take_while(|touch| touch.key < key).count();
        let last = touches.get_mut(self.next).filter(|touch| touch.key == key);
        if last.is_none()
            && let Some(distance) = proven_distance(neighbour, pair, SAFELY_APART * margin)
        {
            return distance;
        }
        let features = last.as_ref().map(|touch| touch.features).unwrap_or_default();
        let (drift, is_slow) = (Some(b.drift - a.drift), reach <= SLOW * LEEWAY * size);
        let query = Query { margin, size, drift, features, is_slow };
        let Findings { contacts, new_touches, scratch } = self.findings;
        let (first, earlier) = (contacts.len() as u32, self.batch.first);
        let level = |manifold: &mut Manifold| {
            if law.common_gap {
                manifold.level_faces(size);
            }
        };

        let pattern = last.as_ref().and_then(|touch| touch.pattern.as_ref());
        let followed = pattern.and_then(|it| narrow::follow(&a.solid(), &b.solid(), it, &query));
        match (followed, last) {
            (Some(mut manifold), Some(touch)) => {
                level(&mut manifold);
                let previous = earlier + std::mem::replace(&mut touch.first, first);
                record(pair, &manifold, |point| Some(previous + point as u32), contacts);
            }
            (_, last) => {
                let mut manifold = match narrow::collide(&a.solid(), &b.solid(), &query, scratch) {
                    Outcome::Touching(manifold) => manifold,
                    Outcome::Apart(separation) => {
                        neighbour.set_axis(separation.axis);
                        return separation.distance;
                    }
                };
                level(&mut manifold);
                let (features, anchors) = (manifold.features, anchors(pair, &manifold));
                let previous = last.as_ref().map(|touch| touch.continued_by(&anchors));
                record(pair, &manifold, |point| Some(earlier + previous?[point]?), contacts);
                let touch =
                    Touch { key, features, first, anchors, pattern: scratch.pattern.take() };
                let Some(last) = last else {
                    new_touches.push(touch);
                    return f64::NEG_INFINITY;
                };
                *last = touch;
            }
        }
        if self.kept < self.next {
            touches.swap(self.kept, self.next);
        }
        (self.kept, self.next) = (self.kept + 1, self.next + 1);
        f64::NEG_INFINITY
    }

    /// Drops the pairs that have parted, and takes in the new ones.
    pub fn finish(self) {
        let (touches, new) = (&mut self.batch.touches, &mut self.findings.new_touches);
        touches.truncate(self.kept);
        if touches.len() + new.len() > touches.capacity() {
            touches.reserve_exact(new.len() + touches.len() / 8);
        }
        if !new.is_empty() {
            touches.append(new);
            touches.sort_by_key(|touch| touch.key);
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
